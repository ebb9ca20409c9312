// Powers a device on with anything in its store.
//
// An input is the start of the medium. Its snapshot's checksum is mended, and
// its size decides whether the medium is flash or an EEPROM.

#include "device/protocol.h"
#include "device_fuzz.h"

enum {
    MEDIUM_SIZE = 2048,
    END_AT = 4 // where a snapshot says where its checksum is
};

static rig *rig_with_medium(mote_size page_size)
{
    rig *rig = rig_new(DEVICE_MEMORY, NULL);
    fake_medium_init(&rig->medium, MEDIUM_SIZE, page_size);
    return rig;
}

static client_outcome save(rig *rig, const char *name)
{
    return rig_push(
        rig,
        (client_upload){.name = name, .image = sample_image(), .save = true});
}

// The third snapshot is on the first side again, and holds three programs.
// NOLINTNEXTLINE(readability-non-const-parameter): as libFuzzer declares it.
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    rig *rig = rig_with_medium(0);
    rig_power_on(rig);
    rig_connect(rig, false);
    save(rig, "a");
    save(rig, "b");
    save(rig, "c");
    rig_succeed(rig);
    write_seed(rig->medium.bytes,
               link_u32(rig->medium.bytes + END_AT) + LINK_CRC_SIZE);
    rig_free(rig);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rig *rig = rig_with_medium(size % 2 ? 256 : 0);
    uint8_t *medium = rig->medium.bytes;
    memcpy(medium, data, size < MEDIUM_SIZE ? size : MEDIUM_SIZE);
    uint32_t end = link_u32(medium + END_AT);
    if (end <= MEDIUM_SIZE - LINK_CRC_SIZE) {
        link_put_u32(medium + end, mote_crc32(0, medium, end));
    }
    rig_power_on(rig);
    rig_run(rig, 10);
    require_owner_in_charge(rig);

    // A save may find no room; but if it succeeds, it lasts.
    if (save(rig, "mine") == CLIENT_DONE) {
        rig_power_on(rig);
        REQUIRE(rig_find(rig, sample_image()) != MOTE_HOST);
    }
    rig_free(rig);
    return 0;
}
