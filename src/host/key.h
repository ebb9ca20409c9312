// Key files, and the cryptography that the link asks of its port, by libsodium.

#ifndef MOTE_HOST_KEY_H
#define MOTE_HOST_KEY_H

#include "host/failure.h"
#include "mote/link.h"

// It must not move once it is made.
typedef struct key {
    mote_key interface;
    uint8_t bytes[MOTE_KEY_SIZE];
    // Whether others than its owner can read its file.
    bool exposed;
} key;

void key_from_bytes(key *key, const uint8_t bytes[MOTE_KEY_SIZE]);
bool key_read(key *key, const char *path, failure *failure);

// Writes a new random key that only its owner can read. It replaces no file.
bool key_create(const char *path, failure *failure);

uint32_t random_number(void);

#endif
