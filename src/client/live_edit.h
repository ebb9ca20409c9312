// Which variables keep their values when a program is edited.

#ifndef MOTE_CLIENT_LIVE_EDIT_H
#define MOTE_CLIENT_LIVE_EDIT_H

#include "compiler/image.h"

// Cells of mote_variables() to copy from the old program to the new.
typedef struct live_run {
    uint32_t from, to, count;
} live_run;

typedef vec(live_run) live_plan;

// Lists the variables whose name, type and initial value are unchanged.
// Neighbours share a run.
live_plan live_edit_plan(arena *arena, const image *before, const image *after);

#endif
