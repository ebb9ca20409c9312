// What the link's and the store's targets share.

#ifndef MOTE_TESTS_DEVICE_FUZZ_H
#define MOTE_TESTS_DEVICE_FUZZ_H

#include "../unit/fake_device.h"
#include "fuzz.h"

enum {
    DEVICE_MEMORY = 8192
};

// Compiled once. It lives as long as the process.
static inline const image *sample_image(void)
{
    static rig owner;
    static const image *sample;
    if (!sample) {
        sample = rig_compile(&owner, "export var n = 1; var text = \"a\"\n"
                                     "event e(by: int, s: string)\n"
                                     "on e(by, s) { n += by; text += s }\n"
                                     "task t every 5ms { print(n, text) }");
    }
    return sample;
}

// Whatever has happened, the owner can clear the device and run a program.
static inline void require_owner_in_charge(rig *rig)
{
    rig_new_client(rig, NULL);
    rig_connect(rig, false);
    for (mote_program program = 0; program < MOTE_PROGRAMS; program++) {
        if (mote_state_of(rig->device.vm, program) != MOTE_ABSENT) {
            client_remove(&rig->client, rig->device.slots[program].name);
            rig_settle(rig);
        }
    }
    rig_push(rig, (client_upload){.name = "mine", .image = sample_image()});
    rig_succeed(rig);
    REQUIRE(rig_find(rig, sample_image()) != MOTE_HOST);
}

// Writes a first input to the file that MOTE_FUZZ_SEED names, if it is set.
static inline void write_seed(const uint8_t *bytes, size_t size)
{
    const char *path = getenv("MOTE_FUZZ_SEED");
    if (path) {
        FILE *file = fopen(path, "wb");
        REQUIRE(file && fwrite(bytes, 1, size, file) == size);
        REQUIRE(fclose(file) == 0);
    }
}

#endif
