// Shows how far something has got, once it has taken long enough to wonder.

#ifndef MOTE_CLI_PROGRESS_H
#define MOTE_CLI_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A zeroed one is ready.
typedef struct progress {
    bool started, on_screen;
    uint32_t shown_ms;
    size_t done;
} progress;

// A terminal gets one line that changes, and a log a line now and then.
void progress_show(progress *progress, const char *what, size_t done,
                   size_t total, const char *unit);

// Clears the line, and leaves it ready again.
void progress_end(progress *progress);

#endif
