// Lets a dialect call its prelude, which is written in Mote.

#ifndef MOTE_DIALECTS_MOTE_LIBRARY_H
#define MOTE_DIALECTS_MOTE_LIBRARY_H

#include "compiler/ir.h"

typedef struct library library;

// Compiles the built-in file `lib/NAME`, such as "led/prelude.mote", into a
// module. It can import the files beside it. It has declarations only, and its
// variables have constant initial values and are hidden from the host. Its
// functions are IR_ATOMIC, and cost nothing unless they are called.
library *library_open(ir_module *module, const char *name);

// Asking for a name that the library lacks is a mistake of ours, and asserts.
ir_function *library_function(library *library, const char *name);
ir_global *library_global(library *library, const char *name);

#endif
