// Lists an object as assembly.
//
// What the original's assembler can say is said in its words. The rest, such as
// a string with a line end in it, takes `.bytes`, `.namebytes` or `.entry`.

#include "dialects/rhock/object.h"

#include "dialects/rhock/fields.h"

#include <string.h>

enum {
    BYTES_PER_LINE = 16
};

typedef struct mark {
    // An instruction, or the code's end, is listed from here.
    bool boundary;
    bool jumped_to;
} mark;

typedef struct listing {
    arena *arena;
    const rhock_object *object;
    buffer *to;
    // For each address, and for the code's end.
    mark *marks;
    // Whether labels can stand for the entries.
    bool labelled_entries;
} listing;

#define put(l, ...) buffer_format((l)->arena, (l)->to, __VA_ARGS__)

// The length of the printable character that `text` starts with, or 0.
static uint32_t character_length(const uint8_t *text, uint32_t size)
{
    static const uint32_t least[] = {0, 0, 0xA0, 0x800, 0x10000};
    if (text[0] < 0x80) {
        return text[0] >= ' ' && text[0] != 0x7F;
    }
    uint32_t length = 2 + (text[0] >= 0xE0) + (text[0] >= 0xF0);
    if (text[0] < 0xC0 || text[0] > 0xF4 || length > size) {
        return 0;
    }
    uint32_t code = text[0] & (0x7FU >> length);
    for (uint32_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (text[i] & 0x3F);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

// Whether the text, between quotes, is safe to show and reads back as itself.
static bool can_quote(const uint8_t *text, uint32_t size)
{
    for (uint32_t at = 0, length = 0; at < size; at += length) {
        length = character_length(text + at, size - at);
        if (!length || text[at] == '"') {
            return false;
        }
    }
    return true;
}

static void put_bytes(listing *l, const char *directive, const uint8_t *bytes,
                      uint32_t size)
{
    for (uint32_t i = 0; i < size; i++) {
        bool ends_line = i + 1 == size || (i + 1) % BYTES_PER_LINE == 0;
        put(l, "%s %u%s", i % BYTES_PER_LINE ? "" : directive, bytes[i],
            ends_line ? "\n" : "");
    }
}

// Reading cuts towards zero after a binary product, so that 2.01 is raw 2009.
// Where the plain decimal would lose a thousandth so, half of one is added.
static void put_raw(listing *l, int32_t raw)
{
    unsigned size = raw < 0 ? 0U - (unsigned)raw : (unsigned)raw;
    char *text = arena_format(l->arena, "%s%u.%03u", raw < 0 ? "-" : "",
                              size / RHOCK_ONE, size % RHOCK_ONE);
    uint32_t length = 0;
    bool saturated = false;
    if (rhock_raw(text, &length, &saturated) != raw) {
        put(l, " %s5", text);
        return;
    }
    while (text[length - 1] == '0') {
        length--;
    }
    put(l, " %.*s", (int)(length - (text[length - 1] == '.')), text);
}

static bool is_boundary(const listing *l, uint32_t address)
{
    return address <= l->object->code.count && l->marks[address].boundary;
}

static void put_address(listing *l, uint32_t address)
{
    const rhock_native *native = rhock_native_at(address);
    if (native && native->named) {
        put(l, " %s", native->name);
    } else if (is_boundary(l, address)) {
        put(l, " at%u", (unsigned)address);
    } else if (address >= RHOCK_FIRST_NATIVE) {
        put(l, " native%u", (unsigned)address - RHOCK_FIRST_NATIVE);
    } else {
        put(l, " %u", (unsigned)address);
    }
}

// `local` is whether no program's id stands before it.
static void put_operand(listing *l, char kind, uint32_t value, bool local)
{
    const rhock_object *object = l->object;
    if (kind == 'F') {
        put_raw(l, (int32_t)value);
    } else if (kind == 'S') {
        const uint8_t *string = object->code.items + value;
        put(l, " \"%.*s\"", string[0], (const char *)string + 1);
    } else if (kind == 'A') {
        put_address(l, value);
    } else if (kind == 'K') {
        put(l, " %d", (int)value);
    } else if (kind == 'V' && local && value < object->variables.count) {
        put(l, " v%u", (unsigned)value);
    } else if (kind == 'T' && local && value < object->entries.count &&
               l->labelled_entries) {
        put(l, " thread%u", (unsigned)value);
    } else {
        put(l, " %u", (unsigned)value);
    }
}

// Decodes an instruction; one that is cut off ends with the code and has no
// form.
static rhock_instruction decode(const listing *l, uint32_t address)
{
    const buffer *code = &l->object->code;
    rhock_instruction it = rhock_decode(code->items, code->count, address);
    return it.next <= code->count ? it
                                  : (rhock_instruction){.next = code->count};
}

// Returns the address after it.
static uint32_t put_instruction(listing *l, uint32_t address)
{
    const uint8_t *bytes = l->object->code.items + address;
    rhock_instruction it = decode(l, address);
    if (!it.form ||
        (it.form->opcode == RHOCK_PUSHS && !can_quote(bytes + 2, bytes[1]))) {
        put_bytes(l, "    .bytes", bytes, it.next - address);
        return it.next;
    }
    put(l, "    %s", it.form->mnemonic);
    for (int i = 0; it.form->operands[i]; i++) {
        put_operand(l, it.form->operands[i], it.operands[i], i == 0);
    }
    put(l, "\n");
    return it.next;
}

// Marks the code, and declares the natives that it calls and that have no name.
static void survey(listing *l)
{
    uint32_t size = l->object->code.count;
    bool declared[UINT8_MAX + 1] = {false};
    for (uint32_t address = 0; address < size;) {
        rhock_instruction it = decode(l, address);
        l->marks[address].boundary = true;
        address = it.next;
        if (!it.form || it.form->operands[0] != 'A') {
            continue;
        }
        uint32_t target = it.operands[0];
        unsigned id = target - RHOCK_FIRST_NATIVE;
        const rhock_native *native = rhock_native_at(target);
        if (target <= size) {
            l->marks[target].jumped_to = true;
        }
        if (id <= UINT8_MAX && !declared[id] && !(native && native->named)) {
            put(l, ".native native%u %u\n", id, id);
            declared[id] = true;
        }
    }
    l->marks[size].boundary = true;
}

static bool can_label_entries(const listing *l)
{
    uint32_t last = 0;
    vec_each (entry, &l->object->entries) {
        if (entry->address < last || !is_boundary(l, entry->address) ||
            entry->state > RHOCK_STOPPED) {
            return false;
        }
        last = entry->address;
    }
    return true;
}

static void put_header(listing *l)
{
    const rhock_object *object = l->object;
    put(l, ".id %u\n", (unsigned)object->id);
    uint32_t size = RHOCK_NAME_SIZE;
    while (size && !object->name[size - 1]) {
        size--;
    }
    if (can_quote(object->name, size)) {
        put(l, ".name \"%.*s\"\n", (int)size, (const char *)object->name);
    } else {
        put_bytes(l, ".namebytes", object->name, size);
    }
    for (unsigned i = 0; i < object->variables.count; i++) {
        put(l, ".variable v%u", i);
        put_raw(l, object->variables.items[i].initial);
        put(l, "\n");
    }
}

// Writes the labels at an address. `*next` is the first entry not yet written.
static void put_labels(listing *l, uint32_t address, unsigned *next)
{
    for (; l->labelled_entries && *next < l->object->entries.count; ++*next) {
        const rhock_entry *entry = &l->object->entries.items[*next];
        if (entry->address != address) {
            break;
        }
        put(l, "\n.thread\n%sthread%u:\n",
            entry->state == RHOCK_STOPPED ? ".stopped\n" : "", *next);
    }
    if (l->marks[address].jumped_to) {
        put(l, "at%u:\n", (unsigned)address);
    }
}

void rhock_list(arena *arena, const rhock_object *object, buffer *to)
{
    uint32_t size = object->code.count;
    listing l = {arena, object, to, arena_array(arena, mark, size + 1), false};
    put_header(&l);
    survey(&l);
    l.labelled_entries = can_label_entries(&l);
    vec_each (entry, &object->entries) {
        if (!l.labelled_entries) {
            put(&l, ".entry %u %u\n", entry->address, entry->state);
        }
    }
    unsigned next_entry = 0;
    for (uint32_t address = 0; address < size;) {
        put_labels(&l, address, &next_entry);
        address = put_instruction(&l, address);
    }
    put_labels(&l, size, &next_entry);
}
