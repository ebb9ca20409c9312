// An I2C controller on any two pins. These are mote_board's callbacks.

#ifndef MOTE_PORTS_I2C_H
#define MOTE_PORTS_I2C_H

#include <mote/mote.h>

void i2c_pins(void *context, uint8_t data, uint8_t clock);
bool i2c_write(void *context, uint8_t address, const uint8_t *bytes,
               mote_size size);
bool i2c_read(void *context, uint8_t address, uint8_t *bytes, mote_size size);

#endif
