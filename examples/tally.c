// A host that adds a class to Macro, and takes control when a program waits.
//
//     mote build examples/tally.macro -o tally.mbc && tally tally.mbc
//
// Each `.native` line of the program is one native here. An object is a handle
// of the host's choosing, other than 0, and comes first among the arguments.

#include <mote/natives.h>

#include <stdio.h>

enum {
    TALLY_LIMIT = 8
};

typedef struct host_state {
    mote_natives natives; // first, since it is the VM's context
    int32_t votes[TALLY_LIMIT];
    uint32_t tallies;
    bool waited_for, continued;
} host_state;

static mote_outcome print_string(mote_vm *vm, const char *label, mote_cell text)
{
    mote_size size = 0;
    const uint8_t *bytes = mote_bytes(vm, mote_caller(vm), text, &size);
    if (!bytes) {
        return MOTE_NULL;
    }
    printf("host: %s %.*s\n", label, (int)size, (const char *)bytes);
    return MOTE_DONE;
}

// ---- The class -------------------------------------------------------------

static mote_outcome tally_new(mote_vm *vm, mote_cell *args)
{
    host_state *host = mote_context(vm);
    if (host->tallies == TALLY_LIMIT) {
        return MOTE_OUT_OF_MEMORY;
    }
    mote_outcome outcome = print_string(vm, "a tally for", args[0]);
    host->tallies += outcome == MOTE_DONE;
    args[0].u = host->tallies;
    return outcome;
}

// An image can pass any number as a handle, so each is checked.
static int32_t *votes_of(mote_vm *vm, mote_cell handle)
{
    host_state *host = mote_context(vm);
    return handle.u - 1 < host->tallies ? &host->votes[handle.u - 1] : NULL;
}

static mote_outcome tally_add(mote_vm *vm, mote_cell *args)
{
    int32_t *votes = votes_of(vm, args[0]);
    if (!votes || args[1].i < 0 || args[1].i > INT32_MAX - *votes) {
        return MOTE_OUT_OF_RANGE;
    }
    *votes += args[1].i;
    return MOTE_DONE;
}

static mote_outcome tally_votes(mote_vm *vm, mote_cell *args)
{
    const int32_t *votes = votes_of(vm, args[0]);
    args[0].i = votes ? *votes : 0;
    return votes ? MOTE_DONE : MOTE_OUT_OF_RANGE;
}

static mote_outcome tally_count(mote_vm *vm, mote_cell *args)
{
    const host_state *host = mote_context(vm);
    args[0].u = host->tallies;
    return MOTE_DONE;
}

// ---- Taking control --------------------------------------------------------

static mote_outcome host_show(mote_vm *vm, mote_cell *args)
{
    return print_string(vm, "was handed", args[0]);
}

static mote_outcome host_wait(mote_vm *vm, mote_cell *args)
{
    (void)args;
    host_state *host = mote_context(vm);
    host->waited_for = !host->continued;
    host->continued = false;
    return host->waited_for ? mote_retry(vm, MOTE_FOREVER) : MOTE_DONE;
}

// These are found before the standard natives, which have the last two as well.
static const mote_own_native own[] = {{"Tally.new(s)i", tally_new},
                                      {"Tally.Add(ii)", tally_add},
                                      {"Tally.get_Votes(i)i", tally_votes},
                                      {"Tally.get_Count()i", tally_count},
                                      {"host.show(s)", host_show},
                                      {"host.wait()", host_wait},
                                      {"", NULL}};

static void write_output(void *context, mote_program program,
                         const uint8_t *bytes, mote_size size)
{
    (void)context, (void)program;
    (void)fwrite(bytes, 1, size, stdout);
}

int main(int argc, char **argv)
{
    static uint8_t image[4096];
    static uint8_t memory[4096];
    static const mote_board no_pins;
    static host_state state;
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    size_t size = file ? fread(image, 1, sizeof image, file) : 0;

    mote_host host = {.context = &state, .find_native = mote_natives_find};
    mote_vm *vm = mote_init(memory, sizeof memory, &host);
    mote_natives_init(&state.natives, vm, &no_pins, write_output);
    state.natives.own = own;
    mote_report report;
    mote_status status = mote_load(vm, image, size, MOTE_ALL, &report);
    if (status != MOTE_OK) {
        (void)fprintf(stderr, "tally: %s\n", mote_status_text(status));
        return 1;
    }
    mote_start(vm, report.program);
    for (uint32_t now = 0; mote_state_of(vm, report.program) == MOTE_RUNNING;) {
        uint32_t sleep = mote_step(vm, now, 1000);
        if (state.waited_for) {
            printf("host: goes on\n");
            state.continued = true;
            mote_wake(vm);
        } else {
            now += sleep;
        }
    }
    return mote_state_of(vm, report.program) == MOTE_FAULTED;
}
