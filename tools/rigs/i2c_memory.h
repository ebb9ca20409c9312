// A device on an I2C bus, seen a line at a time. At address 0x50, it reads back
// the bytes that were last written to it.

#ifndef MOTE_RIGS_I2C_MEMORY_H
#define MOTE_RIGS_I2C_MEMORY_H

#include <stdbool.h>
#include <stdint.h>

enum {
    I2C_MEMORY_ADDRESS = 0x50
};

// A zeroed one is idle.
typedef struct i2c_memory {
    enum {
        I2C_IDLE,
        I2C_ADDRESSED,
        I2C_WRITTEN,
        I2C_READ
    } phase;
    bool clock, data; // as the controller last left them
    bool pulling;     // whether it holds the data line low
    uint8_t bits, byte, at;
    uint8_t bytes[256];
} i2c_memory;

// Eight bits have passed. Returns whether to acknowledge them.
static inline bool i2c_memory_take(i2c_memory *it)
{
    if (it->phase == I2C_ADDRESSED) {
        it->phase = it->byte >> 1 != I2C_MEMORY_ADDRESS ? I2C_IDLE
                    : it->byte & 1                      ? I2C_READ
                                                        : I2C_WRITTEN;
        return it->phase != I2C_IDLE;
    }
    if (it->phase == I2C_WRITTEN) {
        it->bytes[it->at] = it->byte;
    }
    it->at++;
    return it->phase == I2C_WRITTEN;
}

static inline void i2c_memory_see(i2c_memory *it, bool clock, bool data)
{
    if (clock && it->clock && data != it->data) { // a start or a stop
        it->phase = data ? I2C_IDLE : I2C_ADDRESSED;
        it->bits = it->at = 0;
    } else if (clock && !it->clock) {
        it->byte = (uint8_t)(it->byte << 1 | data);
        it->bits = (it->bits + 1) % 9;
        if (it->bits == 0 && data && !it->pulling) { // not acknowledged
            it->phase = I2C_IDLE;
        }
    } else if (!clock && it->clock) {
        it->pulling = it->bits == 8
                          ? i2c_memory_take(it)
                          : it->phase == I2C_READ &&
                                !(it->bytes[it->at] << it->bits & 0x80);
    }
    it->clock = clock;
    it->data = data;
}

#endif
