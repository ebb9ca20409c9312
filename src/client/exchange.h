// What the client's operations are made of. Each is a chain of continuations:
// one builds a request, and names the next, which gets the reply.

#ifndef MOTE_CLIENT_EXCHANGE_H
#define MOTE_CLIENT_EXCHANGE_H

#include "client/client.h"

// ---- Requests (exchange.c) -------------------------------------------------

void request_start(client *client, uint8_t type);
void request_u8(client *client, uint8_t value);
void request_u32(client *client, uint32_t value);
void request_bytes(client *client, const void *bytes, size_t size);
void request_name(client *client, const char *name);

// Sends the request until it is answered. If it never is, or the key or the
// session is refused, the operation fails and `then` is not called.
void request_send(client *client, client_continuation then);

// The same, but for a request that may be made again in a smaller form: if the
// reply is late, `then` gets EXCHANGE_LATE, and `chunk` has shrunk.
void request_send_chunk(client *client, client_continuation then);

// Has `then` called with EXCHANGE_LATE after a while, and sends nothing.
void exchange_pause(client *client, uint32_t ms, client_continuation then);

enum {
    EXCHANGE_LATE = 0xFF
};

// Takes a reply, less its first byte.
void exchange_reply(client *client, uint8_t type, wire_reader *reply);

// Looks at the frame that is coming in, which may yet prove damaged.
void exchange_overhear(client *client);

void exchange_tick(client *client);

// ---- Operations (client.c) -------------------------------------------------

// Returns `size` bytes of zeros, which `start` finds in `operation`. They are
// in `scratch`.
void *operation_begin(client *client, void (*start)(struct client *),
                      size_t size);
void operation_end(client *client);
void operation_fail(client *client, client_outcome outcome, const char *format,
                    ...) PRINTF_LIKE(3, 4);

// Fails the operation and returns true, unless `status` is MOTE_OK.
bool operation_refused(client *client, uint8_t status);

void client_warn(client *client, const char *format, ...) PRINTF_LIKE(2, 3);

// The device has forgotten the session.
void session_lost(client *client);

// Builds and sends LINK_LISTEN.
void request_listen(client *client, client_continuation then);

// ---- What the device tells (status.c) --------------------------------------

void status_take(client *client, wire_reader *body);
void notice_take(client *client, uint8_t type, wire_reader *body);

// ---- Pieces of operations (variables.c, queries.c) -------------------------

// A stretch of a program's memory, in bytes.
typedef struct transfer {
    mote_program program;
    uint32_t checksum;
    uint8_t space;
    uint32_t reference; // in LINK_OBJECT
    uint32_t offset, size;
    // What has been read, or is to be written.
    buffer bytes;
    void (*then)(client *client);
    uint32_t done, asked;
} transfer;

// The transfer must be the first member of `operation`. Reading stops early
// where the memory ends.
void transfer_read(client *client);
void transfer_write(client *client);

// Fills `signatures` with the natives, and goes on with `then`.
void natives_fetch(client *client, void (*then)(struct client *));

#endif
