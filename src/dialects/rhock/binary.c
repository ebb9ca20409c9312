// The binary form, .rhobj. Its fields are big-endian:
//
//     4   id              1       count of variables
//     2   checksum        4 each  their initial raws
//     2   file size       1       count of entries
//     16  name            3 each  an entry's state, and its address
//
// and then the code.

#include "dialects/rhock/object.h"

#include "compiler/diagnostics.h"

#include <string.h>

enum {
    CHECKSUM_AT = 4,
    SIZE_AT = 6,
    NAME_AT = 8,
    VARIABLE_COUNT_AT = NAME_AT + RHOCK_NAME_SIZE,
    // With no variables, entries or code.
    LEAST_SIZE = VARIABLE_COUNT_AT + 2,
    VARIABLE_SIZE = 4,
    ENTRY_SIZE = 3
};

uint32_t rhock_binary_size(const rhock_object *object)
{
    return LEAST_SIZE + object->variables.count * VARIABLE_SIZE +
           object->entries.count * ENTRY_SIZE + object->code.count;
}

static void add_variables(arena *arena, const rhock_object *object, buffer *to)
{
    vec_each (variable, &object->variables) {
        rhock_add_field(arena, to, VARIABLE_SIZE, (uint32_t)variable->initial);
    }
}

static void add_entries(arena *arena, const rhock_object *object, buffer *to)
{
    vec_each (entry, &object->entries) {
        buffer_byte(arena, to, entry->state);
        rhock_add_field(arena, to, 2, entry->address);
    }
}

// The fields in the order in which the checksum takes them.
static buffer checked_fields(arena *arena, const rhock_object *object)
{
    buffer fields = {0};
    rhock_add_field(arena, &fields, 4, object->id);
    rhock_add_field(arena, &fields, 2, rhock_binary_size(object));
    buffer_add(arena, &fields, object->name, RHOCK_NAME_SIZE);
    buffer_byte(arena, &fields, (uint8_t)object->variables.count);
    buffer_byte(arena, &fields, (uint8_t)object->entries.count);
    add_entries(arena, object, &fields);
    add_variables(arena, object, &fields);
    buffer_add(arena, &fields, object->code.items, object->code.count);
    return fields;
}

// A CRC-16 that sees only the second byte of each pair. An odd last byte is
// paired with the NUL that ends a buffer.
static uint16_t checksum(arena *arena, const rhock_object *object)
{
    buffer fields = checked_fields(arena, object);
    uint16_t crc = 0;
    for (uint32_t i = 1; i <= fields.count; i += 2) {
        crc ^= (uint16_t)(fields.items[i] << 8);
        for (int bit = 0; bit < 8; bit++) {
            crc = (uint16_t)(crc << 1 ^ (crc & 0x8000 ? 0x8005 : 0));
        }
    }
    return crc;
}

uint32_t rhock_invent_id(arena *arena, const rhock_object *object,
                         const char *salt)
{
    buffer fields = checked_fields(arena, object);
    buffer_add(arena, &fields, salt, strlen(salt));
    return mote_crc32(0, fields.items, fields.count) >> 2 | UINT32_C(1) << 30;
}

void rhock_write_binary(arena *arena, const rhock_object *object, buffer *to)
{
    rhock_add_field(arena, to, 4, object->id);
    rhock_add_field(arena, to, 2, checksum(arena, object));
    rhock_add_field(arena, to, 2, rhock_binary_size(object));
    buffer_add(arena, to, object->name, RHOCK_NAME_SIZE);
    buffer_byte(arena, to, (uint8_t)object->variables.count);
    add_variables(arena, object, to);
    buffer_byte(arena, to, (uint8_t)object->entries.count);
    add_entries(arena, object, to);
    buffer_add(arena, to, object->code.items, object->code.count);
}

// Checks that the file is as long as it says, and has room for its tables.
static bool check_sizes(compiler *compiler, const source *binary)
{
    const uint8_t *bytes = (const uint8_t *)binary->text;
    unsigned size = binary->size;
    if (size < LEAST_SIZE) {
        report_error(compiler, (span){binary, size, 0},
                     "the object is cut off inside its header");
        return false;
    }
    unsigned stated = rhock_get_field(bytes + SIZE_AT, 2);
    if (stated != size) {
        report_error(compiler, (span){binary, SIZE_AT, 2},
                     "the object says that it has %u bytes, but has %u", stated,
                     size);
        return false;
    }
    uint32_t at = VARIABLE_COUNT_AT;
    uint32_t entry_count_at = at + 1 + bytes[at] * VARIABLE_SIZE;
    if (entry_count_at >= size) {
        report_error(compiler, (span){binary, at, 1},
                     "the object has no room for its %u variables", bytes[at]);
        return false;
    }
    at = entry_count_at;
    if (at + 1 + bytes[at] * ENTRY_SIZE > size) {
        report_error(compiler, (span){binary, at, 1},
                     "the object has no room for its %u entries", bytes[at]);
        return false;
    }
    return true;
}

void rhock_read_binary(compiler *compiler, const source *binary,
                       rhock_object *object)
{
    if (!check_sizes(compiler, binary)) {
        return;
    }
    arena *arena = &compiler->arena;
    const uint8_t *bytes = (const uint8_t *)binary->text;
    object->id = rhock_get_field(bytes, 4);
    memcpy(object->name, bytes + NAME_AT, RHOCK_NAME_SIZE);

    uint32_t at = VARIABLE_COUNT_AT;
    for (unsigned i = 0, count = bytes[at++]; i < count; i++) {
        int32_t raw = (int32_t)rhock_get_field(bytes + at, VARIABLE_SIZE);
        vec_push(arena, &object->variables,
                 (rhock_variable){arena_format(arena, "v%u", i), raw});
        at += VARIABLE_SIZE;
    }
    for (unsigned count = bytes[at++]; count; count--, at += ENTRY_SIZE) {
        uint16_t address = (uint16_t)rhock_get_field(bytes + at + 1, 2);
        vec_push(arena, &object->entries, (rhock_entry){bytes[at], address});
    }
    buffer_add(arena, &object->code, bytes + at, binary->size - at);
    for (; at <= binary->size; at++) {
        span where = {binary, at, at < binary->size};
        vec_push(arena, &object->places, (rhock_place){.where = where});
    }

    if (checksum(arena, object) != rhock_get_field(bytes + CHECKSUM_AT, 2)) {
        report_error(compiler, (span){binary, CHECKSUM_AT, 2},
                     "the object is damaged: its checksum is wrong");
    }
}
