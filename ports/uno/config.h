// The Uno's options, where they differ from the defaults for a small board.

#define MOTE_NATIVES_I2C 1

// The VM's buffer: all the RAM that the rest and the C stack leave.
#define UNO_MEMORY 1400
