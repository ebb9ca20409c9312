// Runs images on the ESP8266's processor, under QEMU, in virtual time.
//
// Standard input has each image after its size in four bytes. Standard output
// gets what each prints, then a byte with the exit status that `mote run` would
// give, and then FF FE, which no text has.

#include "host/simulator/board.h"

enum {
    // As under `mote run`: far more than an ESP8266 has, but a script needs it.
    MEMORY_SIZE = 16 << 20,
    IMAGE_LIMIT = 16 * 1024,
    BUDGET = 20000,
    STATUS_REFUSED = 65,
    STATUS_FAULTED = 70
};

// In start.S. The simulator's calls are numbered as Linux's were.
int simcall(int number, int first, const void *bytes, size_t size);

enum {
    SIMCALL_READ = 3,
    SIMCALL_WRITE = 4
};

static bool read_input(void *to, size_t size)
{
    uint8_t *at = to;
    for (int count = 1; size && count > 0; size -= (size_t)count, at += count) {
        count = simcall(SIMCALL_READ, 0, at, size);
    }
    return size == 0;
}

static void write_output(void *context, mote_program program,
                         const uint8_t *bytes, mote_size size)
{
    (void)context, (void)program;
    simcall(SIMCALL_WRITE, 1, bytes, size);
}

static uint8_t run(const uint8_t *image, size_t size)
{
    static uint8_t memory[MEMORY_SIZE];
    static mote_natives natives;
    static sim_board sim;
    mote_host host = {&natives, mote_natives_find, NULL, NULL};
    // The buffer starts at an odd address, which the VM must put up with.
    mote_vm *vm = mote_init(memory + 1, sizeof memory - 1, &host);
    sim_board_init(&sim, &natives);
    mote_natives_init(&natives, vm, &sim.board, write_output);
    mote_report report;
    if (mote_load(vm, image, size, MOTE_ALL, &report) != MOTE_OK) {
        return STATUS_REFUSED;
    }
    mote_start(vm, report.program);
    for (uint32_t now_ms = 0, wait_ms = 0; wait_ms != MOTE_FOREVER;) {
        mote_natives_poll(&natives);
        wait_ms = mote_step(vm, now_ms, BUDGET);
        wait_ms = mote_natives_pending(&natives) ? 0 : wait_ms;
        now_ms += wait_ms ? wait_ms : mote_spent(vm) >= BUDGET / 2;
    }
    mote_info info;
    mote_describe(vm, report.program, &info);
    return mote_state_of(vm, report.program) == MOTE_FAULTED
               ? STATUS_FAULTED
               : (uint8_t)info.exit_code;
}

int main(void)
{
    static uint8_t bytes[IMAGE_LIMIT + 3];
    uint32_t size = 0;
    // An image needs no alignment either, so each lies differently.
    for (unsigned count = 0; read_input(&size, sizeof size); count++) {
        uint8_t *image = bytes + count % 4;
        if (size > IMAGE_LIMIT || !read_input(image, size)) {
            return 1;
        }
        uint8_t end[] = {run(image, size), 0xFF, 0xFE};
        write_output(NULL, 0, end, sizeof end);
    }
    return 0;
}
