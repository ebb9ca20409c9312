// The computer's side of the link's frames.

#include "client/wire.h"

#include "device/protocol.h"

#include <string.h>

static void add_escaped(arena *arena, buffer *to, const uint8_t *bytes,
                        size_t size)
{
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = bytes[i];
        if (byte == LINK_END || byte == LINK_ESCAPE) {
            buffer_byte(arena, to, LINK_ESCAPE);
            byte = byte == LINK_END ? LINK_ESCAPED_END : LINK_ESCAPED_ESCAPE;
        }
        buffer_byte(arena, to, byte);
    }
}

void wire_write(arena *arena, buffer *to, const uint8_t *payload, size_t size)
{
    uint8_t crc[LINK_CRC_SIZE];
    link_put_u32(crc, mote_crc32(0, payload, size));
    buffer_byte(arena, to, LINK_END);
    add_escaped(arena, to, payload, size);
    add_escaped(arena, to, crc, sizeof crc);
    buffer_byte(arena, to, LINK_END);
}

void wire_add_u32(arena *arena, buffer *to, uint32_t value)
{
    uint8_t bytes[4];
    link_put_u32(bytes, value);
    buffer_add(arena, to, bytes, sizeof bytes);
}

bool wire_decode(arena *arena, wire_decoder *decoder, uint8_t byte,
                 wire_reader *payload)
{
    buffer *frame = &decoder->frame;
    bool escaped = decoder->escaped;
    decoder->escaped = byte == LINK_ESCAPE;
    if (byte == LINK_END) {
        size_t size = frame->count;
        frame->count = 0;
        if (size <= LINK_CRC_SIZE ||
            mote_crc32(0, frame->items, size) != LINK_CRC_RESIDUE) {
            return false;
        }
        *payload = (wire_reader){frame->items, size - LINK_CRC_SIZE, false};
        return true;
    }
    if (byte != LINK_ESCAPE && frame->count < WIRE_FRAME_LIMIT) {
        if (escaped) {
            byte = byte == LINK_ESCAPED_END ? LINK_END : LINK_ESCAPE;
        }
        buffer_byte(arena, frame, byte);
    }
    return false;
}

const uint8_t *wire_bytes(wire_reader *reader, size_t size)
{
    if (size > reader->size) {
        reader->size = 0;
        reader->spent = true;
        return NULL;
    }
    const uint8_t *bytes = reader->bytes;
    reader->bytes += size;
    reader->size -= size;
    return bytes;
}

uint8_t wire_u8(wire_reader *reader)
{
    const uint8_t *bytes = wire_bytes(reader, 1);
    return bytes != NULL ? bytes[0] : 0;
}

uint32_t wire_u32(wire_reader *reader)
{
    const uint8_t *bytes = wire_bytes(reader, 4);
    return bytes != NULL ? link_u32(bytes) : 0;
}

const char *wire_text(wire_reader *reader)
{
    const uint8_t *end = memchr(reader->bytes, '\0', reader->size);
    size_t length = end != NULL ? (size_t)(end - reader->bytes) : reader->size;
    const uint8_t *text = wire_bytes(reader, length + 1);
    return text != NULL ? (const char *)text : "";
}
