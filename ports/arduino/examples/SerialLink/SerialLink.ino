// Upload this once. Then change what the board does from a terminal:
//
//     mote push blink.mote --save

#include <Mote.h>

void setup()
{
    Serial.begin(115200);
    Mote.begin(Serial);
}

void loop()
{
    Mote.run();
}
