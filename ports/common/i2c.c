// An I2C controller on any two pins, at under 100 kHz. It is the only one on
// its bus, and lets a device stretch the clock.

#include "i2c.h"

#include "board.h"

enum {
    // The pauses that a transfer may spend waiting for the clock to rise, some
    // 100 ms. A bus that is stuck fails the transfer, and never hangs the
    // board.
    PATIENCE = 16000,
    ACKNOWLEDGED = 0,
    NOT_ACKNOWLEDGED = 1,
    // As a byte to send: leaves the line to the device.
    LISTEN = 0xFF
};

static uint8_t data_pin = CHIP_I2C_DATA, clock_pin = CHIP_I2C_CLOCK;
static uint16_t patience;

static void set_line(uint8_t pin, bool high)
{
    chip_interrupts(false);
    chip_drive(pin, high ? DRIVE_PULL_UP : DRIVE_LOW);
    chip_interrupts(true);
    chip_pause();
}

// Offers a bit for one beat of the clock, which it leaves high, and returns
// what the line then carries.
static bool exchange_bit(bool bit)
{
    set_line(clock_pin, false);
    set_line(data_pin, bit);
    set_line(clock_pin, true);
    for (; patience && !chip_read(clock_pin); patience--) {
        chip_pause();
    }
    return chip_read(data_pin);
}

static uint8_t exchange_byte(uint8_t byte)
{
    for (uint8_t bits = 8; bits; bits--) {
        byte = (uint8_t)(byte << 1 | exchange_bit(byte >> 7));
    }
    return byte;
}

// A line that is stuck low would pass for an acknowledgement, but shows in the
// byte.
static bool send(uint8_t byte)
{
    return exchange_byte(byte) == byte && exchange_bit(1) == ACKNOWLEDGED;
}

static bool start(uint8_t address, bool reading)
{
    patience = PATIENCE;
    set_line(clock_pin, true);
    set_line(data_pin, false);
    return send((uint8_t)(address << 1 | reading));
}

static bool stop(bool done)
{
    exchange_bit(0);
    set_line(data_pin, true);
    return done && patience;
}

void i2c_pins(void *context, uint8_t data, uint8_t clock)
{
    (void)context;
    if (!chip_keeps(data) && !chip_keeps(clock)) {
        data_pin = data;
        clock_pin = clock;
    }
}

bool i2c_write(void *context, uint8_t address, const uint8_t *bytes,
               mote_size size)
{
    (void)context;
    bool done = start(address, false);
    while (done && size--) {
        done = send(*bytes++);
    }
    return stop(done);
}

bool i2c_read(void *context, uint8_t address, uint8_t *bytes, mote_size size)
{
    (void)context;
    // A device that is asked to send holds the line until it has sent a byte,
    // so reading none only asks whether it is there.
    bool done = start(address, size != 0);
    while (done && size--) {
        *bytes++ = exchange_byte(LISTEN);
        exchange_bit(size ? ACKNOWLEDGED : NOT_ACKNOWLEDGED);
    }
    return stop(done);
}
