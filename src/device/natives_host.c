// The natives by which a program hands control to its host. A host with a
// screen or a button can put its own in their place; these use lines of text.

#include "native_list.h"

#if MOTE_HEAP

mote_outcome mote_host_show(mote_vm *vm, mote_cell *args)
{
    mote_outcome outcome = mote_print_text(vm, args);
    if (outcome == MOTE_DONE) {
        const uint8_t newline = '\n';
        mote_print(vm, &newline, 1);
    }
    return outcome;
}

mote_outcome mote_host_wait(mote_vm *vm, mote_cell *args)
{
    (void)args;
    mote_natives *natives = natives_of(vm);
    const uint8_t *line = NULL;
    mote_size size = 0;
    if (natives->input && !natives->input(natives, &line, &size)) {
        return mote_retry(vm, MOTE_FOREVER);
    }
    return MOTE_DONE;
}

#endif
