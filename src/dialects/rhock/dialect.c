// Rhock as a dialect.

#include "dialects/dialect.h"

#include "compiler/source.h"
#include "dialects/rhock/object.h"

#include <string.h>

bool rhock_is_text(const input *file)
{
    return path_has_ending(file->path, ".s") ||
           (!path_has_ending(file->path, ".rhobj") && source_is_text(file));
}

static bool read_object(compiler *compiler, const input *file,
                        rhock_object *object)
{
    uint32_t errors = compiler->error_count;
    bool text = rhock_is_text(file);
    const source *source =
        text ? source_text(compiler, file) : source_binary(compiler, file);
    if (source) {
        (text ? rhock_assemble : rhock_read_binary)(compiler, source, object);
    }
    return compiler->error_count == errors;
}

static void lower(ir_module *module, const input *file)
{
    rhock_object object = {0};
    if (read_object(ir_compiler(module), file, &object)) {
        rhock_lower(module, &object);
    }
}

static void assemble(compiler *compiler, const input *file,
                     const char *out_path, buffer *to)
{
    rhock_object object = {0};
    if (!read_object(compiler, file, &object)) {
        return;
    }
    // The original's loader keeps one object for each id, so two copies of a
    // text must not share one.
    if (object.anonymous) {
        const char *folder_end = strrchr(out_path, '/');
        object.id = rhock_invent_id(&compiler->arena, &object,
                                    folder_end ? folder_end + 1 : out_path);
    }
    rhock_write_binary(&compiler->arena, &object, to);
}

static void disassemble(compiler *compiler, const input *file, buffer *to)
{
    rhock_object object = {0};
    if (read_object(compiler, file, &object)) {
        rhock_list(&compiler->arena, &object, to);
    }
}

const dialect rhock_dialect = {.name = "rhock",
                               .endings = {".s", ".rhobj"},
                               .lower = lower,
                               .assemble = assemble,
                               .disassemble = disassemble};
