// Shows what devices print, emit and suffer, and passes standard input on.

#include "cli/console.h"

#include "cli/interrupt.h"
#include "client/value.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    // A longer line from a device of a group is broken.
    LINE_LIMIT = 4096,
    INPUT_AT_ONCE = 4096
};

static console *console_of(const peer *peer)
{
    return session_of(peer)->context;
}

static bool is_shown(const peer *peer, mote_program number)
{
    const console *console = console_of(peer);
    vec_each (running, &peer->client.status.programs) {
        if (console->only_files && running->number == number) {
            return !console->muted &&
                   builds_index(console->files, &peer->client, running) >= 0;
        }
    }
    return !console->only_files;
}

// ---- Output ----------------------------------------------------------------

// The lines of a group are a listing, in which no device may speak for another.
static void end_line(const peer *peer, buffer *line)
{
    arena arena = {0};
    printf("%s: %s\n", peer->name,
           line->count != 0
               ? text_printable(&arena,
                                arena_copy(&arena, line->items, line->count))
               : "");
    line->count = 0;
    arena_free(&arena);
}

static void show_output(void *context, mote_program program,
                        const uint8_t *bytes, size_t size)
{
    const peer *peer = context;
    console *console = console_of(peer);
    if (!is_shown(peer, program)) {
        return;
    }
    if (!session_of(peer)->is_group) {
        (void)fwrite(bytes, 1, size, stdout);
        return;
    }
    while (console->lines.count <= peer->index) {
        vec_push(&console->arena, &console->lines, (buffer){0});
    }
    buffer *line = &console->lines.items[peer->index];
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] != '\n') {
            buffer_byte(&console->arena, line, bytes[i]);
        }
        if (bytes[i] == '\n' || line->count == LINE_LIMIT) {
            end_line(peer, line);
        }
    }
}

static void show_event(void *context, const mote_event *event)
{
    arena arena = {0};
    buffer text = {0};
    buffer_format(&arena, &text, "%sevent %.*s%s",
                  session_label(&arena, context),
                  (int)strcspn(event->signature, "("), event->signature,
                  event->count != 0 ? " " : "");
    value_write_event(&arena, &text, event);
    puts(text_printable(&arena, (char *)text.items));
    arena_free(&arena);
}

// ---- Faults ----------------------------------------------------------------

static const program *source_of(builds *files, const client *client,
                                const client_program *faulty)
{
    int index = files != NULL ? builds_index(files, client, faulty) : -1;
    return index < 0 ? NULL
                     : builds_match(files, (uint32_t)index, &client->board,
                                    faulty->checksum);
}

static void write_bare_fault(arena *arena, const client_program *faulty,
                             bool has_file, buffer *to)
{
    const char *name = text_printable(arena, faulty->name);
    uint32_t error = faulty->fault.error.u;
    const char *what =
        faulty->message != NULL ? faulty->message : ir_error_name(NULL, error);
    what = what != NULL ? text_printable(arena, what)
                        : arena_format(arena, "number %u", (unsigned)error);
    buffer_format(arena, to, "%s: error: uncaught error: %s (%s)\n", name, what,
                  has_file ? "the file is not the program on the device"
                           : "give 'mote monitor' its file to see the line");
}

static void show_fault(void *context, const client_program *faulty)
{
    const peer *peer = context;
    const console *console = console_of(peer);
    const client *client = &peer->client;
    if (!is_shown(peer, faulty->number)) {
        return;
    }
    const program *source = source_of(console->files, client, faulty);
    source =
        source != NULL ? source : source_of(console->earlier, client, faulty);
    arena arena = {0};
    buffer text = {0};
    buffer_format(&arena, &text, "%s", session_label(&arena, peer));
    if (source != NULL) {
        image_write_fault(&arena, source->image, source->file->path,
                          &faulty->fault, faulty->message, &text);
    } else {
        write_bare_fault(&arena, faulty,
                         builds_index(console->files, client, faulty) >= 0,
                         &text);
    }
    write_to_stderr(&text);
    arena_free(&arena);
}

client_host console_callbacks(bool with_events)
{
    return (client_host){.on_output = show_output,
                         .on_fault = show_fault,
                         .on_event = with_events ? show_event : NULL};
}

// ---- Input -----------------------------------------------------------------

static bool wants_input(const console *console, const session *session)
{
    // A job in the background would be suspended for reading its terminal.
    if (!console->passes_input ||
        (isatty(STDIN_FILENO) && tcgetpgrp(STDIN_FILENO) != getpgrp())) {
        return false;
    }
    each_peer (peer, session) {
        if (client_input_waiting(&peer->client) != 0) {
            return false;
        }
    }
    return true;
}

static void pass_input(console *console, const session *session)
{
    uint8_t bytes[INPUT_AT_ONCE];
    ssize_t count = read(STDIN_FILENO, bytes, sizeof bytes);
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) {
        return;
    }
    console->passes_input = count > 0;
    each_peer (peer, session) {
        if (count > 0) {
            client_input(&peer->client, bytes, (size_t)count);
        } else {
            client_end_input(&peer->client);
        }
    }
}

bool console_serve(console *console, session *session, uint32_t wait_ms)
{
    if (fflush(stdout) != 0 || ferror(stdout)) {
        session->status = complain(
            EX_IOERR, "cannot write to standard output: %s", strerror(errno));
        return false;
    }
    int input = wants_input(console, session) ? STDIN_FILENO : -1;
    if (!interrupt_came() && remote_wait(&session->remote, wait_ms, input)) {
        pass_input(console, session);
    }
    return !interrupt_came();
}

void console_close(console *console, const session *session)
{
    for (uint32_t i = 0; i < console->lines.count; i++) {
        if (console->lines.items[i].count != 0) {
            end_line(session->remote.peers.items[i], &console->lines.items[i]);
        }
    }
    (void)fflush(stdout);
    arena_free(&console->arena);
}
