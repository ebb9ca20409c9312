// Espresso's instruction set: the one table behind its reader, its assembler
// and its disassembler.

#ifndef MOTE_DIALECTS_ESPRESSO_INSTRUCTIONS_H
#define MOTE_DIALECTS_ESPRESSO_INSTRUCTIONS_H

#include "compiler/compiler.h"

// A row is a name, an opcode, a letter for each operand in the order of the
// bytes, and then either an operator's symbol or the ways to spell the
// instruction, of which a listing uses the first. In a spelling, a letter that
// stands alone is an operand.
//
//     V  any value               B  a byte, or a variable
//     C  a V, or `V op V`        M  a B, or the name of a pin mode
//     L  a V; 0 and 1 are bytes  E  a B, or the name of an edge
//     X  a variable              N  an unsigned, or a variable
//     P  a pin                   T  an offset in the program
//     U  a byte with no tag
#define ESPRESSO_INSTRUCTIONS(SPELLED, OPERATOR)                               \
    SPELLED(NOOP, 0x01, "", "noop", "noop()")                                  \
    SPELLED(HALT, 0x02, "", "halt", "halt()")                                  \
    SPELLED(RESTART, 0x03, "", "restart", "restart()")                         \
    SPELLED(SYSINFO, 0x04, "", "sysinfo", "systemInfo()", "systeminfo")        \
    SPELLED(DEBUG, 0x05, "B", "debug B", "debug(B)")                           \
    SPELLED(DUMP, 0x06, "", "dump", "dump()")                                  \
    SPELLED(YIELD, 0x07, "", "yield", "yield()")                               \
    SPELLED(DELAY, 0x08, "N", "delay N", "delay(N)")                           \
    SPELLED(PRINT, 0x09, "V", "print V", "say V", "print(V)")                  \
    SPELLED(JUMP, 0x0a, "T", "jump to T", "jumpTo(T)", "jumpto T")             \
    SPELLED(JUMP_IF, 0x0b, "CT", "jumpIf(C, T)", "if C then T", "jumpif C, T") \
    SPELLED(SLEEP, 0x0c, "N", "sleep N", "sleep(N)")                           \
    SPELLED(RETURN, 0x0d, "", "return")                                        \
    SPELLED(MARKER, 0x0f, "UU", NULL)                                          \
    OPERATOR(GREATER, 0x20, ">")                                               \
    OPERATOR(AT_LEAST, 0x21, ">=")                                             \
    OPERATOR(LESS, 0x22, "<")                                                  \
    OPERATOR(AT_MOST, 0x23, "<=")                                              \
    OPERATOR(EQUAL, 0x24, "==")                                                \
    OPERATOR(UNEQUAL, 0x25, "!=")                                              \
    OPERATOR(XOR, 0x26, "xor")                                                 \
    OPERATOR(AND, 0x27, "and")                                                 \
    OPERATOR(OR, 0x28, "or")                                                   \
    OPERATOR(ADD, 0x29, "+")                                                   \
    OPERATOR(SUBTRACT, 0x2a, "-")                                              \
    OPERATOR(MULTIPLY, 0x2b, "*")                                              \
    OPERATOR(DIVIDE, 0x2c, "/")                                                \
    OPERATOR(REMAINDER, 0x2d, "%")                                             \
    SPELLED(NOT, 0x2e, "XV", "X = not V")                                      \
    SPELLED(INCREMENT, 0x2f, "X", "inc X")                                     \
    SPELLED(DECREMENT, 0x30, "X", "dec X")                                     \
    SPELLED(ASSIGN, 0x31, "XV", "X = V", "assign(X, V)")                       \
    SPELLED(DECLARE, 0x32, "UV", NULL)                                         \
    SPELLED(FUNCTION, 0x33, "N", NULL)                                         \
    SPELLED(MEMORY_GET, 0x40, "XV", "mem_get X, V", "memoryGet(X, V)")         \
    SPELLED(MEMORY_SET, 0x41, "VV", "mem_set V, V", "memorySet(V, V)")         \
    SPELLED(IO_WRITE, 0x43, "PL", "io_write P, L", "ioWrite(P, L)")            \
    SPELLED(IO_READ, 0x44, "PX", "io_read X, P", "ioRead(X, P)")               \
    SPELLED(IO_MODE, 0x45, "PM", "io_mode P, M", "ioMode(P, M)",               \
            "pin_mode P, M")                                                   \
    SPELLED(IO_TYPE, 0x46, "PB", "io_type P, B", "ioType(P, B)")               \
    SPELLED(ALL_OUTPUT, 0x47, "", "io_all_output", "ioAllOut()", "io_allout")  \
    SPELLED(INTERRUPT, 0x48, "PET", "when P is E T", "ioInterrupt(P, E, T)",   \
            "io_interrupt P, E, T")                                            \
    SPELLED(INTERRUPTS, 0x49, "B", "interrupts B", "ioInterruptToggle(B)",     \
            "io_interruptToggle B")                                            \
    SPELLED(ALL_INPUT, 0x50, "", "io_all_input")                               \
    SPELLED(WIFI_STATUS, 0x60, "", "wifi_status")                              \
    SPELLED(WIFI_AP, 0x61, "", "wifi_ap")                                      \
    SPELLED(CONNECT, 0x62, "VV", "connect V, V")                               \
    SPELLED(DISCONNECT, 0x63, "", "disconnect")                                \
    SPELLED(WIFI_LIST, 0x64, "", "wifi_list")                                  \
    SPELLED(I2C_SETUP, 0x70, "PP", "i2c_setup P, P")                           \
    SPELLED(I2C_START, 0x71, "", "i2c_start")                                  \
    SPELLED(I2C_STOP, 0x72, "", "i2c_stop")                                    \
    SPELLED(I2C_WRITE, 0x73, "B", "i2c_write B")                               \
    SPELLED(I2C_READ, 0x74, "X", "i2c_read X")                                 \
    SPELLED(I2C_FIND, 0x77, "X", "i2c_find X")

typedef enum espresso_opcode {
#define ENUMERATOR(name, opcode, ...) OP_##name = (opcode),
    ESPRESSO_INSTRUCTIONS(ENUMERATOR, ENUMERATOR)
#undef ENUMERATOR
    OP_LIMIT
} espresso_opcode;

// What an operand is. The tags from TAG_BYTE up, but for TAG_PIN, are also the
// types of variables.
typedef enum espresso_tag {
    TAG_NULL,
    TAG_VARIABLE,
    TAG_BYTE,
    TAG_PIN,
    TAG_ADDRESS,
    TAG_UNSIGNED,
    TAG_SIGNED,
    TAG_STRING,
    TAG_LIMIT
} espresso_tag;

enum {
    OPERAND_LIMIT = 3,
    SPELLING_LIMIT = 3,
    PIN_COUNT = 16,
    SLOT_COUNT = 256,
    // Holds the result of a `V op V` condition, and has no name.
    CONDITION_SLOT = 255,
    INSTRUCTION_LIMIT = 250000
};

typedef struct espresso_form {
    const char *operands;
    const char *symbol;
    const char *spellings[SPELLING_LIMIT + 1]; // NULL after the last
} espresso_form;

typedef struct espresso_operand {
    // A string's bytes. Until the assembler has looked it up, also the name of
    // a variable or a target.
    const char *text;
    uint32_t number; // or the length of `text`
    uint8_t tag;
} espresso_operand;

typedef struct espresso_instruction {
    uint8_t opcode;
    uint32_t offset, size; // in bytes
    espresso_operand operands[OPERAND_LIMIT];
    span where;
} espresso_instruction;

// Returns NULL if there is no such instruction.
const espresso_form *espresso_form_of(unsigned opcode);

// The next operand that a spelling names, as an index into `form->operands`; or
// -1 if `at` is no operand. `taken` has a bit for each one so far.
int espresso_spelled_operand(const espresso_form *form, const char *spelling,
                             const char *at, unsigned *taken);

// The words for the values of an M or E operand, by number; NULL after the
// last. Any other letter has none.
const char *const *espresso_words(char letter);

// The word that declares a variable of each type, or NULL.
extern const char *const espresso_type_names[TAG_LIMIT];

// The tag that the assembler gives a number for this letter, or TAG_NULL if the
// number keeps its own.
espresso_tag espresso_tag_for(char letter);

// How many bytes of a number follow this tag.
unsigned espresso_number_size(espresso_tag tag);

void espresso_encode(arena *arena, const espresso_instruction *instruction,
                     buffer *to);

#endif
