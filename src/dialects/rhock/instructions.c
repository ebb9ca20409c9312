// The tables of instructions and natives, and the decoder that they drive.

#include "dialects/rhock/instructions.h"

// clang-format off
const rhock_form rhock_forms[] = {
#define X(opcode, published, name, mnemonic, short_form, operands, ...)        \
    {mnemonic, short_form, operands, RHOCK_##name, published, __VA_ARGS__},
    RHOCK_INSTRUCTIONS(X)
#undef X
    {0}
};

const rhock_native rhock_natives[RHOCK_NATIVE_LIMIT] = {
#define NAMED(id, name, pops, pushes) [id] = {#name, true, pops, pushes},
#define UNNAMED(id, name, pops, pushes) [id] = {#name, false, pops, pushes},
    RHOCK_NAMED_NATIVES(NAMED)
    RHOCK_UNNAMED_NATIVES(UNNAMED)
};
// clang-format on

const rhock_native *rhock_native_at(uint32_t address)
{
    uint32_t id = address - RHOCK_FIRST_NATIVE;
    return id < RHOCK_NATIVE_LIMIT && rhock_natives[id].name
               ? &rhock_natives[id]
               : NULL;
}

uint32_t rhock_operand_size(char kind)
{
    if (kind == 'F' || kind == 'P' || kind == 'E') {
        return 4;
    }
    return kind == 'A' ? 2 : 1;
}

uint32_t rhock_get_field(const uint8_t *at, uint32_t size)
{
    uint32_t value = 0;
    while (size--) {
        value = value << 8 | *at++;
    }
    return value;
}

void rhock_set_field(uint8_t *at, uint32_t size, uint32_t value)
{
    for (; size; value >>= 8) {
        at[--size] = (uint8_t)value;
    }
}

void rhock_add_field(arena *arena, buffer *to, uint32_t size, uint32_t value)
{
    uint8_t bytes[sizeof value];
    rhock_set_field(bytes, size, value);
    buffer_add(arena, to, bytes, size);
}

static const rhock_form *form_of_opcode(uint8_t opcode)
{
    for (const rhock_form *form = rhock_forms; form->mnemonic; form++) {
        if (form->opcode == opcode || form->published == opcode) {
            return form;
        }
    }
    return NULL;
}

rhock_instruction rhock_decode(const uint8_t *code, uint32_t size,
                               uint32_t address)
{
    rhock_instruction it = {form_of_opcode(code[address]), {0}, address + 1};
    for (int i = 0; it.form && it.form->operands[i]; i++) {
        char kind = it.form->operands[i];
        uint32_t at = it.next;
        it.next += rhock_operand_size(kind);
        if (it.next > size) {
            break;
        }
        it.operands[i] = rhock_get_field(code + at, it.next - at);
        if (kind == 'K') {
            it.operands[i] = (uint32_t)(int8_t)code[at];
        } else if (kind == 'S') {
            it.next += code[at];
            it.operands[i] = at;
        }
    }
    return it;
}
