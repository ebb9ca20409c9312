// CRC-32, a bit at a time: a table would cost more flash than it saves time.

#include "mote/mote.h"

uint32_t mote_crc32(uint32_t crc, const uint8_t *bytes, size_t size)
{
    crc = ~crc;
    while (size--) {
        crc ^= *bytes++;
        for (uint8_t bit = 0; bit < 8; bit++) {
            bool carry = crc & 1;
            crc >>= 1;
            if (carry) {
                crc ^= UINT32_C(0xEDB88320);
            }
        }
    }
    return ~crc;
}
