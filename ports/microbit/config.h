// The micro:bit's options, where they differ from the defaults.

#define MOTE_PROGRAMS 4
#define MOTE_PINS 27
#define MOTE_WATCHERS 16
#define MOTE_CHAIN_DEPTH 8
// Its one link is the UART.
#define MOTE_NETWORK 0

// The VM's buffer: all the RAM that the rest and the C stack leave.
#define MICROBIT_MEMORY (13 * 1024)
