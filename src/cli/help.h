// Describes the command, from the definitions of its verbs.

#ifndef MOTE_CLI_HELP_H
#define MOTE_CLI_HELP_H

#include "cli/command.h"

#include <stdio.h>

// `verbs` is in order of rank, and NULL after the last.
void help_write_overview(FILE *to, const verb *const *verbs);
void help_write_verb(FILE *to, const verb *verb);

#endif
