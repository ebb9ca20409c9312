// Looks things up in the instruction table, and encodes by it.

#include "dialects/espresso/instructions.h"

static const espresso_form forms[OP_LIMIT] = {
#define SPELLED(name, opcode, letters, ...)                                    \
    [opcode] = {letters, NULL, {__VA_ARGS__}},
#define OPERATOR(name, opcode, symbol) [opcode] = {"XVV", symbol, {NULL}},
    ESPRESSO_INSTRUCTIONS(SPELLED, OPERATOR)
#undef SPELLED
#undef OPERATOR
};

const char *const espresso_type_names[TAG_LIMIT] = {[TAG_BYTE] = "byte",
                                                    [TAG_ADDRESS] = "address",
                                                    [TAG_UNSIGNED] = "uint",
                                                    [TAG_SIGNED] = "int",
                                                    [TAG_STRING] = "string"};

const espresso_form *espresso_form_of(unsigned opcode)
{
    return opcode < OP_LIMIT && forms[opcode].operands ? &forms[opcode] : NULL;
}

int espresso_spelled_operand(const espresso_form *form, const char *spelling,
                             const char *at, unsigned *taken)
{
    // The capitals within a name such as ioMode follow a letter.
    if (at != spelling && at[-1] != ' ' && at[-1] != '(') {
        return -1;
    }
    for (int i = 0; form->operands[i]; i++) {
        if (form->operands[i] == *at && !(*taken >> i & 1)) {
            *taken |= 1U << i;
            return i;
        }
    }
    return -1;
}

const char *const *espresso_words(char letter)
{
    static const char *const none[] = {NULL};
    static const char *const modes[] = {"input", "output", "open-drain",
                                        "pull-up", NULL};
    static const char *const edges[] = {
        "disabled", "rising", "falling", "changing", "off", "on", NULL};
    if (letter == 'M') {
        return modes;
    }
    return letter == 'E' ? edges : none;
}

espresso_tag espresso_tag_for(char letter)
{
    switch (letter) {
    case 'B':
    case 'M':
    case 'E':
        return TAG_BYTE;
    case 'N':
        return TAG_UNSIGNED;
    case 'P':
        return TAG_PIN;
    case 'T':
        return TAG_ADDRESS;
    default:
        return TAG_NULL;
    }
}

unsigned espresso_number_size(espresso_tag tag)
{
    return tag < TAG_ADDRESS ? 1 : 4;
}

static void encode_tagged(arena *arena, const espresso_operand *operand,
                          buffer *to)
{
    buffer_byte(arena, to, operand->tag);
    if (operand->tag == TAG_STRING) {
        buffer_add(arena, to, operand->text, operand->number);
        buffer_byte(arena, to, 0);
        return;
    }
    for (unsigned i = 0; i < espresso_number_size(operand->tag); i++) {
        buffer_byte(arena, to, (uint8_t)(operand->number >> 8 * i));
    }
}

void espresso_encode(arena *arena, const espresso_instruction *instruction,
                     buffer *to)
{
    const char *letters = forms[instruction->opcode].operands;
    buffer_byte(arena, to, instruction->opcode);
    for (size_t i = 0; letters[i]; i++) {
        if (letters[i] == 'U') {
            buffer_byte(arena, to, (uint8_t)instruction->operands[i].number);
        } else {
            encode_tagged(arena, &instruction->operands[i], to);
        }
    }
}
