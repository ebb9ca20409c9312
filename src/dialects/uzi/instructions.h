// Uzi's instruction set and primitives: the tables from which its reader,
// assembler, disassembler and compiler all work.

#ifndef MOTE_DIALECTS_UZI_INSTRUCTIONS_H
#define MOTE_DIALECTS_UZI_INSTRUCTIONS_H

#include "compiler/diagnostics.h"

// What an instruction does, however it is encoded: its mnemonic, what its
// operand is, and how many values it pops and pushes. A call's counts are those
// of what it calls.
#define UZI_OPERATIONS(X)                                                      \
    X(TURN_ON, "turn_on", PIN, 0, 0)                                           \
    X(TURN_OFF, "turn_off", PIN, 0, 0)                                         \
    X(WRITE_PIN, "write_pin", PIN, 1, 0)                                       \
    X(READ_PIN, "read_pin", PIN, 0, 1)                                         \
    X(READ_GLOBAL, "read_global", GLOBAL, 0, 1)                                \
    X(WRITE_GLOBAL, "write_global", GLOBAL, 1, 0)                              \
    X(PRIM_CALL, "prim_call", PRIMITIVE, 0, 0)                                 \
    X(SCRIPT_CALL, "script_call", SCRIPT, 0, 0)                                \
    X(SCRIPT_START, "script_start", SCRIPT, 0, 0)                              \
    X(SCRIPT_RESUME, "script_resume", SCRIPT, 0, 0)                            \
    X(SCRIPT_STOP, "script_stop", SCRIPT, 0, 0)                                \
    X(SCRIPT_PAUSE, "script_pause", SCRIPT, 0, 0)                              \
    X(JMP, "jmp", TARGET, 0, 0)                                                \
    X(JZ, "jz", TARGET, 1, 0)                                                  \
    X(JNZ, "jnz", TARGET, 1, 0)                                                \
    X(JNE, "jne", TARGET, 2, 0)                                                \
    X(JLT, "jlt", TARGET, 2, 0)                                                \
    X(JLTE, "jlte", TARGET, 2, 0)                                              \
    X(JGT, "jgt", TARGET, 2, 0)                                                \
    X(JGTE, "jgte", TARGET, 2, 0)                                              \
    X(READ_LOCAL, "read_local", SLOT, 0, 1)                                    \
    X(WRITE_LOCAL, "write_local", SLOT, 1, 0)

// Each encoding of an operation: what its name adds to the mnemonic, its size
// in bytes, and its bits, of which the lowest `width` hold the operand less
// `base`. An operation's shorter forms come first.
#define UZI_FORMS(X)                                                           \
    X(TURN_ON, "", 1, 0x00, 5, 0)                                              \
    X(TURN_OFF, "", 1, 0x20, 5, 0)                                             \
    X(WRITE_PIN, "", 1, 0x40, 5, 0)                                            \
    X(READ_PIN, "", 1, 0x60, 5, 0)                                             \
    X(READ_GLOBAL, "", 1, 0x80, 4, 0)                                          \
    X(WRITE_GLOBAL, "", 1, 0x90, 4, 0)                                         \
    X(PRIM_CALL, "_0", 1, 0xA0, 4, 0)                                          \
    X(PRIM_CALL, "_1", 1, 0xB0, 4, 16)                                         \
    X(SCRIPT_CALL, "", 1, 0xC0, 4, 0)                                          \
    X(SCRIPT_START, "", 1, 0xD0, 3, 0)                                         \
    X(SCRIPT_RESUME, "", 1, 0xD8, 3, 0)                                        \
    X(SCRIPT_STOP, "", 1, 0xE0, 3, 0)                                          \
    X(SCRIPT_PAUSE, "", 1, 0xE8, 3, 0)                                         \
    X(JMP, "", 2, 0xF000, 8, 0)                                                \
    X(JZ, "", 2, 0xF100, 8, 0)                                                 \
    X(JNZ, "", 2, 0xF200, 8, 0)                                                \
    X(JNE, "", 2, 0xF300, 8, 0)                                                \
    X(JLT, "", 2, 0xF400, 8, 0)                                                \
    X(JLTE, "", 2, 0xF500, 8, 0)                                               \
    X(JGT, "", 2, 0xF600, 8, 0)                                                \
    X(JGTE, "", 2, 0xF700, 8, 0)                                               \
    X(READ_GLOBAL, "_ext", 2, 0xF800, 8, 0)                                    \
    X(WRITE_GLOBAL, "_ext", 2, 0xF900, 8, 0)                                   \
    X(PRIM_CALL, "_2", 2, 0xFA00, 8, 32)                                       \
    X(PRIM_CALL, "_3", 2, 0xFB00, 8, 288)                                      \
    X(SCRIPT_CALL, "_ext", 2, 0xFC00, 8, 0)                                    \
    X(SCRIPT_START, "_ext", 2, 0xFD00, 7, 0)                                   \
    X(SCRIPT_RESUME, "_ext", 2, 0xFD80, 7, 0)                                  \
    X(SCRIPT_STOP, "_ext", 2, 0xFE00, 7, 0)                                    \
    X(SCRIPT_PAUSE, "_ext", 2, 0xFE80, 7, 0)                                   \
    X(READ_LOCAL, "", 2, 0xFF00, 7, 0)                                         \
    X(WRITE_LOCAL, "", 2, 0xFF80, 7, 0)

// Each primitive's number and name, and how many values it pops and pushes.
#define UZI_PRIMITIVES(X)                                                      \
    X(0, READ, "read", 1, 1)                                                   \
    X(1, WRITE, "write", 2, 0)                                                 \
    X(4, SERVO_WRITE, "servoWrite", 2, 0)                                      \
    X(5, MULTIPLY, "multiply", 2, 1)                                           \
    X(6, ADD, "add", 2, 1)                                                     \
    X(7, DIVIDE, "divide", 2, 1)                                               \
    X(8, SUBTRACT, "subtract", 2, 1)                                           \
    X(10, EQUALS, "equals", 2, 1)                                              \
    X(11, NOT_EQUALS, "notEquals", 2, 1)                                       \
    X(12, GREATER, "greaterThan", 2, 1)                                        \
    X(13, AT_LEAST, "greaterThanOrEquals", 2, 1)                               \
    X(14, LESS, "lessThan", 2, 1)                                              \
    X(15, AT_MOST, "lessThanOrEquals", 2, 1)                                   \
    X(16, NEGATE, "negate", 1, 1)                                              \
    X(17, SIN, "sin", 1, 1)                                                    \
    X(18, COS, "cos", 1, 1)                                                    \
    X(19, TAN, "tan", 1, 1)                                                    \
    X(22, YIELD, "yield", 0, 0)                                                \
    X(23, DELAY_MS, "delayMs", 1, 0)                                           \
    X(24, MILLIS, "millis", 0, 1)                                              \
    X(25, RET, "ret", 0, 0)                                                    \
    X(26, POP, "pop", 1, 0)                                                    \
    X(27, RETV, "retv", 1, 0)                                                  \
    X(28, COROUTINE, "coroutine", 0, 1)                                        \
    X(29, LOGICAL_AND, "logicalAnd", 2, 1)                                     \
    X(30, LOGICAL_OR, "logicalOr", 2, 1)                                       \
    X(31, BITWISE_AND, "bitwiseAnd", 2, 1)                                     \
    X(32, BITWISE_OR, "bitwiseOr", 2, 1)                                       \
    X(33, SERIAL_WRITE, "serialWrite", 1, 0)                                   \
    X(34, ROUND, "round", 1, 1)                                                \
    X(35, CEIL, "ceil", 1, 1)                                                  \
    X(36, FLOOR, "floor", 1, 1)                                                \
    X(37, SQRT, "sqrt", 1, 1)                                                  \
    X(38, ABS, "abs", 1, 1)                                                    \
    X(39, LN, "ln", 1, 1)                                                      \
    X(40, LOG10, "log10", 1, 1)                                                \
    X(41, EXP, "exp", 1, 1)                                                    \
    X(42, POW10, "pow10", 1, 1)                                                \
    X(43, ASIN, "asin", 1, 1)                                                  \
    X(44, ACOS, "acos", 1, 1)                                                  \
    X(45, ATAN, "atan", 1, 1)                                                  \
    X(46, POWER, "power", 2, 1)                                                \
    X(49, REMAINDER, "remainder", 2, 1)                                        \
    X(51, RANDOM_INT, "randomInt", 2, 1)                                       \
    X(52, RANDOM, "random", 0, 1)                                              \
    X(64, SONAR, "sonarDistCm", 3, 1)                                          \
    X(65, MATRIX, "matrix8x8", 24, 0)                                          \
    X(67, TONE, "tone", 2, 0)                                                  \
    X(68, NO_TONE, "noTone", 1, 0)                                             \
    X(69, GET_PIN_MODE, "getPinMode", 1, 1)                                    \
    X(70, SET_PIN_MODE, "setPinMode", 2, 0)                                    \
    X(71, ATAN2, "atan2", 2, 1)                                                \
    X(73, LCD_INIT0, "lcd_init0", 3, 1)                                        \
    X(80, LCD_INIT1, "lcd_init1", 1, 1)                                        \
    X(81, LCD_PRINT_NUM, "lcd_print_num", 2, 0)                                \
    X(82, ARRAY_INIT, "array_init", 1, 1)                                      \
    X(83, ARRAY_GET, "array_get", 2, 1)                                        \
    X(84, ARRAY_SET, "array_set", 3, 0)                                        \
    X(96, JMP, "jmp", 1, 0)                                                    \
    X(97, JZ, "jz", 2, 0)                                                      \
    X(98, JNZ, "jnz", 2, 0)                                                    \
    X(99, JLTE, "jlte", 3, 0)                                                  \
    X(100, LCD_PRINT_STR, "lcd_print_str", 2, 0)                               \
    X(101, LCD_CLEAR, "lcd_clear", 1, 0)                                       \
    X(102, LCD_SET_CURSOR, "lcd_set_cursor", 3, 0)                             \
    X(103, STRING_LENGTH, "string_length", 1, 1)

#define UZI_AS_OP(id, mnemonic, operand, pops, pushes) UZI_##id,
#define UZI_AS_PRIM(number, id, name, pops, pushes) PRIM_##id = (number),

typedef enum uzi_op {
    UZI_OPERATIONS(UZI_AS_OP) UZI_OP_LIMIT
} uzi_op;

typedef enum uzi_prim {
    UZI_PRIMITIVES(UZI_AS_PRIM) PRIM_LIMIT
} uzi_prim;

enum {
    UZI_MATRIX_SIDE = 8
};

typedef enum uzi_operand {
    UZI_A_PIN,
    UZI_A_GLOBAL,
    UZI_A_PRIMITIVE,
    UZI_A_SCRIPT,
    UZI_A_TARGET,
    UZI_A_SLOT
} uzi_operand;

typedef struct uzi_operation {
    const char *mnemonic;
    uzi_operand operand;
    uint8_t pops, pushes;
} uzi_operation;

typedef struct uzi_form {
    const char *suffix;
    uzi_op op;
    uint16_t bits, base;
    uint8_t size, width;
} uzi_form;

typedef struct uzi_primitive {
    const char *name;
    uint8_t pops, pushes;
} uzi_primitive;

extern const uzi_operation uzi_operations[UZI_OP_LIMIT];

// The one after the last has size 0.
extern const uzi_form uzi_forms[];

// By number. The gaps have no name.
extern const uzi_primitive uzi_primitives[PRIM_LIMIT];

// Whether a form can encode this operand, which for a jump is its offset.
bool uzi_form_holds(const uzi_form *form, int64_t operand);

// NULL if the operand fits none.
const uzi_form *uzi_shortest_form(uzi_op op, int64_t operand);

// The primitive that a word names. Reports an error and gives PRIM_LIMIT if
// there is none.
uzi_prim uzi_find_primitive(compiler *compiler, span name);

// The jump that a primitive makes by a popped offset; otherwise UZI_OP_LIMIT.
uzi_op uzi_far_jump(uzi_prim primitive);

#endif
