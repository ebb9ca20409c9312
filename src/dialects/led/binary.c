// The binary form, .lsb: the instructions' encodings end to end.

#include "dialects/led/led.h"

#include "compiler/diagnostics.h"

static uint32_t operand_size(char kind)
{
    return kind == 'W' ? 4 : 1;
}

static const led_form *form_of_opcode(uint8_t opcode)
{
    for (const led_form *form = led_forms; form->mnemonic; form++) {
        if (form->opcode == opcode) {
            return form;
        }
    }
    return NULL;
}

// Reads the instruction that starts at `it->where`, and extends that over it.
static bool decode(compiler *compiler, led_instruction *it)
{
    const source *binary = it->where.source;
    const uint8_t *bytes = (const uint8_t *)binary->text;
    uint32_t at = it->where.offset;
    it->form = form_of_opcode(bytes[at]);
    if (!it->form) {
        report_error(compiler, it->where, "unknown opcode 0x%02X", bytes[at]);
        return false;
    }
    at++;
    for (int i = 0; it->form->operands[i]; i++) {
        char kind = it->form->operands[i];
        if (binary->size - at < operand_size(kind)) {
            report_error(compiler, it->where,
                         "the file is cut off inside this '%s'",
                         it->form->mnemonic);
            return false;
        }
        uint32_t value = 0;
        for (uint32_t n = operand_size(kind); n; n--) {
            value = value << 8 | bytes[at++];
        }
        if (kind == 'R' && (value < LED_RCS || value >= LED_REGISTER_LIMIT)) {
            report_error(compiler, (span){binary, at - 1, 1},
                         "no register has the code %u", (unsigned)value);
            return false;
        }
        it->operands[i] = value;
    }
    it->where.length = at - it->where.offset;
    return true;
}

void led_read_binary(compiler *compiler, const source *binary,
                     led_program *program)
{
    for (uint32_t at = 0; at < binary->size;) {
        led_instruction it = {.where = {binary, at, 1}};
        if (!decode(compiler, &it)) {
            return;
        }
        vec_push(&compiler->arena, program, it);
        at += it.where.length;
    }
}

void led_write_binary(arena *arena, const led_program *program, buffer *to)
{
    vec_each (it, program) {
        buffer_byte(arena, to, (uint8_t)it->form->opcode);
        for (int i = 0; it->form->operands[i]; i++) {
            for (uint32_t n = operand_size(it->form->operands[i]); n; n--) {
                buffer_byte(arena, to,
                            (uint8_t)(it->operands[i] >> 8 * (n - 1)));
            }
        }
    }
}
