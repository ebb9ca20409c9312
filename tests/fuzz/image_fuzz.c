// Verifies and runs any image, between two programs that must not notice.
//
// The sanitizers see only the edges of the VM's buffer. Within it, this checks
// that the neighbours' memory is untouched, and that the VM's own records of
// the program still make sense.

#include "compiler/inspect.h"
#include "compiler/instructions.h"
#include "dialects/dialect.h"
#include "fuzz.h"
#include "hooks.h"
#include "vm/heap.h"

#include <string.h>

enum {
    MEMORY = 24 << 10,
    SPARE = 2048,
    STEPS = 24,
    BUDGET = 600,
    PERIOD = 2
};

static const image *witness;
static compiler witness_compiler = {.features = MOTE_FEATURES};
static unsigned long tried, ran;

static void report_reach(void)
{
    (void)fprintf(stderr, "images run: %lu of %lu\nnever run:", ran, tried);
    for (int op = MOTE_OP_TASK; op <= UINT8_MAX; op++) {
        if (opcode_table[op].name && !fuzz_reached[op]) {
            (void)fprintf(stderr, " %s", opcode_table[op].name);
        }
    }
    (void)fprintf(stderr, "\n");
}

// NOLINTNEXTLINE(readability-non-const-parameter): as libFuzzer declares it.
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    static const char text[] = "export var turns = 0\n"
                               "var pattern = [0x5A5A5A5A; 16]\n"
                               "task count every 2ms { turns += 1 }";
    witness = dialect_compile(
        &witness_compiler, dialect_named("mote"),
        &(input){"witness.mote", (const uint8_t *)text, sizeof text - 1});
    REQUIRE(witness && atexit(report_reach) == 0);
    return 0;
}

// Stands for every native, and does whatever its argument suggests.
static mote_outcome any_native(mote_vm *vm, mote_cell *args)
{
    mote_program self = mote_caller(vm);
    mote_size size = 0;
    const uint8_t *bytes = mote_bytes(vm, self, args[0], &size);
    read_all(bytes, size);
    switch (args[0].u) {
    case 100:
        return mote_sleep(vm, 1);
    case 101:
        args[0].u++;
        return mote_retry(vm, 1);
    case 103:
        mote_start(vm, self);
        return MOTE_DONE;
    case 104:
        mote_freeze(vm, self, true);
        return MOTE_DONE;
    case 105:
        args[0].u = mote_heap_free(vm, self);
        return MOTE_DONE;
    case 106:
        return MOTE_OUT_OF_RANGE;
    default:
        return args[0].u < 64 && !mote_new_bytes(vm, self, args[0].u, args) &&
                       args[0].u > 32
                   ? MOTE_OUT_OF_MEMORY
                   : MOTE_DONE;
    }
}

static mote_native find_native(void *context, const char *signature)
{
    (void)context, (void)signature;
    return any_native;
}

static void on_event(void *context, const mote_event *event)
{
    (void)context;
    read_all((const uint8_t *)event->args, event->count * MOTE_CELL);
}

static void check_task(const vm_program *program, const vm_task *task)
{
    REQUIRE(task->pc < program->field[MOTE_FIELD_CODE_SIZE] ||
            program->state == MOTE_EXITED);
    REQUIRE(task->frame >= task->stack && task->frame <= task->stack_zeroed);
    REQUIRE(task->stack_zeroed <= task->stack_end);
    REQUIRE(task->queue_used <= task->queue_size);
    REQUIRE(task->stack_end + task->queue_size * MOTE_CELL <= program->heap);
    REQUIRE(task->event <= program->field[MOTE_FIELD_EVENTS]);
}

static void check_records(const vm_program *program)
{
    for (uint8_t i = 0; i < mote_task_count(program); i++) {
        check_task(program, &program->tasks[i]);
    }
    mote_size data = mote_offset_of(program, program->data);
    REQUIRE(program->heap_top <=
            mote_offset_of(program, program->objects - program->object_count));
    for (mote_size i = 0; i < program->object_count; i++) {
        const vm_object *object = program->objects - 1 - i;
        const vm_block *block = mote_block_of(program, object);
        if (object->offset % 2) {
            REQUIRE(object->size == 0);
        } else if (block) {
            REQUIRE(!block->mark && object->size <= mote_capacity(block));
            REQUIRE(object->offset + mote_capacity(block) <= program->heap_top);
        } else {
            REQUIRE(object->offset >= data);
            REQUIRE(object->offset + object->size <=
                    data + mote_data_size(program));
        }
    }
}

static mote_program start_witness(mote_vm *vm)
{
    mote_report report;
    if (mote_load(vm, witness->bytes, witness->size, 0, &report)) {
        return MOTE_HOST;
    }
    mote_start(vm, report.program);
    return report.program;
}

// Nothing of a witness's data may change but its count, and that on time.
static void check_witness(mote_vm *vm, mote_program program, uint32_t turns)
{
    mote_export counter;
    mote_size count = 0;
    const mote_cell *cells = mote_variables(vm, program, &count);
    REQUIRE(mote_export_at(vm, program, 0, &counter));
    REQUIRE(counter.value->u == turns);
    for (int i = 0; i < 16; i++) {
        REQUIRE(cells[i].u == 0x5A5A5A5A);
    }
}

// Sends each of a program's events, as the host might.
static void send_events(mote_vm *vm, mote_program program)
{
    static const mote_cell args[UINT8_MAX];
    mote_event event = {.args = args, .from = MOTE_HOST, .texts = "text"};
    for (mote_size i = 0;
         i < 4 && (event.signature = mote_event_at(vm, program, i)); i++) {
        mote_parameters(event.signature, &event.count);
        mote_emit(vm, &event);
    }
}

static void run(mote_vm *vm, mote_program before, mote_program fuzzed,
                size_t size)
{
    mote_program after = start_witness(vm);
    mote_start(vm, fuzzed);
    for (uint32_t now = 0; now < STEPS; now++) {
        mote_step(vm, now, BUDGET);
        // Each task may overrun by a stretch of code or a function's body, and
        // by slow instructions, the last of which may go over all its memory.
        REQUIRE(mote_spent(vm) <=
                2 * BUDGET + (mote_task_count(vm->programs[fuzzed]) + 4) *
                                 (32 + 2 * size + 65536 + MEMORY));
        check_records(vm->programs[fuzzed]);
        check_witness(vm, before, now / PERIOD + 1);
        if (after != MOTE_HOST) {
            check_witness(vm, after, now / PERIOD + 1);
        }
        if (now == STEPS / 2) {
            send_events(vm, fuzzed);
            mote_wake(vm);
        }
    }
    mote_unload(vm, before);
    mote_step(vm, STEPS, BUDGET);
    check_records(vm->programs[fuzzed]);
    mote_export exported;
    for (mote_size i = 0; mote_export_at(vm, fuzzed, i, &exported); i++) {
        read_all((const uint8_t *)exported.value, MOTE_CELL);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *bytes = malloc(size);
    void *memory = malloc(MEMORY);
    REQUIRE(bytes && memory);
    memcpy(bytes, data, size);
    mend_image(bytes, size);

    mote_vm *vm = mote_init(
        memory, MEMORY,
        &(mote_host){.find_native = find_native, .on_event = on_event});
    mote_program before = start_witness(vm);
    mote_report report;
    tried++;
    if (mote_load(vm, bytes, size, SPARE, &report) == MOTE_OK) {
        ran++;
        run(vm, before, report.program, size);
        // The listing is slow, and needs far fewer tries.
        if (mote_read32(bytes + MOTE_CHECKSUM_AT) % 32 == 0) {
            arena scratch = {0};
            image_list(&scratch, &(image){.bytes = bytes, .size = size},
                       &(buffer){0});
            arena_free(&scratch);
        }
    }
    free(memory);
    free(bytes);
    return 0;
}
