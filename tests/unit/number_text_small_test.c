// The same tests, of the shorter buffer that a 16-bit processor has.

#include "mote/config.h"

#undef MOTE_SMALL
#define MOTE_SMALL 1

// NOLINTBEGIN(bugprone-suspicious-include)
#include "device/number_text.c"
#include "number_text_test.c"
// NOLINTEND(bugprone-suspicious-include)
