// A mote_board over Arduino's own functions. It is C, so that on AVR it can lie
// in flash.

#include "port.h"

// Before Arduino.h, which makes a macro of `round`.
#include <math.h>

#include <Arduino.h>

#if defined(ESP8266)
// A0 follows the digital pins.
#define PIN_COUNT (NUM_DIGITAL_PINS + 1)
#define HAS_CONVERTER(pin) ((pin) == PIN_A0)
#define ANALOG_FULL 1023
#elif defined(ESP32)
#define PIN_COUNT NUM_DIGITAL_PINS
#define HAS_CONVERTER(pin) (digitalPinToAnalogChannel(pin) >= 0)
#define ANALOG_FULL 4095
#else
#define PIN_COUNT NUM_DIGITAL_PINS
#define HAS_CONVERTER(pin) ((pin) >= PIN_A0)
#define ANALOG_FULL 1023
#endif

enum {
    PINS = PIN_COUNT < MOTE_PINS ? PIN_COUNT : MOTE_PINS,
    // A higher tone's interrupts would leave too little time for the link.
    HIGHEST_HZ = 20000
};

// The bits of a pin's state.
enum {
    IS_OPEN_DRAIN = 1,
    WRITTEN_HIGH = 2,
    SOUNDING = 4,
    KEPT = 8,
    WATCHED = 16,
    SEEN_HIGH = 32
};

static uint8_t states[PINS];

static void mark(uint8_t pin, uint8_t bit, bool set)
{
    states[pin] = set ? states[pin] | bit : states[pin] & (uint8_t)~bit;
}

void mote_arduino_keep(uint8_t pin, bool kept)
{
    if (pin < PINS) {
        mark(pin, KEPT, kept);
    }
}

void mote_arduino_find_edges(void)
{
    for (uint8_t pin = 0; pin < PINS; pin++) {
        bool was_high = states[pin] & SEEN_HIGH;
        if (states[pin] & WATCHED && digitalRead(pin) != was_high) {
            states[pin] ^= SEEN_HIGH;
            mote_natives_edge(&mote_arduino_device.natives, pin, !was_high);
        }
    }
}

// Ends a tone. Returns whether programs may change the pin.
static bool take(uint8_t pin)
{
    if (MOTE_ARDUINO_TONE && states[pin] & SOUNDING) {
        mark(pin, SOUNDING, false);
        mote_arduino_tone(pin, 0);
    }
    return !(states[pin] & KEPT);
}

static void pin_write(void *context, uint8_t pin, bool level)
{
    (void)context;
    if (take(pin)) {
        mark(pin, WRITTEN_HIGH, level);
        bool lets_go = level && states[pin] & IS_OPEN_DRAIN;
        pinMode(pin, lets_go ? INPUT_PULLUP : OUTPUT);
        digitalWrite(pin, level);
    }
}

static void pin_toggle(void *context, uint8_t pin)
{
    pin_write(context, pin, !(states[pin] & WRITTEN_HIGH));
}

static bool pin_read(void *context, uint8_t pin)
{
    (void)context;
    return digitalRead(pin);
}

static void pin_mode(void *context, uint8_t pin, uint8_t mode)
{
    mark(pin, IS_OPEN_DRAIN, mode == MOTE_PIN_OPEN_DRAIN);
    if (mode == MOTE_PIN_OUTPUT || mode == MOTE_PIN_OPEN_DRAIN) {
        pin_write(context, pin, states[pin] & WRITTEN_HIGH);
    } else if (take(pin)) {
        pinMode(pin, mode == MOTE_PIN_PULLUP ? INPUT_PULLUP : INPUT);
    }
    mark(pin, SEEN_HIGH, digitalRead(pin));
}

static void pin_watch(void *context, uint8_t pin)
{
    (void)context;
    mark(pin, WATCHED, true);
    mark(pin, SEEN_HIGH, digitalRead(pin));
}

static void pin_tone(void *context, uint8_t pin, uint16_t hz)
{
    (void)context;
    if (take(pin) && hz) {
        mark(pin, SOUNDING, true);
        mote_arduino_tone(pin, hz < HIGHEST_HZ ? hz : HIGHEST_HZ);
    }
}

#if MOTE_NATIVES_TIMING
static uint16_t microseconds(void *context)
{
    (void)context;
    return (uint16_t)micros();
}
#endif

#if MOTE_FLOATS

static float pin_analog(void *context, uint8_t pin)
{
    (void)context;
    return HAS_CONVERTER(pin) ? (float)analogRead(pin) / ANALOG_FULL
                              : (float)digitalRead(pin);
}

static void pin_pwm(void *context, uint8_t pin, float duty)
{
    (void)context;
    if (take(pin)) {
        analogWrite(pin, (int)(duty * 255 + 0.5F));
    }
}

// In avr-libc a double is a float, and each floorf a macro for floor.
#define UNARY(name) .name = (float (*)(float))name##f
#define BINARY(name) .name = (float (*)(float, float))name##f

#endif

const MOTE_ROM mote_board mote_arduino_board = {
    .pin_count = PINS,
    .pin_mode = pin_mode,
    .pin_write = pin_write,
    .pin_toggle = pin_toggle,
    .pin_read = pin_read,
    .pin_watch = pin_watch,
    .pin_tone = MOTE_ARDUINO_TONE ? pin_tone : NULL,
#if MOTE_NATIVES_TIMING
    .microseconds = microseconds,
#endif
#if MOTE_ON_ESP
    .i2c_pins = mote_esp_i2c_pins,
    .i2c_write = mote_esp_i2c_write,
    .i2c_read = mote_esp_i2c_read,
    .wifi_join = mote_esp_wifi_join,
    .wifi_leave = mote_esp_wifi_leave,
    .wifi_host = mote_esp_wifi_host,
    .deep_sleep = mote_esp_deep_sleep,
    .debug = mote_esp_debug,
    .id = mote_esp_id,
#endif
#if MOTE_FLOATS
    .pin_analog = pin_analog,
    .pin_pwm = pin_pwm,
    .math = {UNARY(floor), UNARY(ceil), UNARY(round), UNARY(sqrt), UNARY(sin),
             UNARY(cos), BINARY(fmod),
#if MOTE_NATIVES_RARE_MATH
             UNARY(exp), UNARY(log), UNARY(log10), UNARY(tan), UNARY(asin),
             UNARY(acos), UNARY(atan), BINARY(pow), BINARY(atan2)
#endif
    }
#endif
};
