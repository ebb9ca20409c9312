// Reads a finished image on the computer, by having a VM check it.

#ifndef MOTE_COMPILER_INSPECT_H
#define MOTE_COMPILER_INSPECT_H

#include "compiler/image.h"
#include "vm/state.h"

// The image's header and tables as the VM has read them, with every native
// taken as known; or NULL, and why.
const vm_program *inspect_image(arena *arena, const image *image,
                                mote_status *status, mote_report *report);

#endif
