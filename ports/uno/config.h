// The Uno's options, where they differ from the defaults for a small board.

#include <avr/io.h>

// uno-full.elf spends the last of the flash on sensors.
#ifdef UNO_FULL
#define MOTE_NATIVES_I2C 1
#define MOTE_NATIVES_TIMING 1
#endif

// Each millisecond ends the running task's turn. This register's bits are set,
// cleared and tested in one instruction.
#define MOTE_TICKED() (GPIOR0 & 1)
#define MOTE_CLEAR_TICK() (GPIOR0 &= (uint8_t)~1)

#define MOTE_ONLY_BOARD chip_board
#define MOTE_ONLY_MEDIUM uno_eeprom
#define MOTE_ONLY_SEND uno_send

// The VM's buffer: all the RAM that the rest and the C stack leave.
#define UNO_MEMORY 1408
