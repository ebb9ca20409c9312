// The files of lib/, which the build puts into the program.

#ifndef MOTE_COMPILER_BUILT_IN_H
#define MOTE_COMPILER_BUILT_IN_H

#include "compiler/compiler.h"

// Paths are relative to lib/, and NULL after the last. A NUL follows each
// file's bytes.
extern const input built_in_files[];

#endif
