// The client and the device, over lines that are noisy, cut or overheard.

#include "fake_device.h"

#include "device/link.h"

#include <stdio.h>

enum {
    ROOMY = 64 << 10
};

static const char counter[] =
    "var n = 0\nevent add(by: int)\non add(by) { n += by }";

// So that the noise strikes the same bytes in every run.
static void seeded_bytes(void *context, uint8_t *bytes, size_t size)
{
    static uint32_t random;
    (void)context;
    while (size-- != 0) {
        *bytes++ = (uint8_t)next_random(&random);
    }
}

static const mote_key *some_key(key *key, uint8_t first)
{
    key_from_bytes(key, (uint8_t[MOTE_KEY_SIZE]){first});
    key->interface.random = seeded_bytes;
    return &key->interface;
}

// A program of a little over `size` bytes, among which are those that delimit
// frames, that counts milliseconds in `ticks`.
static const image *ticker(rig *rig, unsigned version, size_t size,
                           const char *more)
{
    buffer text = {0};
    buffer_format(&rig->arena, &text,
                  "var ticks = 0\nvar mark = 0x%02XDBC0\nvar text = \"%0*u\"\n"
                  "task t every 1ms { ticks += 1 }\n%s",
                  version, (int)size, version, more);
    return rig_compile(rig, (char *)text.items);
}

static void emit_add(rig *rig)
{
    client_emit(&rig->client, "add", (const char *[]){"1"}, 1);
    rig_succeed(rig);
}

static void a_hundred_of_a_hundred_uploads_arrive(void **state)
{
    (void)state;
    key key;
    for (int keyed = 0; keyed < 2; keyed++) {
        const mote_key *both = keyed ? some_key(&key, 1) : NULL;
        rig *rig = rig_new(ROOMY, both);
        // Three bytes in every 250 go wrong, in both directions.
        rig->noise = 40;
        for (unsigned i = 0; i < 100; i++) {
            const image *image = ticker(rig, i, 20 + 10 * i, "");
            rig_new_client(rig, both);
            rig_connect(rig, false);
            rig_push(rig, (client_upload){"a", image, .save = i % 10 == 0});
            assert_string_equal(rig->client.message, "");
            assert_true(rig_peek(rig, image, "ticks") > 0);
        }
        rig_free(rig);
    }
}

static void a_repeated_command_is_done_once(void **state)
{
    (void)state;
    key key;
    for (int keyed = 0; keyed < 2; keyed++) {
        rig *rig = rig_new(ROOMY, keyed ? some_key(&key, 1) : NULL);
        const image *image = rig_compile(rig, counter);
        rig->noise = 40;
        rig_connect(rig, false);
        assert_int_equal(
            rig_push(rig, (client_upload){.name = "a", .image = image}),
            CLIENT_DONE);
        for (int i = 0; i < 600; i++) {
            emit_add(rig);
        }
        assert_int_equal(rig_peek(rig, image, "n"), 600);
        rig_free(rig);
    }
}

static void lost_output_is_counted_exactly(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    rig->noise = 10;
    rig_connect(rig, true);
    const image *image = rig_compile(
        rig, "wait 1s\nfor i in 0..1000 { print(\"123456789\"); wait 2ms }");
    assert_int_equal(
        rig_push(rig, (client_upload){.name = "a", .image = image}),
        CLIENT_DONE);
    rig_run(rig, 10000);
    unsigned long lost = 0;
    for (char *at = (char *)rig->warnings.items; *at != '\0';
         at = strchr(at, '\n') + 1) {
        lost += strtoul(at, NULL, 10);
    }
    assert_true(lost > 0);
    assert_int_equal(lost + rig->output.count, 10000);
    rig_free(rig);
}

static void a_board_that_resets_and_chatters_is_waited_for(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    rig->deaf_until_ms = rig->now_ms + 2500;
    for (int i = 0; i < 5000; i++) {
        rig_device_sends(rig, (uint8_t)next_random(&rig->random));
    }
    rig_connect(rig, true);
    assert_string_equal(rig->client.board.name, "fake");

    // A listener follows it through another reset, and misses nothing.
    const image *image = rig_compile(rig, "print(\"up\")");
    rig_push(rig, (client_upload){"a", image, .save = true});
    rig_power_on(rig);
    rig_run(rig, 1000);
    assert_true(rig_warned(rig, "restarted"));
    assert_string_equal(rig->output.items, "up\nup\n");

    rig->to_client.life = 0;
    rig_run(rig, 6000);
    assert_int_equal(rig->client.outcome, CLIENT_UNREACHABLE);
    rig_free(rig);
}

static void a_reset_in_the_middle_of_the_greeting_is_outlasted(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    client_connect(&rig->client, false);
    while (!rig->client.connected) {
        rig_run(rig, 1);
    }
    rig_power_on(rig);
    rig_succeed(rig);

    // Later it is not, since a command might then be done twice.
    rig_power_on(rig);
    client_stop(&rig->client, "a");
    assert_int_equal(rig_settle(rig), CLIENT_UNREACHABLE);
    rig_free(rig);
}

static void dropped_edges_are_reported(void **state)
{
    (void)state;
    enum {
        EDGES = 70000
    };
    rig *rig = rig_new(ROOMY, NULL);
    const image *image = rig_compile(rig, "var n = 0\non change(2) { n += 1 }");
    rig_connect(rig, false);
    rig_push(rig, (client_upload){.name = "a", .image = image});
    for (int i = 1; i <= EDGES; i++) {
        sim_board_drive(&rig->board, 2, (float)(i % 2));
    }
    rig_run(rig, 5000);
    rig_connect(rig, true);
    assert_true(rig_warned(rig, "pin edges were dropped"));
    long dropped = strtol((char *)rig->warnings.items, NULL, 10);
    assert_int_equal(dropped + rig_peek(rig, image, "n"), EDGES);
    rig_free(rig);
}

// Cuts a live edit off after each byte in turn. Returns how often the program
// that ran before it was lost, and so the saved one came back.
static int cut_everywhere(size_t memory, size_t size)
{
    rig *rig = rig_new(memory, NULL);
    const image *saved = ticker(rig, 1, size, "");
    const image *old = ticker(rig, 2, size, "");
    const image *new = ticker(rig, 3, size, "");
    rig_connect(rig, false);
    assert_int_equal(rig_push(rig, (client_upload){"a", saved, .save = true}),
                     CLIENT_DONE);
    int came_back = 0;
    client_outcome outcome = CLIENT_UNREACHABLE;
    for (long life = 0; outcome != CLIENT_DONE; life += 1 + (long)size / 100) {
        rig_new_client(rig, NULL);
        rig_connect(rig, false);
        assert_int_equal(
            rig_push(rig, (client_upload){.name = "a", .image = old}),
            CLIENT_DONE);
        rig->to_device.life = life;
        outcome = rig_push(
            rig, (client_upload){.name = "a", .image = new, .previous = old});

        const image *found = rig_find(rig, new) != MOTE_HOST   ? new
                             : rig_find(rig, old) != MOTE_HOST ? old
                                                               : saved;
        assert_true(found == new ? life > (long)size : outcome != CLIENT_DONE);
        came_back += found == saved;
        int32_t ticks = rig_peek(rig, found, "ticks");
        rig_run(rig, 20);
        assert_true(rig_peek(rig, found, "ticks") > ticks);
    }
    assert_true(rig_warned(rig, "old one stops first") == (came_back > 0));
    rig_free(rig);
    return came_back;
}

static void an_upload_that_is_cut_off_leaves_a_program_running(void **state)
{
    (void)state;
    assert_int_equal(cut_everywhere(ROOMY, 20), 0);
}

static void without_room_for_both_the_saved_one_comes_back(void **state)
{
    (void)state;
    assert_true(cut_everywhere(4096, 2000) > 0);
}

static void nothing_is_evicted_for_a_program_that_will_not_do(void **state)
{
    (void)state;
    rig *rig = rig_new(4096, NULL);
    const image *old = ticker(rig, 1, 2000, "");
    rig_connect(rig, false);
    rig_push(rig, (client_upload){.name = "a", .image = old});
    const image *alien = ticker(rig, 2, 2000, "native fn warp()\nwarp()");
    assert_int_equal(
        rig_push(rig, (client_upload){.name = "a", .image = alien}),
        CLIENT_REFUSED);
    assert_non_null(strstr(rig->client.message, "warp()"));
    rig->medium.medium.size = 1024;
    rig_connect(rig, false);
    assert_int_equal(
        rig_push(rig,
                 (client_upload){"a", ticker(rig, 2, 2000, ""), .save = true}),
        CLIENT_REFUSED);
    assert_int_equal(rig->client.reply_status, LINK_STORE_FULL);
    assert_true(rig_peek(rig, old, "ticks") > 0);
    rig_free(rig);
}

static void the_bytes_lacking_are_what_it_takes(void **state)
{
    (void)state;
    static const char *const bulk[] = {"", "var a = [0; 900]\na[ticks] = 1"};
    for (size_t i = 0; i < COUNT_OF(bulk); i++) {
        size_t memory = 4096;
        for (int attempt = 0; attempt < 3; attempt++) {
            rig *rig = rig_new(memory, NULL);
            rig_connect(rig, false);
            const image *old = ticker(rig, 1, 1, "");
            rig_push(rig, (client_upload){.name = "a", .image = old});
            const image *new = ticker(rig, 2, i == 0 ? 5000 : 1, bulk[i]);
            client_outcome outcome =
                rig_push(rig, (client_upload){.name = "a", .image = new});
            assert_int_equal(outcome,
                             attempt < 2 ? CLIENT_REFUSED : CLIENT_DONE);
            assert_true(rig_peek(rig, attempt < 2 ? old : new, "ticks") > 0);
            // First one byte too few, and then enough.
            memory += attempt == 0 ? rig->client.reply_detail - 1 : 1;
            rig_free(rig);
        }
    }
}

static uint8_t ask(rig *rig, uint8_t type, const void *args, size_t size)
{
    client_request(&rig->client, type, args, size);
    rig_succeed(rig);
    return rig->client.reply_status;
}

static void the_device_verifies_what_the_computer_has_not(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    const image *old = ticker(rig, 1, 1, "");
    rig_connect(rig, false);
    rig_push(rig, (client_upload){"a", old, .save = true});
    long writes = rig->medium.writes;

    uint8_t args[256] = {(uint8_t)old->size};
    assert_int_equal(ask(rig, LINK_DATA, args, 5), LINK_NO_UPLOAD);
    assert_int_equal(ask(rig, LINK_BEGIN, args, 4), MOTE_OK);
    assert_int_equal(ask(rig, LINK_COMMIT, "\1a", 2), LINK_BAD_REQUEST);
    args[0] = 1;
    assert_int_equal(ask(rig, LINK_DATA, args, 5), LINK_BAD_REQUEST);
    args[0] = 0;
    memcpy(args + 4, old->bytes, old->size);
    args[4 + old->size - 1] ^= 1;
    assert_int_equal(ask(rig, LINK_DATA, args, 4 + old->size + 1),
                     LINK_BAD_REQUEST);
    assert_int_equal(ask(rig, LINK_DATA, args, 4 + old->size), MOTE_OK);
    assert_int_equal(ask(rig, LINK_COMMIT, "\1a", 2), MOTE_BAD_CHECKSUM);
    assert_int_equal(rig->medium.writes, writes);
    assert_true(rig_peek(rig, old, "ticks") > 0);
    rig_free(rig);
}

static void a_live_edit_loses_no_count(void **state)
{
    (void)state;
    static const char text[] =
        "var a = 0\nvar pad = [%d; 40]\nvar b = 0\n"
        "task t every 1ms { a += 1; b += 1; pad[1] = 0 }";
    rig *rig = rig_new(ROOMY, NULL);
    rig->noise = 20;
    rig_connect(rig, false);
    const image *previous = NULL;
    int32_t count = 0;
    for (int i = 0; i < 20; i++) {
        const image *image =
            rig_compile(rig, arena_format(&rig->arena, text, i / 2));
        assert_int_equal(rig_push(rig, (client_upload){.name = "a",
                                                       .image = image,
                                                       .previous = previous}),
                         CLIENT_DONE);
        assert_true(rig_peek(rig, image, "a") > count);
        rig_run(rig, 1000);
        count = rig_peek(rig, image, "a");
        assert_int_equal(rig_peek(rig, image, "b"), count);
        previous = image;
    }
    rig_free(rig);
}

static void a_thousand_uploads_leave_memory_level(void **state)
{
    (void)state;
    rig *rig = rig_new(16384, NULL);
    const image *images[] = {ticker(rig, 1, 1, "text = \"{ticks}\""),
                             ticker(rig, 2, 300, "")};
    rig_connect(rig, false);
    uint32_t empty = rig->client.status.free_space;
    for (int i = 0; i < 1000; i++) {
        client_upload upload = {.name = i % 3 == 0 ? "a" : "b",
                                .image = images[i % 2]};
        assert_int_equal(rig_push(rig, upload), CLIENT_DONE);
    }
    assert_false(rig_warned(rig, "stops first"));
    assert_int_equal(ask(rig, LINK_REMOVE, "a", 1), MOTE_OK);
    assert_int_equal(ask(rig, LINK_REMOVE, "b", 1), MOTE_OK);
    assert_int_equal(mote_free_space(rig->device.vm), empty);
    rig_free(rig);
}

static void all_that_was_saved_fits_at_power_on(void **state)
{
    (void)state;
    rig *rig = rig_new(16384, NULL);
    const image *large = ticker(rig, 1, 1, "var a = [0; 2500]\na[ticks] = 1");
    const image *elastic = ticker(rig, 2, 1, "text = \"{ticks}\"");
    rig_connect(rig, false);
    // Saved again, the large one comes after the elastic one in the store.
    const client_upload uploads[] = {{"large", large, .save = true},
                                     {"elastic", elastic, .save = true},
                                     {"large", large, .save = true}};
    for (size_t i = 0; i < COUNT_OF(uploads); i++) {
        assert_int_equal(rig_push(rig, uploads[i]), CLIENT_DONE);
    }
    rig_power_on(rig);
    rig_run(rig, 10);
    assert_true(rig_peek(rig, large, "ticks") > 0 &&
                rig_peek(rig, elastic, "ticks") > 0);

    // On a board that has shrunk, the owner is told why one has not started.
    rig->memory_size = 8192;
    rig_power_on(rig);
    rig_connect(rig, false);
    assert_int_equal(rig->client.status.boot_status, MOTE_NO_ROOM);
    assert_true(rig_peek(rig, elastic, "ticks") > 0);
    rig_free(rig);
}

static void the_device_holds_only_so_many_programs(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    const image *image = rig_compile(rig, counter);
    rig_connect(rig, false);
    for (int i = 0; i <= MOTE_PROGRAMS; i++) {
        client_upload upload = {arena_format(&rig->arena, "p%d", i), image,
                                .save = true};
        assert_int_equal(rig_push(rig, upload),
                         i < MOTE_PROGRAMS ? CLIENT_DONE : CLIENT_REFUSED);
    }
    assert_int_equal(rig->client.reply_status, MOTE_TOO_MANY_PROGRAMS);
    client_list_saved(&rig->client);
    rig_succeed(rig);
    assert_int_equal(rig->client.saved.count, MOTE_PROGRAMS);
    rig_free(rig);
}

static void play(rig *rig, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        mote_link_receive(&rig->link, bytes[i]);
        mote_device_step(&rig->device, rig->now_ms, BUDGET);
    }
}

static void a_sealed_request_cannot_be_replayed_or_altered(void **state)
{
    (void)state;
    key key;
    rig *rig = rig_new(ROOMY, some_key(&key, 1));
    const image *image = rig_compile(rig, counter);
    rig_connect(rig, false);
    rig_push(rig, (client_upload){"a", image, .save = true});
    emit_add(rig);
    const buffer *request = &rig->client.exchange.request;
    size_t size = request->count;
    uint8_t *sealed = (uint8_t *)arena_copy(&rig->arena, request->items, size);
    buffer session = rig->to_device.bytes;

    // With each bit changed, and its checksum mended.
    for (size_t bit = 0; bit < 8 * size; bit++) {
        buffer frame = {0};
        sealed[bit / 8] ^= 1 << bit % 8;
        wire_write(&rig->arena, &frame, sealed, size);
        sealed[bit / 8] ^= 1 << bit % 8;
        // A forged greeting would end the session, which this test needs.
        if (bit >= 8 || (sealed[0] ^ 1 << bit) != LINK_HELLO) {
            play(rig, frame.items, frame.count);
        }
    }
    // As it was: at once, after another, and with its whole session.
    buffer frame = {0};
    wire_write(&rig->arena, &frame, sealed, size);
    play(rig, frame.items, frame.count);
    assert_int_equal(rig_peek(rig, image, "n"), 1);
    emit_add(rig);
    play(rig, frame.items, frame.count);
    play(rig, session.items, session.count);
    assert_int_equal(rig_peek(rig, image, "n"), 2);
    rig_power_on(rig);
    play(rig, session.items, session.count);
    assert_int_equal(rig_peek(rig, image, "n"), 0);
    rig_free(rig);
}

static void another_key_or_address_is_refused(void **state)
{
    (void)state;
    key right;
    key wrong;
    rig *rig = rig_new(ROOMY, some_key(&right, 1));
    const mote_key *keys[] = {NULL, some_key(&wrong, 2), &right.interface};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        rig_new_client(rig, keys[i]);
        rig->client.host.address = i == 2 ? "lab/other" : NULL;
        client_connect(&rig->client, true);
        assert_int_equal(rig_settle(rig), CLIENT_BAD_KEY);
        assert_int_equal(rig->link.wants, 0);
    }
    rig_free(rig);
}

// Small numbers, and a real program's name and checksum, get furthest.
static void nonsense_with_good_checksums_does_no_harm(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    const image *image =
        ticker(rig, 1, 1, "event e(s: string)\non e(s) { text = s + s }");
    for (int round = 0; round < 40; round++) {
        rig_connect(rig, false);
        assert_int_equal(
            rig_push(rig, (client_upload){.name = "a", .image = image}),
            CLIENT_DONE);
        rig->to_client.life = 0;
        for (int i = 0; i < 500; i++) {
            uint8_t request[40] = {(uint8_t)(next_random(&rig->random) % 0x1D),
                                   (uint8_t)i};
            for (size_t at = 2; at < sizeof request; at++) {
                uint32_t chance = next_random(&rig->random);
                request[at] = chance % 3 != 0
                                  ? 0
                                  : (uint8_t) "\1\4\xFF"
                                              "ae(s)"[chance / 3 % 8];
            }
            if (i % 2 == 0) {
                link_put_u32(request + 3, client_checksum(image));
            }
            buffer frame = {0};
            wire_write(&rig->arena, &frame, request,
                       2 + next_random(&rig->random) % (sizeof request - 1));
            play(rig, frame.items, frame.count);
        }
        rig_new_client(rig, NULL);
    }
    rig_free(rig);
}

// Every release must answer these bytes, which are in docs/link.md.
static void the_first_greeting_is_still_answered(void **state)
{
    (void)state;
    rig *rig = rig_new(ROOMY, NULL);
    static const uint8_t hello[] = {0xC0, 1,    0,    1,   0xB3,
                                    0x83, 0x84, 0x89, 0xC0};
    static const uint8_t reply[] = {0xC0, 0x81, 0, 1, 0, MOTE_FEATURES};
    play(rig, hello, sizeof hello);
    assert_memory_equal(rig->to_client.bytes.items, reply, sizeof reply);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hundred_of_a_hundred_uploads_arrive),
        cmocka_unit_test(a_repeated_command_is_done_once),
        cmocka_unit_test(lost_output_is_counted_exactly),
        cmocka_unit_test(a_board_that_resets_and_chatters_is_waited_for),
        cmocka_unit_test(a_reset_in_the_middle_of_the_greeting_is_outlasted),
        cmocka_unit_test(dropped_edges_are_reported),
        cmocka_unit_test(an_upload_that_is_cut_off_leaves_a_program_running),
        cmocka_unit_test(without_room_for_both_the_saved_one_comes_back),
        cmocka_unit_test(nothing_is_evicted_for_a_program_that_will_not_do),
        cmocka_unit_test(the_bytes_lacking_are_what_it_takes),
        cmocka_unit_test(the_device_verifies_what_the_computer_has_not),
        cmocka_unit_test(a_live_edit_loses_no_count),
        cmocka_unit_test(a_thousand_uploads_leave_memory_level),
        cmocka_unit_test(all_that_was_saved_fits_at_power_on),
        cmocka_unit_test(the_device_holds_only_so_many_programs),
        cmocka_unit_test(a_sealed_request_cannot_be_replayed_or_altered),
        cmocka_unit_test(another_key_or_address_is_refused),
        cmocka_unit_test(nonsense_with_good_checksums_does_no_harm),
        cmocka_unit_test(the_first_greeting_is_still_answered)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
