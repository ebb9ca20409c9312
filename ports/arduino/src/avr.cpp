// What is special to AVR: the store is the EEPROM.

#ifdef __AVR__

#include "port.h"

#include <avr/eeprom.h>

static bool store_read(void *, mote_size at, uint8_t *bytes, mote_size size)
{
    eeprom_read_block(bytes, reinterpret_cast<const void *>(at), size);
    return true;
}

static bool store_write(void *, mote_size at, const uint8_t *bytes,
                        mote_size size)
{
    while (size--) {
        eeprom_update_byte(reinterpret_cast<uint8_t *>(at++), *bytes++);
    }
    return true;
}

void mote_chip_begin(mote_port *port)
{
    static const mote_medium eeprom = {
        nullptr, E2END + 1, 0, store_read, store_write, nullptr, nullptr};
    port->name = "arduino";
    port->medium = &eeprom;
    // Serial's.
    mote_arduino_keep(0, true);
    mote_arduino_keep(1, true);
}

void mote_chip_run()
{
}

#endif
