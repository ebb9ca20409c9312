// The LED strip VM as a dialect.

#include "dialects/dialect.h"

#include "compiler/source.h"
#include "dialects/led/led.h"

const led_form led_forms[] = {
#define X(opcode, name, mnemonic, operands) {LED_##name, mnemonic, operands},
    LED_INSTRUCTIONS(X)
#undef X
        {0}};

const char *const led_register_names[LED_REGISTER_LIMIT] = {
    [LED_RCS] = "rcs", [LED_RCR] = "rcr", [LED_RCG] = "rcg",
    [LED_RCB] = "rcb", [LED_RGD] = "rgd", [LED_RGP] = "rgp",
    [LED_RGI] = "rgi", [LED_RGO] = "rgo", [LED_RGL] = "rgl"};

static bool read_program(compiler *compiler, const input *file,
                         led_program *program)
{
    uint32_t errors = compiler->error_count;
    bool text = path_has_ending(file->path, ".sasm") ||
                (!path_has_ending(file->path, ".lsb") && source_is_text(file));
    const source *source =
        text ? source_text(compiler, file) : source_binary(compiler, file);
    if (source) {
        (text ? led_read_text : led_read_binary)(compiler, source, program);
    }
    return compiler->error_count == errors;
}

static void lower(ir_module *module, const input *file)
{
    led_program program = {0};
    if (read_program(ir_compiler(module), file, &program)) {
        led_lower(module, &program);
    }
}

static void assemble(compiler *compiler, const input *file,
                     const char *out_path, buffer *to)
{
    (void)out_path;
    led_program program = {0};
    if (read_program(compiler, file, &program)) {
        led_write_binary(&compiler->arena, &program, to);
    }
}

static void disassemble(compiler *compiler, const input *file, buffer *to)
{
    led_program program = {0};
    if (read_program(compiler, file, &program)) {
        led_write_text(&compiler->arena, &program, to);
    }
}

const dialect led_dialect = {.name = "led",
                             .endings = {".sasm", ".lsb"},
                             .lower = lower,
                             .assemble = assemble,
                             .disassemble = disassemble};
