// What the parts of the lowering share. lower.c makes the tasks and the data,
// lower_script.c a function for each script, and lower_primitive.c the code of
// each primitive.

#ifndef MOTE_DIALECTS_UZI_LOWER_H
#define MOTE_DIALECTS_UZI_LOWER_H

#include "dialects/mote/library.h"
#include "dialects/uzi/flow.h"

// The files of the prelude.
typedef enum uzi_part {
    UZI_PRELUDE,
    UZI_PINS,
    UZI_LCD,
    UZI_PART_LIMIT
} uzi_part;

typedef struct uzi_lowering {
    ir_module *module;
    arena *arena;
    const uzi_program *program;
    const uzi_flow *flows;

    // By script. Only those that are reached have a function, and only those
    // that are scheduled a task.
    ir_function **functions;
    uint32_t *tasks;
    uint32_t task_count;

    // These are made when they are first needed.
    library *parts[UZI_PART_LIMIT];
    ir_global **globals;
    ir_object *strings, *scripts_by_task;
    // Found with that table: unless `scattered`, it counts up from this.
    uint32_t first_scheduled;
    bool scattered;

    bool reads_clock, keeps_stacks;
    // What the program's arrays are likely to need, in cells.
    uint64_t pool_size;
} uzi_lowering;

// Calls a function of the prelude.
ir_value uzi_call(uzi_lowering *l, ir_function *f, uzi_part part,
                  const char *name, const ir_value *args);

// A global that does not exist reads 0, and ignores what is written.
ir_value uzi_get(uzi_lowering *l, ir_function *f, uint32_t global);
void uzi_set(uzi_lowering *l, ir_function *f, uint32_t global, ir_value value);

void uzi_lower_script(uzi_lowering *l, uint32_t index);

// For all but the primitives that jump or return. Gives the result, if any.
ir_value uzi_lower_primitive(uzi_lowering *l, ir_function *f,
                             uzi_prim primitive, const ir_value *args);

#endif
