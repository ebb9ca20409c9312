// Measures how long the VM keeps its host waiting, in the worst cases that we
// know. See docs/performance.md.

#include "dialects/dialect.h"
#include "host/simulator/board.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    BUDGET = 1000,
    ROUNDS = 3
};

// Each is run with `room` set to the bytes of its heap.
static const struct {
    const char *name, *text;
} programs[] = {
    {"mixed allocations",
     "var kept = [[0; 1]; 12]\n"
     "for i in 0..10_000_000 { kept[i % 12] = [i; i * 7 % 41] }"},
    {"collecting a full heap",
     "struct Node { next: Node }; var head: Node = null\n"
     "for i in 0..room / 24 { head = Node(head) }\n"
     "for i in 0..5 { sys.free(); yield }"},
    {"the largest array", "for i in 0..5 { var a = [i; room / 5]; yield }"},
    {"the longest strings",
     "var s = \"a\"; while len(s) < room / 12 { s += s }\n"
     "for i in 0..5 { print(s + s < s + \"b\", s) }"},
    {"the deepest throw",
     "fn down(n: int) -> int { return down(n + 1) + 1 }\n"
     "for i in 0..5 { try { down(0) } catch StackOverflow {} }"},
    {"the longest numbers",
     "for i in 0..5 { print(\"{1e-44 * (i + 1):.60} {3e38 / (i + 1):.60}\") }"},
};

static void discard(void *context, mote_program program, const uint8_t *bytes,
                    mote_size size)
{
    (void)context, (void)program, (void)bytes, (void)size;
}

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

typedef vec(float) durations;

// Runs an image to its end, and lowers each step's time to this run's. Runs are
// alike, so the least of several leaves out what else the computer was doing.
static bool run(arena *arena, const image *image, void *memory, mote_size room,
                durations *steps)
{
    static mote_natives natives;
    static sim_board board;
    mote_vm *vm = mote_init(
        memory, 2 * (size_t)room,
        &(mote_host){.context = &natives, .find_native = mote_natives_find});
    sim_board_init(&board, &natives);
    mote_natives_init(&natives, vm, &board.board, discard);
    mote_report report;
    if (mote_load(vm, image->bytes, image->size, room, &report)) {
        return false;
    }
    mote_start(vm, report.program);
    for (uint32_t n = 0; mote_state_of(vm, report.program) == MOTE_RUNNING;
         n++) {
        double start = microseconds();
        mote_step(vm, n, BUDGET);
        float took = (float)(microseconds() - start);
        if (n == steps->count) {
            vec_push(arena, steps, took);
        }
        steps->items[n] = took < steps->items[n] ? took : steps->items[n];
    }
    return mote_state_of(vm, report.program) == MOTE_IDLE;
}

static float longest_step(const char *text, mote_size room)
{
    compiler compiler = {.features = MOTE_FEATURES};
    text = arena_format(&compiler.arena, "var room = %u\n%s", room, text);
    const image *image = dialect_compile(
        &compiler, dialect_named("mote"),
        &(input){"pause.mote", (const uint8_t *)text, strlen(text)});
    void *memory = arena_alloc(&compiler.arena, 2, room);
    durations steps = {0};
    for (int round = 0; round < ROUNDS; round++) {
        if (!image || !run(&compiler.arena, image, memory, room, &steps)) {
            (void)fprintf(stderr, "pauses: this did not run:\n%s\n", text);
            exit(1);
        }
    }
    float longest = 0;
    vec_each (step, &steps) {
        longest = *step > longest ? *step : longest;
    }
    arena_free(&compiler.arena);
    return longest;
}

int main(void)
{
    printf("%-28s%12s%12s\n", "longest step, microseconds", "in 4 KB",
           "in 1 MB");
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        printf("%-28s%12.1f%12.1f\n", programs[i].name,
               longest_step(programs[i].text, 4 << 10),
               longest_step(programs[i].text, 1 << 20));
    }
}
