// The files of a command line, compiled for the boards at the other end.

#include "cli/builds.h"

#include "cli/files.h"

#include <string.h>

static bool read_import(compiler *compiler, const char *path, input *file,
                        const char **problem)
{
    builds *all = compiler->context;
    watch_add(&all->arena, &all->watch, path);
    return file_read_import(compiler, path, file, problem);
}

// The file's name, less its ending.
static const char *name_of(arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    return arena_copy(arena, name,
                      dot != NULL && dot != name ? (size_t)(dot - name)
                                                 : strlen(name));
}

int builds_read(builds *all, const command *command, const char *const *paths,
                uint32_t count)
{
    *all = (builds){0};
    all->names = arena_array(&all->arena, const char *, count + 1);
    map taken = {0};
    for (uint32_t i = 0; i < count; i++) {
        const char *name = all->names[i] = name_of(&all->arena, paths[i]);
        if (map_get(&taken, name, strlen(name)) != NULL) {
            return usage_error(command, "two of the files would be called '%s'",
                               name);
        }
        map_put(&all->arena, &taken, name, strlen(name), all);
        watch_add(&all->arena, &all->watch, paths[i]);
    }
    return programs_read(&all->files, command, paths, count);
}

void builds_free(builds *all)
{
    vec_each (each, &all->made) {
        programs_free(&(*each)->set);
    }
    programs_free(&all->files);
    arena_free(&all->arena);
}

// Finds or makes a build, whose `status` is -1 until it has been reported.
static build *build_for(builds *all, unsigned features, size_t memory)
{
    vec_each (each, &all->made) {
        if ((*each)->set.features == features &&
            (*each)->set.memory == memory) {
            return *each;
        }
    }
    build *made = arena_new(&all->arena, build);
    *made = (build){all->files, -1};
    made->set.memory = memory;
    made->set.arena = (arena){0};
    made->set.features = features;
    made->set.items = arena_array(&all->arena, program, all->files.count + 1);
    for (uint32_t i = 0; i < all->files.count; i++) {
        program *each = &made->set.items[i];
        *each = all->files.items[i];
        each->compiler.read_file = read_import;
        each->compiler.context = all;
        each->compiler.features = features;
        each->compiler.memory = memory;
    }
    vec_push(&all->arena, &all->made, made);
    return made;
}

const programs *builds_for(builds *all, unsigned features, size_t memory)
{
    build *build = build_for(all, features & MOTE_FEATURES, memory);
    if (build->status < 0) {
        build->status = programs_compile(&build->set);
    }
    return build->status == 0 ? &build->set : NULL;
}

void builds_explain(builds *all, const client_board *board)
{
    program *first =
        build_for(all, board->features & MOTE_FEATURES, board->memory)
            ->set.items;
    if (first->compiler.diagnostics.count != 0 && first->image == NULL) {
        program_report(first);
    }
}

int builds_index(const builds *all, const client *client,
                 const client_program *running)
{
    for (uint32_t i = 0; i < all->files.count; i++) {
        if (client_find(client, all->names[i]) == running) {
            return (int)i;
        }
    }
    return -1;
}

// Compiles in silence, since it may well be the wrong board to try.
static const program *try_build(builds *all, uint32_t index, unsigned features,
                                size_t memory, uint32_t checksum)
{
    program *one = &build_for(all, features, memory)->set.items[index];
    if (one->image == NULL && one->compiler.error_count == 0) {
        one->image = dialect_compile(&one->compiler, one->dialect, one->file);
    }
    return one->image != NULL && client_checksum(one->image) == checksum ? one
                                                                         : NULL;
}

const program *builds_match(builds *all, uint32_t index,
                            const client_board *board, uint32_t checksum)
{
    unsigned own = board->features & MOTE_FEATURES;
    const program *found = try_build(all, index, own, board->memory, checksum);
    for (unsigned features = own + 1; found == NULL && features-- > 0;) {
        if ((features & ~own) == 0) {
            found = try_build(all, index, features, 0, checksum);
        }
    }
    found = found != NULL ? found
                          : try_build(all, index, MOTE_FEATURES, 0, checksum);
    for (const board_kind *kind = board_kinds; found == NULL && kind->name;
         kind++) {
        found = try_build(all, index, kind->features, kind->memory, checksum);
    }
    return found;
}
