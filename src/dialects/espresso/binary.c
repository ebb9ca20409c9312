// Reads Espresso's binary form, raw or as hex text, into instructions.

#include "compiler/diagnostics.h"
#include "compiler/source.h"
#include "dialects/espresso/program.h"

#include <string.h>

// ---- Hex text --------------------------------------------------------------

#define HEX_DIGITS "0123456789abcdefABCDEF"
#define BLANKS " \t\n\v\f\r"

static int hex_digit(char c)
{
    const char *found = c ? strchr(HEX_DIGITS, c) : NULL;
    if (!found) {
        return -1;
    }
    int index = (int)(found - (const char *)HEX_DIGITS);
    return index < 16 ? index : index - 6;
}

bool espresso_unhex(arena *arena, const char *text, size_t size, buffer *to)
{
    for (size_t i = 0; i < size; i++) {
        if (text[i] && strchr(BLANKS, text[i])) {
            continue;
        }
        int high = hex_digit(text[i]);
        int low = ++i < size ? hex_digit(text[i]) : -1;
        if (high < 0 || low < 0) {
            return false;
        }
        buffer_byte(arena, to, (uint8_t)(high << 4 | low));
    }
    return true;
}

// The file as text, or NULL if it is none.
static const source *text_of(arena *arena, const input *file)
{
    // A file of `return` alone is also one of carriage returns.
    size_t returns = 0;
    while (returns < file->size && file->bytes[returns] == OP_RETURN) {
        returns++;
    }
    if (returns == file->size || !source_is_text(file)) {
        return NULL;
    }
    compiler quiet = {.arena = *arena};
    const source *text = source_text(&quiet, file);
    *arena = quiet.arena;
    return text;
}

// Raw bytes with a digit among them would hold a tag as well.
static bool is_meant_as_hex(const source *text)
{
    for (uint32_t i = 0; i < text->size; i++) {
        if ((uint8_t)text->text[i] < TAG_LIMIT) {
            return false;
        }
    }
    return strpbrk(text->text, "0123456789") != NULL;
}

// `count` bytes were read before the mistake.
static void refuse_hex(compiler *compiler, const input *file,
                       const source *text, uint32_t count)
{
    uint32_t at = (uint32_t)strspn(text->text, HEX_DIGITS BLANKS);
    if (at == text->size) {
        report_error(compiler, (span){source_binary(compiler, file), 0, 0},
                     "this is hex text, but byte %u has only one digit",
                     (unsigned)count);
        return;
    }
    const char *hazard = text->text[at] == ',' ? NULL : source_hazard(text, at);
    report_error(compiler, (span){text, at, 1}, "%s",
                 hazard ? hazard
                        : "hex text has only pairs of hex digits, and blanks");
}

bool espresso_is_hex(arena *arena, const input *file)
{
    const source *text = text_of(arena, file);
    buffer ignored = {0};
    return text && espresso_unhex(arena, text->text, text->size, &ignored);
}

bool espresso_read_binary(espresso_program *program, const input *file)
{
    compiler *compiler = program->compiler;
    arena *arena = &compiler->arena;
    const source *text = text_of(arena, file);
    buffer bytes = {0};
    input plain = *file;
    if (text && espresso_unhex(arena, text->text, text->size, &bytes)) {
        plain.bytes = bytes.count ? bytes.items : file->bytes;
        plain.size = bytes.count;
    } else if (text && is_meant_as_hex(text)) {
        refuse_hex(compiler, file, text, bytes.count);
        return false;
    }
    program->source = source_binary(compiler, &plain);
    if (program->source) {
        buffer_add(arena, &program->bytes, plain.bytes, plain.size);
    }
    return program->source != NULL;
}

// ---- Places ----------------------------------------------------------------

const espresso_origin *espresso_origin_at(const espresso_program *program,
                                          uint32_t offset)
{
    uint32_t low = 0;
    uint32_t high = program->origins.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (program->origins.items[middle].offset <= offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low ? &program->origins.items[low - 1] : NULL;
}

uint32_t espresso_index_at(const espresso_program *program, uint32_t offset)
{
    uint32_t low = 0;
    uint32_t high = program->instructions.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        const espresso_instruction *at = &program->instructions.items[middle];
        if (at->offset + at->size <= offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static span place_of(const espresso_program *program, uint32_t offset)
{
    const espresso_origin *origin = espresso_origin_at(program, offset);
    return origin ? origin->where : (span){program->source, offset, 1};
}

// ---- Instructions ----------------------------------------------------------

typedef struct decoder {
    espresso_program *program;
    uint32_t start; // of the instruction
    uint32_t at;
} decoder;

static bool refuse(const decoder *in, uint32_t offset, const char *message)
{
    report_error(in->program->compiler, place_of(in->program, offset), "%s",
                 message);
    return false;
}

static bool cut_off(const decoder *in)
{
    return refuse(in, in->start, "the file ends within this instruction");
}

static bool decode_number(decoder *in, unsigned size, uint32_t *number)
{
    const buffer *bytes = &in->program->bytes;
    if (bytes->count - in->at < size) {
        return cut_off(in);
    }
    *number = 0;
    for (unsigned i = 0; i < size; i++) {
        *number |= (uint32_t)bytes->items[in->at++] << 8 * i;
    }
    return true;
}

static bool decode_tagged(decoder *in, espresso_operand *operand)
{
    const buffer *bytes = &in->program->bytes;
    uint32_t tag = 0;
    if (!decode_number(in, 1, &tag)) {
        return false;
    }
    if (tag >= TAG_LIMIT) {
        return refuse(in, in->at - 1,
                      arena_format(&in->program->compiler->arena,
                                   "unknown tag %02x", (unsigned)tag));
    }
    operand->tag = (uint8_t)tag;
    if (tag != TAG_STRING) {
        return decode_number(in, espresso_number_size(tag), &operand->number);
    }
    // The buffer's own NUL ends a string that has none.
    operand->text = (const char *)bytes->items + in->at;
    operand->number = (uint32_t)strlen(operand->text);
    in->at += operand->number + 1;
    return in->at <= bytes->count || cut_off(in);
}

// What is wrong with an operand, or NULL.
static const char *misfit(char letter, const espresso_operand *operand)
{
    espresso_tag wanted = espresso_tag_for(letter);
    bool variable = operand->tag == TAG_VARIABLE;
    if (letter == 'X' && !variable) {
        return "this instruction needs a variable";
    }
    if (wanted != TAG_NULL && operand->tag == TAG_STRING) {
        return "this instruction needs a number, not a string";
    }
    if ((letter == 'P' || letter == 'T') && variable) {
        return "a pin or a target cannot be a variable";
    }
    bool pin = wanted == TAG_NULL ? operand->tag == TAG_PIN : letter == 'P';
    return pin && operand->number >= PIN_COUNT ? "pins go from 0 to 15" : NULL;
}

static bool decode_operands(decoder *in, espresso_instruction *instruction)
{
    const char *letters = espresso_form_of(instruction->opcode)->operands;
    espresso_operand *operands = instruction->operands;
    for (size_t i = 0; letters[i]; i++) {
        if (letters[i] == 'U' ? !decode_number(in, 1, &operands[i].number)
                              : !decode_tagged(in, &operands[i])) {
            return false;
        }
        if (letters[i] != 'U' && operands[i].tag == TAG_NULL) {
            operands[i].number = 0;
        }
    }
    // The compiler and the firmware put these two in opposite orders.
    if (instruction->opcode == OP_IO_READ && operands[0].tag == TAG_VARIABLE) {
        espresso_operand variable = operands[0];
        operands[0] = operands[1];
        operands[1] = variable;
    }
    for (size_t i = 0; letters[i]; i++) {
        const char *problem = misfit(letters[i], &operands[i]);
        if (problem) {
            return refuse(in, in->start, problem);
        }
    }
    return true;
}

static bool decode_instruction(decoder *in)
{
    espresso_program *program = in->program;
    arena *arena = &program->compiler->arena;
    in->start = in->at;
    espresso_instruction instruction = {.opcode =
                                            program->bytes.items[in->at++],
                                        .offset = in->start,
                                        .where = place_of(program, in->start)};
    if (program->instructions.count == INSTRUCTION_LIMIT) {
        return refuse(in, in->start,
                      arena_format(arena, "more than %d instructions",
                                   INSTRUCTION_LIMIT));
    }
    if (!espresso_form_of(instruction.opcode)) {
        return refuse(
            in, in->start,
            arena_format(arena, "unknown opcode %02x", instruction.opcode));
    }
    if (!decode_operands(in, &instruction)) {
        return false;
    }
    instruction.size = in->at - in->start;
    if (instruction.opcode == OP_FUNCTION) {
        if (instruction.operands[0].tag == TAG_VARIABLE) {
            return refuse(in, in->start,
                          "a function's size cannot be a variable");
        }
        if (instruction.operands[0].number > program->bytes.count - in->at) {
            return refuse(in, in->start, "the file ends within this function");
        }
    }
    vec_push(arena, &program->instructions, instruction);
    return true;
}

// ---- Types -----------------------------------------------------------------

// The type that a declaration's value gives, following variables to their own
// first declarations.
static espresso_tag type_from(const espresso_operand *value,
                              const espresso_operand *const *first_values)
{
    for (int hops = 0; value && value->tag == TAG_VARIABLE; hops++) {
        value = hops < SLOT_COUNT ? first_values[value->number] : NULL;
    }
    return value && espresso_type_names[value->tag] ? value->tag : TAG_UNSIGNED;
}

static bool find_types(espresso_program *program)
{
    const espresso_operand *first_values[SLOT_COUNT] = {0};
    vec_each (each, &program->instructions) {
        uint32_t slot = each->operands[0].number;
        if (each->opcode == OP_DECLARE && !first_values[slot]) {
            first_values[slot] = &each->operands[1];
        }
    }
    for (int slot = 0; slot < SLOT_COUNT; slot++) {
        program->types[slot] = type_from(first_values[slot], first_values);
    }
    vec_each (each, &program->instructions) {
        uint32_t slot = each->operands[0].number;
        if (each->opcode == OP_DECLARE &&
            type_from(&each->operands[1], first_values) !=
                program->types[slot]) {
            report_error(program->compiler, each->where,
                         "variable %u is declared with two types",
                         (unsigned)slot);
            return false;
        }
    }
    return true;
}

bool espresso_decode(espresso_program *program)
{
    decoder in = {.program = program};
    while (in.at < program->bytes.count) {
        if (!decode_instruction(&in)) {
            return false;
        }
    }
    return find_types(program);
}
