// Finds dialects, and takes a file through one to an image.

#include "dialects/dialect.h"

#include "compiler/source.h"
#include "vm/format.h"

#include <string.h>

#define DIALECT(name) extern const dialect name##_dialect;
#include "dialects.inc"
#undef DIALECT

const dialect *const dialects[] = {
#define DIALECT(name) &name##_dialect,
#include "dialects.inc"
#undef DIALECT
    NULL};

const dialect *dialect_named(const char *name)
{
    for (const dialect *const *each = dialects; *each; each++) {
        if (strcmp((*each)->name, name) == 0) {
            return *each;
        }
    }
    return NULL;
}

const dialect *dialect_of_path(const char *path)
{
    for (const dialect *const *each = dialects; *each; each++) {
        for (const char *const *ending = (*each)->endings; *ending; ending++) {
            if (path_has_ending(path, *ending)) {
                return *each;
            }
        }
    }
    return NULL;
}

bool dialect_is_image(const input *file)
{
    return path_has_ending(file->path, ".mbc") ||
           (!dialect_of_path(file->path) && file->size >= MOTE_MAGIC_SIZE &&
            memcmp(file->bytes, MOTE_MAGIC, MOTE_MAGIC_SIZE) == 0);
}

image *dialect_compile(compiler *compiler, const dialect *dialect,
                       const input *file)
{
    if (dialect_is_image(file)) {
        return image_from_bytes(compiler, file);
    }
    uint32_t errors_before = compiler->error_count;
    ir_module *module = ir_module_new(compiler);
    dialect->lower(module, file);
    if (compiler->error_count != errors_before) {
        return NULL;
    }
    return image_from_module(module);
}
