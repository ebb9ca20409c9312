// Key files. One is a single line: "mote-key-1", a space, and 64 hex digits.

#include "host/key.h"

#include "compiler/source.h"
#include "host/new_file.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define LABEL "mote-key-1 "

enum {
    LABEL_SIZE = sizeof LABEL - 1,
    HEX_SIZE = 2 * MOTE_KEY_SIZE
};

static void start_sodium(void)
{
    if (sodium_init() < 0) {
        abort(); // the system has no source of randomness
    }
}

uint32_t random_number(void)
{
    start_sodium();
    return randombytes_random();
}

static void hmac(void *context, const uint8_t *head, size_t head_size,
                 const uint8_t *body, size_t body_size,
                 uint8_t digest[MOTE_DIGEST_SIZE])
{
    const key *key = context;
    crypto_auth_hmacsha256_state state;
    crypto_auth_hmacsha256_init(&state, key->bytes, sizeof key->bytes);
    crypto_auth_hmacsha256_update(&state, head, head_size);
    crypto_auth_hmacsha256_update(&state, body, body_size);
    crypto_auth_hmacsha256_final(&state, digest);
    sodium_memzero(&state, sizeof state);
}

static void fill_randomly(void *context, uint8_t *bytes, size_t size)
{
    (void)context;
    randombytes_buf(bytes, size);
}

void key_from_bytes(key *key, const uint8_t bytes[MOTE_KEY_SIZE])
{
    start_sodium();
    *key = (struct key){.interface = {key, hmac, fill_randomly}};
    memcpy(key->bytes, bytes, MOTE_KEY_SIZE);
}

static bool parse(const char *text, uint8_t bytes[MOTE_KEY_SIZE])
{
    static const char blanks[] = " \t\r\n";
    text += strspn(text, blanks);
    if (strncmp(text, LABEL, LABEL_SIZE) != 0) {
        return false;
    }
    text += LABEL_SIZE;
    size_t length = strcspn(text, blanks);
    return length == HEX_SIZE &&
           text[length + strspn(text + length, blanks)] == '\0' &&
           sodium_hex2bin(bytes, MOTE_KEY_SIZE, text, length, NULL, NULL,
                          NULL) == 0;
}

// Editors and mail may have changed its encoding, or its line's end.
static bool decode(const input *file, uint8_t bytes[MOTE_KEY_SIZE])
{
    compiler reader = {0};
    const source *source = source_text(&reader, file);
    bool sound = source != NULL && parse(source->text, bytes);
    arena_free(&reader.arena);
    return sound;
}

bool key_read(key *key, const char *path, failure *failure)
{
    uint8_t text[512];
    struct stat status = {0};
    FILE *file = fopen(path, "rb");
    size_t size = file != NULL ? fread(text, 1, sizeof text, file) : 0;
    bool readable =
        file != NULL && !ferror(file) && fstat(fileno(file), &status) == 0;
    int error = errno;
    if (file != NULL) {
        (void)fclose(file);
    }
    if (!readable) {
        return failed(failure, EX_NOINPUT, "cannot read %s: %s", path,
                      strerror(error));
    }
    uint8_t bytes[MOTE_KEY_SIZE] = {0};
    bool sound = decode(&(input){path, text, size}, bytes);
    key_from_bytes(key, bytes);
    key->exposed = S_ISREG(status.st_mode) && (status.st_mode & S_IRWXO) != 0;
    sodium_memzero(text, sizeof text);
    sodium_memzero(bytes, sizeof bytes);
    return sound || failed(failure, EX_NOINPUT,
                           "%s is not a key; `mote key FILE` makes one", path);
}

bool key_create(const char *path, failure *failure)
{
    uint8_t bytes[MOTE_KEY_SIZE];
    char line[LABEL_SIZE + HEX_SIZE + 1] = LABEL;
    start_sodium();
    crypto_auth_hmacsha256_keygen(bytes);
    sodium_bin2hex(line + LABEL_SIZE, HEX_SIZE + 1, bytes, sizeof bytes);
    line[LABEL_SIZE + HEX_SIZE] = '\n';
    int error = new_private_file(path, line, sizeof line);
    sodium_memzero(line, sizeof line);
    sodium_memzero(bytes, sizeof bytes);
    if (error == EEXIST) {
        return failed(failure, EX_IOERR,
                      "%s exists, and a key is never written over a file",
                      path);
    }
    return error == 0 || failed(failure, EX_IOERR, "cannot write %s: %s", path,
                                strerror(error));
}
