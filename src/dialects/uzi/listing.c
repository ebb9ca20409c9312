// Writes a program as assembly. Bytecode has no names, so global 3 is called
// g3, script 2 is s2, slot 1 is v1, and the target of a jump to instruction 7
// is L7.

#include "dialects/uzi/program.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    COMMENT_COLUMN = 32
};

typedef struct lister {
    arena *arena;
    const uzi_program *program;
    buffer *to;
} lister;

#define WRITE(l, ...) buffer_format((l)->arena, (l)->to, __VA_ARGS__)

// The shortest decimal that reads back as this very float, or else its bits.
static void write_value(const lister *l, mote_cell value)
{
    const uint32_t plain_nan = 0x7FC00000;
    if (isinf(value.f)) {
        WRITE(l, "%sInfinity", value.f < 0 ? "-" : "");
        return;
    }
    if (value.u == plain_nan) {
        WRITE(l, "NaN");
        return;
    }
    for (int digits = FLT_DIG; !isnan(value.f) && digits <= FLT_DECIMAL_DIG;
         digits++) {
        char text[32];
        double read_back = 0;
        (void)snprintf(text, sizeof text, "%.*g", digits, (double)value.f);
        char *comma = strchr(text, ',');
        if (comma) {
            *comma = '.';
        }
        if (uzi_scan_number(text, &read_back) == strlen(text) &&
            (mote_cell){.f = (float)read_back}.u == value.u) {
            WRITE(l, "%s", text);
            return;
        }
    }
    WRITE(l, "0x%08X", (unsigned)value.u);
}

static void write_global(const lister *l, uint32_t index)
{
    if (index < UZI_IMPLICIT_GLOBALS) {
        WRITE(l, "%s", uzi_implicit_names[index]);
    } else {
        WRITE(l, "%s%u", index < l->program->globals.count ? "g" : "",
              (unsigned)index);
    }
}

static void write_strings(const lister *l)
{
    const buffer *strings = &l->program->strings;
    for (uint32_t start = 0, at = 0; at < strings->count; start = ++at) {
        WRITE(l, "string '");
        for (; strings->items[at]; at++) {
            uint8_t byte = strings->items[at];
            if (byte >= ' ' && byte <= '~' && byte != '\'' && byte != '\\') {
                WRITE(l, "%c", byte);
            } else {
                WRITE(l, "\\x%02X", byte);
            }
        }
        WRITE(l, "' ; at %u\n", (unsigned)start);
    }
}

static void write_operand(const lister *l, const uzi_script *script,
                          const uzi_instruction *it)
{
    uint32_t slots = script->arguments + script->locals.count;
    switch (uzi_operations[it->op].operand) {
    case UZI_A_GLOBAL:
        write_global(l, it->operand);
        break;
    case UZI_A_PRIMITIVE:
        WRITE(l, "%s", uzi_primitives[it->operand].name);
        break;
    case UZI_A_SCRIPT:
        WRITE(l, "s%u", (unsigned)it->operand);
        break;
    case UZI_A_SLOT:
        WRITE(l, "%s%u", it->operand < slots ? "v" : "", (unsigned)it->operand);
        break;
    default:
        WRITE(l, "%s%u", uzi_is_jump(it) ? "L" : "", (unsigned)it->operand);
        break;
    }
}

// A comment gives the offset by which errors and faults name the instruction.
static void write_instruction(const lister *l, const uzi_script *script,
                              uint32_t index)
{
    const uzi_instruction *it = &script->code.items[index];
    uint32_t start = l->to->count;
    bool shortest = it->form == uzi_shortest_form(
                                    it->op, uzi_encoded_operand(script, index));
    WRITE(l, "    %s%s ", uzi_operations[it->op].mnemonic,
          shortest ? "" : it->form->suffix);
    write_operand(l, script, it);
    int width = (int)(l->to->count - start);
    WRITE(l, "%*s; byte %u",
          width < COMMENT_COLUMN ? COMMENT_COLUMN - width : 1, "",
          (unsigned)it->where.offset);
    if (it->op == UZI_READ_GLOBAL && it->operand >= UZI_IMPLICIT_GLOBALS &&
        it->operand < l->program->globals.count) {
        WRITE(l, ", at first ");
        write_value(l, l->program->globals.items[it->operand].value);
    }
    WRITE(l, "\n");
}

static void write_header(const lister *l, const uzi_script *script)
{
    WRITE(l, "\n%s %s%s", uzi_kind_names[script->kind], script->name,
          script->running ? " running" : "");
    if (script->period) {
        WRITE(l, " period ");
        write_global(l, script->period);
    }
    WRITE(l, "\n");
    uint32_t slot = 0;
    while (slot < script->arguments) {
        WRITE(l, "    argument v%u\n", (unsigned)slot++);
    }
    vec_each (local, &script->locals) {
        WRITE(l, "    local v%u ", (unsigned)slot++);
        write_global(l, *local);
        WRITE(l, "\n");
    }
}

static void write_code(const lister *l, const uzi_script *script)
{
    bool *is_target = arena_array(l->arena, bool, script->code.count + 1);
    vec_each (it, &script->code) {
        if (uzi_is_jump(it)) {
            is_target[it->operand] = true;
        }
    }
    for (uint32_t i = 0; i <= script->code.count; i++) {
        if (is_target[i]) {
            WRITE(l, "L%u:\n", (unsigned)i);
        }
        if (i < script->code.count) {
            write_instruction(l, script, i);
        }
    }
}

void uzi_list(arena *arena, const uzi_program *program, buffer *to)
{
    const lister l = {arena, program, to};
    WRITE(&l, "; Uzi assembly\n%s", program->stored ? "store\n" : "");
    for (uint32_t i = UZI_IMPLICIT_GLOBALS; i < program->globals.count; i++) {
        WRITE(&l, "global g%u ", (unsigned)i);
        write_value(&l, program->globals.items[i].value);
        WRITE(&l, "\n");
    }
    write_strings(&l);
    vec_each (script, &program->scripts) {
        write_header(&l, script);
        write_code(&l, script);
    }
}
