// The library's options, where they differ from the defaults in mote/config.h
// and the headers beside it. The IDE gives a sketch no way to set them, so
// change them here.

#if defined(__AVR_ATmega328P__)

// The Arduino core takes its share of an Uno, and the sketch needs room too.
// For several kilobytes more, do without floats, and so without pin.analog and
// pin.pwm.
#define MOTE_FLOATS 1
#define MOTE_NATIVES_RARE_MATH 0
#define MOTE_ARDUINO_TONE 0
#define MOTE_ARDUINO_MEMORY 1024

#elif defined(__AVR__)

#define MOTE_PINS 70
#define MOTE_ARDUINO_MEMORY ((RAMEND - RAMSTART) / 2)

#else

#define MOTE_PROGRAMS 8
#define MOTE_PINS 49
#ifdef ESP8266
#define MOTE_ARDUINO_MEMORY (16 * 1024)
#else
#define MOTE_ARDUINO_MEMORY (64 * 1024)
#endif

#endif

#define MOTE_ONLY_BOARD mote_arduino_board

// Whether programs have pin.tone. On AVR it takes timer 2.
#ifndef MOTE_ARDUINO_TONE
#define MOTE_ARDUINO_TONE 1
#endif
