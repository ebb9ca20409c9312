// The LED strip VM's instruction set, and a program in it as either of its
// forms is read.

#ifndef MOTE_DIALECTS_LED_LED_H
#define MOTE_DIALECTS_LED_LED_H

#include "compiler/ir.h"

// X(opcode, name, mnemonic, operands). An operand is R for a register's code,
// B for a byte, or W for a word of four bytes, the highest first.
#define LED_INSTRUCTIONS(X)                                                    \
    X(0x01, EXIT, "exit", "R")                                                 \
    X(0x02, SET, "set", "BR")                                                  \
    X(0x03, COPY, "copy", "RR")                                                \
    X(0x04, LOAD, "load", "")                                                  \
    X(0x05, CLEAR, "clear", "R")                                               \
    X(0x06, WRITE, "write", "")                                                \
    X(0x07, LABEL, "label", "W")                                               \
    X(0x08, GOTO, "goto", "")                                                  \
    X(0x09, DEBUG, "debug", "")                                                \
    X(0x0A, PRINT, "print", "R")                                               \
    X(0x10, ADD, "add", "")                                                    \
    X(0x11, SUB, "sub", "")                                                    \
    X(0x12, MUL, "mul", "")                                                    \
    X(0x13, DIV, "div", "")                                                    \
    X(0x14, MOD, "mod", "")                                                    \
    X(0x15, LSH, "lsh", "")                                                    \
    X(0x16, RSH, "rsh", "")                                                    \
    X(0x17, AND, "and", "")                                                    \
    X(0x18, OR, "or", "")                                                      \
    X(0x19, NOT, "not", "")                                                    \
    X(0x1A, XOR, "xor", "")                                                    \
    X(0x1B, POW, "pow", "")                                                    \
    X(0x1C, NRT, "nrt", "")                                                    \
    X(0x20, JG, "jg", "")                                                      \
    X(0x21, JL, "jl", "")                                                      \
    X(0x22, JE, "je", "")                                                      \
    X(0xF0, PAUSE, "pause", "")                                                \
    X(0xF1, CMD, "cmd", "")                                                    \
    X(0xF2, SEND, "send", "")

typedef enum led_opcode {
#define X(opcode, name, mnemonic, operands) LED_##name = (opcode),
    LED_INSTRUCTIONS(X)
#undef X
} led_opcode;

typedef struct led_form {
    led_opcode opcode;
    const char *mnemonic, *operands;
} led_form;

// Every instruction; a NULL mnemonic follows the last.
extern const led_form led_forms[];

// The registers, by their codes.
typedef enum led_register {
    LED_RCS = 1, // the power state
    LED_RCR,     // the colour
    LED_RCG,
    LED_RCB,
    LED_RGD, // data
    LED_RGP, // pointer
    LED_RGI, // input
    LED_RGO, // output
    LED_RGL, // label
    LED_REGISTER_LIMIT
} led_register;

extern const char *const led_register_names[LED_REGISTER_LIMIT];

typedef struct led_instruction {
    const led_form *form;
    uint32_t operands[2];
    span where;
} led_instruction;

typedef vec(led_instruction) led_program;

// These append to `program`, and report what is wrong.
void led_read_text(compiler *compiler, const source *text,
                   led_program *program);
void led_read_binary(compiler *compiler, const source *binary,
                     led_program *program);

void led_write_text(arena *arena, const led_program *program, buffer *to);
void led_write_binary(arena *arena, const led_program *program, buffer *to);

void led_lower(ir_module *module, const led_program *program);

#endif
