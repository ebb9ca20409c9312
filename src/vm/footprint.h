// The RAM that the VM's own records take, by the size of a pointer. The loader
// sets aside exactly this, so the computer can tell what an image needs on a
// board that it is not.

#ifndef MOTE_VM_FOOTPRINT_H
#define MOTE_VM_FOOTPRINT_H

// The size of a mote_size.
#define MOTE_OFFSET_BYTES(pointer) ((pointer) == 2 ? 2U : 4U)

// With the default options, and at most.
#define MOTE_VM_BYTES(pointer)                                                 \
    ((pointer) == 2 ? 48U : 140U + 42U * (unsigned)(pointer))

#define MOTE_PROGRAM_BYTES(pointer)                                            \
    ((pointer) == 2 ? 72U + 8U * MOTE_HEAP * MOTE_SMALL                        \
                    : 112U + 10U * (unsigned)(pointer))
#define MOTE_TASK_BYTES(pointer) ((pointer) == 2 ? 22U : 40U)
#define MOTE_LOCK_BYTES(pointer) ((pointer) == 2 ? 8U : 12U)
#define MOTE_EVENT_BYTES(pointer) MOTE_OFFSET_BYTES(pointer)
#define MOTE_HANDLER_BYTES(pointer) (3U * MOTE_OFFSET_BYTES(pointer))
#define MOTE_OBJECT_BYTES(pointer) (2U * MOTE_OFFSET_BYTES(pointer))

// Blocks are multiples of this.
#define MOTE_ALIGNMENT(pointer) ((pointer) == 2 ? 2U : (unsigned)(pointer))

#endif
