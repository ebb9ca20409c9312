// Holds what hooks.h declares, for every target that links the VM.

#include "hooks.h"

unsigned char fuzz_reached[256];
