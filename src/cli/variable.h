// What `get` and `set` share.

#ifndef MOTE_CLI_VARIABLE_H
#define MOTE_CLI_VARIABLE_H

#include "cli/builds.h"
#include "cli/session.h"

extern const option with_option;

// Takes FILE and VARIABLE from the operands. Sets the variable on each device,
// or with no `value` prints it. Returns the exit status.
int variable_access(command *command, const char *value);

#endif
