// The exported variables of a program on a board.

#include "host/exports.h"

#include <stdlib.h>
#include <string.h>

// What a VM on the computer may need beyond what the board's does.
enum {
    MEMORY_FACTOR = 4,
    MEMORY_BASE = 64 << 10
};

// The program is loaded but never run, so any native will do.
static mote_outcome never_called(mote_vm *vm, mote_cell *args)
{
    (void)vm;
    (void)args;
    return MOTE_FAILED;
}

static mote_native find_native(void *context, const char *signature)
{
    (void)context;
    (void)signature;
    return never_called;
}

static void list(exports *exports, mote_vm *vm, mote_program program)
{
    arena *arena = &exports->arena;
    mote_size count = 0;
    const mote_cell *cells = mote_variables(vm, program, &count);
    mote_export found;
    for (mote_size i = 0;
         i < MOTE_FLEET_EXPORTS && mote_export_at(vm, program, i, &found);
         i++) {
        const char *name = arena_format(arena, "%s", found.name);
        image_variable variable = {.name = name,
                                   .type = arena_copy(arena, &found.type, 1),
                                   .first = (uint32_t)(found.value - cells)};
        vec_push(arena, &exports->variables, variable);
        vec_push(arena, &exports->values,
                 (fleet_export){.name = name, .type = found.type});
    }
}

static void find(exports *exports, const client_program *program,
                 const buffer *image)
{
    size_t size = (size_t)program->memory * MEMORY_FACTOR + MEMORY_BASE;
    void *memory = malloc(size);
    mote_vm *vm =
        mote_init(memory, size, &(mote_host){.find_native = find_native});
    mote_report report;
    if (vm != NULL &&
        mote_load(vm, image->items, image->count, 0, &report) == MOTE_OK) {
        list(exports, vm, report.program);
    }
    free(memory);
}

static bool await(remote *remote)
{
    remote_settle(remote);
    return remote->peers.items[0]->client.outcome == CLIENT_DONE;
}

void exports_read(exports *exports, remote *remote,
                  const client_program *program)
{
    client *board = &remote->peers.items[0]->client;
    if (!exports->known || exports->checksum != program->checksum) {
        exports_free(exports);
        client_read(board, program, LINK_IMAGE, 0, program->image_size);
        if (!await(remote)) {
            return;
        }
        find(exports, program, &board->bytes);
        exports->checksum = program->checksum;
        exports->known = true;
    }
    arena_free(&exports->texts);
    exports->read = true;
    for (size_t i = 0; i < exports->values.count && exports->read; i++) {
        const image_variable *variable = &exports->variables.items[i];
        fleet_export *value = &exports->values.items[i];
        if (value->type == 's') {
            client_get(board, program, variable);
        } else {
            client_read(board, program, LINK_VARIABLES,
                        variable->first * (uint32_t)sizeof(mote_cell),
                        sizeof(mote_cell));
        }
        exports->read = await(remote);
        value->value.u = wire_u32(
            &(wire_reader){board->bytes.items, board->bytes.count, false});
        value->text_size = strlen(board->value);
        value->text = (const uint8_t *)arena_copy(&exports->texts, board->value,
                                                  value->text_size);
    }
}

void exports_free(exports *exports)
{
    arena_free(&exports->arena);
    arena_free(&exports->texts);
    *exports = (struct exports){0};
}
