// Espresso, a VM for the ESP8266: text in .esp, and bytes or hex text in .bin.

#include "dialects/dialect.h"
#include "compiler/source.h"
#include "dialects/espresso/program.h"

static bool is_binary(arena *arena, const input *file)
{
    if (path_has_ending(file->path, ".esp")) {
        return false;
    }
    return path_has_ending(file->path, ".bin") || !source_is_text(file) ||
           espresso_is_hex(arena, file);
}

// Returns NULL if errors were reported.
static espresso_program *read_program(compiler *compiler, const input *file)
{
    espresso_program *program = arena_new(&compiler->arena, espresso_program);
    program->compiler = compiler;
    bool read = is_binary(&compiler->arena, file)
                    ? espresso_read_binary(program, file)
                    : espresso_assemble(program, file);
    return read && espresso_decode(program) ? program : NULL;
}

static void lower(ir_module *module, const input *file)
{
    const espresso_program *program = read_program(ir_compiler(module), file);
    if (program) {
        espresso_lower(program, module);
    }
}

static void assemble(compiler *compiler, const input *file,
                     const char *out_path, buffer *to)
{
    const espresso_program *program = read_program(compiler, file);
    if (!program || !program->bytes.count) {
        return;
    }
    input raw = {out_path, program->bytes.items, program->bytes.count};
    if (!espresso_is_hex(&compiler->arena, &raw)) {
        buffer_add(&compiler->arena, to, raw.bytes, raw.size);
        return;
    }
    // Two `disconnect` are the letters "cc", which would be read as one byte.
    vec_each (byte, &program->bytes) {
        buffer_format(&compiler->arena, to, "%02x\n", *byte);
    }
}

static void disassemble(compiler *compiler, const input *file, buffer *to)
{
    const espresso_program *program = read_program(compiler, file);
    if (program) {
        espresso_list(program, to);
    }
}

const dialect espresso_dialect = {.name = "espresso",
                                  .endings = {".esp", ".bin"},
                                  .lower = lower,
                                  .assemble = assemble,
                                  .disassemble = disassemble};
