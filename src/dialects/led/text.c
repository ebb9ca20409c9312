// The text form, .sasm: an instruction on each line.

#include "dialects/led/led.h"

#include "compiler/diagnostics.h"
#include "dialects/words.h"

#include <string.h>

// The next word of the same line. It is empty if there is none.
static span word_after(span word)
{
    word.offset += word.length;
    word.offset += (uint32_t)strspn(word_text(word), WORD_BLANKS);
    word.length = (uint32_t)strcspn(word_text(word), WORD_BLANKS "#\n");
    return word;
}

static const led_form *form_named(span word)
{
    for (const led_form *form = led_forms; form->mnemonic; form++) {
        if (word_is(word, form->mnemonic)) {
            return form;
        }
    }
    return NULL;
}

static int digit_value(char c)
{
    static const char digits[] = "0123456789abcdefABCDEF";
    const char *found = strchr(digits, c);
    int index = found ? (int)(found - digits) : -1;
    return index < 16 ? index : index - 6;
}

static bool read_number(compiler *compiler, span word, uint32_t *number)
{
    const char *text = word_text(word);
    bool hex = word.length > 2 && text[0] == '0' && text[1] == 'x';
    int base = hex ? 16 : 10;
    uint64_t value = 0;
    for (uint32_t i = hex ? 2 : 0; i < word.length; i++) {
        int digit = digit_value(text[i]);
        if (digit < 0 || digit >= base) {
            report_error(compiler, word,
                         "expected a whole number, such as 42 or 0x2A");
            return false;
        }
        value = value * (unsigned)base + (unsigned)digit;
        if (value > UINT32_MAX) {
            report_error(compiler, word, "this number has more than 32 bits");
            return false;
        }
    }
    *number = (uint32_t)value;
    return true;
}

static bool read_register(compiler *compiler, span word, uint32_t *code)
{
    suggestion hint = {.wrong = word_text(word), .length = word.length};
    for (*code = LED_RCS; *code < LED_REGISTER_LIMIT; ++*code) {
        if (word_is(word, led_register_names[*code])) {
            return true;
        }
        suggestion_offer(&hint, led_register_names[*code]);
    }
    report_error(compiler, word, "unknown register '%.*s'%s", (int)word.length,
                 word_text(word), suggestion_text(&compiler->arena, &hint));
    return false;
}

static bool read_operand(compiler *compiler, char kind, span word,
                         uint32_t *value)
{
    if (word_report_hazard(compiler, word)) {
        return false;
    }
    if (kind == 'R') {
        return read_register(compiler, word, value);
    }
    if (!read_number(compiler, word, value)) {
        return false;
    }
    if (kind == 'B' && *value > UINT8_MAX) {
        *value &= UINT8_MAX;
        report_warning(compiler, word,
                       "'set' takes one byte, so this stores %u",
                       (unsigned)*value);
    }
    return true;
}

// The original skips such a line, and its own examples rely on that. But an
// instruction that only a pasted character hides must not be lost.
static void skip_line(compiler *compiler, span word)
{
    span plain = {word.source, word.offset, 0};
    while (plain.length < word.length &&
           (uint8_t)word_text(word)[plain.length] < 0x80) {
        plain.length++;
    }
    if ((!plain.length || form_named(plain)) &&
        word_report_hazard(compiler, word)) {
        return;
    }
    suggestion hint = {.wrong = word_text(word), .length = word.length};
    for (const led_form *form = led_forms; form->mnemonic; form++) {
        suggestion_offer(&hint, form->mnemonic);
    }
    report_warning(compiler, word,
                   "'%.*s' is no instruction, so the line is skipped%s",
                   (int)word.length, word_text(word),
                   suggestion_text(&compiler->arena, &hint));
}

static void read_line(compiler *compiler, span word, led_program *program)
{
    led_instruction it = {.form = form_named(word), .where = word};
    if (!it.form) {
        skip_line(compiler, word);
        return;
    }
    for (int i = 0; it.form->operands[i]; i++) {
        char kind = it.form->operands[i];
        word = word_after(word);
        if (!word.length) {
            report_error(compiler, it.where, "'%s' lacks %s", it.form->mnemonic,
                         kind == 'R' ? "a register" : "a number");
            return;
        }
        if (!read_operand(compiler, kind, word, &it.operands[i])) {
            return;
        }
        it.where.length = word.offset + word.length - it.where.offset;
    }
    vec_push(&compiler->arena, program, it);
}

void led_read_text(compiler *compiler, const source *text, led_program *program)
{
    vec_each (start, &text->lines) {
        span first = word_after((span){text, *start, 0});
        if (first.length) {
            read_line(compiler, first, program);
        }
    }
}

void led_write_text(arena *arena, const led_program *program, buffer *to)
{
    vec_each (it, program) {
        buffer_format(arena, to, "%s%s",
                      it->form->opcode == LED_LABEL ? "" : "    ",
                      it->form->mnemonic);
        for (int i = 0; it->form->operands[i]; i++) {
            if (it->form->operands[i] == 'R') {
                buffer_format(arena, to, " %s",
                              led_register_names[it->operands[i]]);
            } else {
                buffer_format(arena, to, " %u", (unsigned)it->operands[i]);
            }
        }
        buffer_byte(arena, to, '\n');
    }
}
