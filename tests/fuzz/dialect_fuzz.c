// Reads any file of the form that MOTE_FUZZ_ENDING names, such as ".uzb", and
// runs what it gives on the simulated board.

#include "compiler/diagnostics.h"
#include "dialects/dialect.h"
#include "fuzz.h"
#include "host/simulator/board.h"

enum {
    MEMORY = 1 << 18,
    STEPS = 40,
    BUDGET = 2000
};

static char path[32];
static const dialect *language;

static struct host {
    mote_natives natives;
    sim_board board;
    compiler compiler;
    const image *image;
} host;

// NOLINTNEXTLINE(readability-non-const-parameter): as libFuzzer declares it.
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    const char *ending = getenv("MOTE_FUZZ_ENDING");
    (void)snprintf(path, sizeof path, "fuzz%s", ending ? ending : ".mote");
    language = dialect_of_path(path);
    REQUIRE(language);
    return 0;
}

static void take_output(void *context, mote_program program,
                        const uint8_t *bytes, mote_size size)
{
    (void)context, (void)program;
    read_all(bytes, size);
}

static void on_fault(void *context, const mote_fault *fault)
{
    (void)context;
    image_write_fault(&host.compiler.arena, host.image, path, fault, NULL,
                      &(buffer){0});
}

static void run(const image *image)
{
    static uint8_t memory[MEMORY];
    mote_vm *vm = mote_init(memory, sizeof memory,
                            &(mote_host){.context = &host.natives,
                                         .find_native = mote_natives_find,
                                         .on_fault = on_fault});
    sim_board_init(&host.board, &host.natives);
    mote_natives_init(&host.natives, vm, &host.board.board, take_output);
    host.image = image;
    mote_report report;
    mote_status status =
        mote_load(vm, image->bytes, image->size, 8192, &report);
    // Whatever the compiler accepts, the verifier accepts.
    REQUIRE(status == MOTE_OK || status == MOTE_UNKNOWN_NATIVE ||
            status == MOTE_NO_ROOM);
    if (status != MOTE_OK) {
        return;
    }
    mote_start(vm, report.program);
    for (uint32_t step = 0, now = 0; step < STEPS; step++) {
        sim_board_drive(&host.board, (uint8_t)(step % 4),
                        (float)(step / 4 % 2));
        mote_natives_poll(&host.natives);
        uint32_t sleep = mote_step(vm, now, BUDGET);
        now += sleep == MOTE_FOREVER ? 1 : sleep;
    }
}

// Also takes the file both ways between text and binary.
static void convert(const input *file)
{
    compiler converter = {0};
    if (language->assemble) {
        const char *const *last = language->endings;
        while (last[1]) {
            last++;
        }
        language->assemble(&converter, file, *last, &(buffer){0});
        language->disassemble(&converter, file, &(buffer){0});
    }
    arena_free(&converter.arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const input file = {path, data, size};
    // The size decides how it is compiled, so that every way gets its turn.
    host.compiler = (compiler){.features = size % 4 == 1 ? MOTE_FEATURE_FLOATS
                                                         : MOTE_FEATURES,
                               .unoptimised = size % 8 == 2,
                               .memory = MEMORY};
    const image *image = dialect_compile(&host.compiler, language, &file);
    REQUIRE(!image == (host.compiler.error_count > 0));
    diagnostics_write(&host.compiler, &(buffer){0});
    if (image) {
        run(image);
    }
    arena_free(&host.compiler.arena);
    convert(&file);
    return 0;
}
