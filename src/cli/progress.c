// Shows how far something has got.

#include "cli/progress.h"

#include "host/clock.h"

#include <stdio.h>
#include <unistd.h>

enum {
    TERMINAL_INTERVAL_MS = 100,
    LOG_INTERVAL_MS = 500
};

void progress_show(progress *progress, const char *what, size_t done,
                   size_t total, const char *unit)
{
    if (!progress->started) {
        *progress = (struct progress){true, false, clock_ms(), SIZE_MAX};
    }
    uint32_t since_ms = clock_ms() - progress->shown_ms;
    if (done == total) {
        progress_end(progress);
    } else if (done != progress->done && since_ms >= TERMINAL_INTERVAL_MS) {
        bool terminal = isatty(STDERR_FILENO);
        if (terminal || since_ms >= LOG_INTERVAL_MS) {
            (void)fprintf(stderr, "%s: %zu of %zu %s (%zu%%)%s", what, done,
                          total, unit, 100 * done / total,
                          terminal ? "\033[K\r" : "\n");
            *progress = (struct progress){true, terminal, clock_ms(), done};
        }
    }
}

void progress_end(progress *progress)
{
    if (progress->on_screen) {
        (void)fputs("\033[K", stderr);
    }
    *progress = (struct progress){0};
}
