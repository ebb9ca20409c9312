// Gives programs a function of the sketch's own. A program uses it so:
//
//     native fn reverse(byte: int) -> int
//     print(reverse(3))

#include <Mote.h>

// The arguments are whatever the program chose, so check them. The result goes
// in place of the first.
static mote_outcome reverse(mote_vm *, mote_cell *args)
{
    if (args[0].u > 255) {
        return MOTE_OUT_OF_RANGE;
    }
    uint8_t bits = args[0].u;
    uint8_t reversed = 0;
    for (uint8_t i = 0; i < 8; i++, bits >>= 1) {
        reversed = reversed << 1 | (bits & 1);
    }
    args[0].u = reversed;
    return MOTE_DONE;
}

static const mote_own_native natives[] MOTE_NATIVES = {{"reverse(i)i", reverse},
                                                       {}};

void setup()
{
    Serial.begin(115200);
    Mote.begin(Serial, natives);
}

void loop()
{
    Mote.run();
}
