// Shows what devices print, emit and suffer, and passes standard input on.

#ifndef MOTE_CLI_CONSOLE_H
#define MOTE_CLI_CONSOLE_H

#include "cli/builds.h"
#include "cli/session.h"

typedef struct console {
    // The files whose lines a fault is shown with, and those before the last
    // edit, which may be NULL.
    builds *files, *earlier;
    // Shows nothing of other programs.
    bool only_files;
    bool passes_input;
    // Shows nothing for now.
    bool muted;

    // In a group: each peer's line so far.
    vec(buffer) lines;
    arena arena;
} console;

// What to open the session with. Its `context` must then be the console.
client_host console_callbacks(bool with_events);

// Keeps the session going for up to `wait_ms`. Returns false if it is time to
// stop: at an interrupt, or if standard output cannot be written.
bool console_serve(console *console, session *session, uint32_t wait_ms);

void console_close(console *console, const session *session);

#endif
