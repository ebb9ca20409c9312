// The Mote language's limits, what it promises to do without a heap, and what
// only libraries can write. tests/scripts/mote has the rest.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "compiler/source.h"
#include "dialects/dialect.h"
#include "dialects/mote/program.h"

#include <stdlib.h>
#include <string.h>

static compiler state;

static int reset(void **unused)
{
    (void)unused;
    arena_free(&state.arena);
    state = (compiler){.features = MOTE_FEATURES};
    return 0;
}

static input file_of(const char *path, const char *text)
{
    return (input){path, (const uint8_t *)text, strlen(text)};
}

static const image *compile(const char *text)
{
    input file = file_of("test.mote", text);
    state.diagnostics.count = state.error_count = 0;
    return dialect_compile(&state, dialect_named("mote"), &file);
}

static void assert_accepted(const char *text)
{
    const image *compiled = compile(text);
    image_needs needs;
    if (!compiled || !image_measure(&state, "test.mote", compiled, 8, &needs)) {
        fail_msg("%s\n%.200s", vec_last(&state.diagnostics).message, text);
    }
}

static void assert_refused(const char *text, const char *reason)
{
    assert_null(compile(text));
    assert_int_equal(state.error_count, 1);
    const char *message = vec_last(&state.diagnostics).message;
    if (!strstr(message, reason)) {
        fail_msg("%s\n%.200s", message, text);
    }
}

// A program of five parts, whose second and fourth are repeated. In those, a
// '#' stands for the number of the repetition.
typedef const char *const pattern[5];

static const char *repeated(pattern parts, unsigned count)
{
    buffer text = {0};
    for (unsigned part = 0; part < 5; part++) {
        for (unsigned i = 0; i < (part % 2 ? count : 1); i++) {
            for (const char *at = parts[part]; *at; at++) {
                if (*at == '#') {
                    buffer_format(&state.arena, &text, "%u", i);
                } else {
                    buffer_byte(&state.arena, &text, (uint8_t)*at);
                }
            }
        }
    }
    return (const char *)text.items;
}

static void assert_limit(pattern parts, unsigned limit, const char *reason)
{
    assert_accepted(repeated(parts, limit));
    assert_refused(repeated(parts, limit + 1), reason);
}

// ---- Limits ----------------------------------------------------------------

static void nesting_is_limited(void **unused)
{
    static pattern nests[] = {
        {"var a = 1; var b = ", "(a + ", "a", ")", ""},
        {"var a = 1; var b = ", "~", "a", "", ""},
        {"var a = ", "[", "1", "]", ""},
        {"var a: ", "[", "int", "]", ""},
        {"var a = [0]; var b = ", "a[", "0", "]", ""},
        {"var a = 1; var b = ", "abs(", "a", ")", ""},
        {"var a = 1; var b = ", "\"{", "a", "}\"", ""},
        {"var a = true; var b = ", "a ? ", "1", " : 2", ""},
        {"struct S { s: S }; var a: S; var b = a", ".s", "", "", ""},
        {"var a = true\n", "if a {", "a = false", "}", ""},
        {"var a = 1\n", "lock l# {", "return", "}", ""},
        {"var a = 1\n", "try {", "a /= a", "} catch { }", ""}};

    for (size_t i = 0; i < COUNT_OF(nests); i++) {
        assert_limit(nests[i], NESTING_LIMIT, "nested too deeply");
        assert_refused(repeated(nests[i], 20000), "nested too deeply");
        reset(unused);
    }
}

// Brackets and suffixes add up, though neither is past the limit by itself.
static void suffixes_deepen_what_they_follow(void **unused)
{
    (void)unused;
    assert_limit(
        (pattern){"struct S { s: S }; var a: S; var b = ", "(", "a", ").s", ""},
        NESTING_LIMIT / 2, "nested too deeply");
}

static void inferred_types_are_limited(void **unused)
{
    (void)unused;
    buffer text = {0};
    buffer_format(&state.arena, &text, "var a0 = 1\n");
    for (int i = 0; i <= NESTING_LIMIT; i++) {
        if (i == NESTING_LIMIT) {
            assert_accepted((const char *)text.items);
        }
        buffer_format(&state.arena, &text, "var a%d = [a%d]\n", i + 1, i);
    }
    assert_refused((const char *)text.items, "arrays are nested too deeply");
}

static void long_is_not_deep(void **unused)
{
    static pattern runs[] = {
        {"var a = 1; print(a", " + a * #", "", "", ")"},
        {"var a = 1; print(a > 0", " && a != #", "", "", ")"},
        {"var a = 1; print(", "a == # ? 1 : ", "0", "", ")"},
        {"var a = 1; if a < 0 { }", " else if a == # { a = 0 }", "", "", ""}};

    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        assert_accepted(repeated(runs[i], 5000));
        reset(unused);
    }
}

static void tasks_and_parameters_are_limited(void **unused)
{
    (void)unused;
    assert_limit((pattern){"", "task t# { }\n", "", "", ""}, IR_TASK_LIMIT - 1,
                 "too many tasks");
    assert_limit(
        (pattern){"fn f(", "p#: int, ", ") { print(p0) }; f(", "#, ", ")"},
        IR_ARGUMENT_LIMIT, "too many parameters");
    assert_limit(
        (pattern){"event e(", "p#: int, ", "); on e { }; emit e(", "#, ", ")"},
        IR_ARGUMENT_LIMIT, "too many parameters");
}

static void formats_are_limited(void **unused)
{
    (void)unused;
    assert_accepted("print(\"{1.5:.60} {1:60}\")");
    assert_refused("print(\"{1:61}\")", "unknown format");
}

static void doubling_constants_stay_small(void **unused)
{
    (void)unused;
    buffer text = {0};
    buffer_format(&state.arena, &text, "const S0 = \"ab\"\n");
    for (int i = 0; i < 64; i++) {
        buffer_format(&state.arena, &text, "const S%d = S%d + \"{S%d}\"\n",
                      i + 1, i, i);
    }
    assert_accepted((const char *)text.items);
}

// The file "fN.mote" imports N - 1 others, one within the other.
static bool read_countdown(compiler *compiler, const char *path, input *file,
                           const char **problem)
{
    long left = strtol(path + 1, NULL, 10) - 1;
    *problem = NULL;
    *file = file_of(path, left ? arena_format(&compiler->arena,
                                              "import \"f%ld.mote\"", left)
                               : "print(1)");
    return true;
}

static void imports_are_limited(void **unused)
{
    (void)unused;
    const char *format = "import \"f%d.mote\"";
    state.read_file = read_countdown;
    assert_accepted(arena_format(&state.arena, format, IMPORT_DEPTH_LIMIT));
    assert_refused(arena_format(&state.arena, format, IMPORT_DEPTH_LIMIT + 1),
                   "imports are nested too deeply");
}

// ---- No heap ---------------------------------------------------------------

static void much_needs_no_heap(void **unused)
{
    (void)unused;
    state.features = MOTE_FEATURE_FLOATS;
    assert_accepted(
        "struct P { x: int, name: string }\n"
        "const N = 2 * 2\n"
        "var n = time.ms()\n"
        "var a = [n, 2]; var b = [n; N]; var c = bytes(N + 1)\n"
        "var grid = [[n; 2]; N]; var ps = [P(n, \"p\"); 2]\n"
        "var words = [\"a\"; 2]; var word = n > 0 ? \"x\" : \"y\"\n"
        "print(\"{n} {n:x} {n:04} {n / 2.0:.1} {n > 0}\", word + string(n))\n"
        "print(a, b, c, grid, ps, words, word == \"x\", [4, 5][n])\n"
        "for p in [2, 3] { i2c.write(p, [1, 2]) }\n"
        "try { assert(n > 0) } catch e { print(\"{e}!\") }\n");
    assert_refused("var n = 1; var s = \"{n}\"; print(s)", "heap");
}

// ---- Libraries -------------------------------------------------------------

static program *check_library(ir_module *module, const char *text)
{
    input file = file_of("test.mote", text);
    source *read = source_text(&state, &file);
    read->library = true;
    program *loaded = program_load(module, read, "test.mote");
    assert_non_null(loaded);
    program_check(loaded);
    return loaded;
}

// Runs a library's `the.answer` as a task, and returns its result.
static int32_t answer_of(const char *text)
{
    static uint8_t memory[16384];

    ir_module *module = ir_module_new(&state);
    program *library = check_library(module, text);
    assert_int_equal(state.error_count, 0);
    ir_function *answer = program_lower_function(
        library, unit_find(library->root, SPACE_VALUES, "the.answer"));
    ir_function *entry = ir_function_new(module, "main", 0, 0);
    ir_reserve_locks(module, 1);
    ir_task(module, "main", entry, IR_TASK_RUNS);
    ir_exit(entry, ir_call(entry, answer, NULL));
    const image *compiled = image_from_module(module);
    assert_non_null(compiled);

    mote_vm *vm = mote_init(memory, sizeof memory, &(mote_host){0});
    mote_report report;
    assert_int_equal(
        mote_load(vm, compiled->bytes, compiled->size, MOTE_ALL, &report),
        MOTE_OK);
    mote_start(vm, report.program);
    for (int step = 0; step < 1000; step++) {
        mote_step(vm, 0, 10000);
    }
    assert_int_equal(mote_state_of(vm, report.program), MOTE_EXITED);
    mote_info info;
    mote_describe(vm, report.program, &info);
    return info.exit_code;
}

static void intrinsics_work(void **unused)
{
    static const struct {
        const char *body;
        int32_t answer;
    } cases[] = {
        {"return raw.udiv(-1, 2)", INT32_MAX},
        {"return raw.umod(-1, 10)", 5},
        {"return int(raw.below(1, -1))", 1},
        {"return raw.bits(1.0)", 0x3F800000},
        {"return int(raw.float(0x40400000))", 3},
        {"return len(raw.string(raw.cell(\"four\")))", 4},
        {"return len(raw.bytes(raw.cell(bytes(3))))", 3},
        {"var a = [1]; raw.resize(a, 3); return len(a) + a[2]", 3},
        {"var kept = raw.references(1); kept[0] = raw.cell([7])\n"
         "for i in 0..100 { table[0] = len([i; 500]) }\n"
         "return raw.ints(kept[0])[0]",
         7},
        {"raw.lock(5); raw.unlock(5); return raw.task_state(raw.self())",
         MOTE_TASK_READY},
        {"try { raw.throw(99) } catch e { return raw.cell(e) }", 99},
        {"try { raw.fail(\"no way\") } catch e { return len(string(e)) }", 6},
        {"table[1] += 1; return table[1]", 3}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *text = arena_format(
            &state.arena, "var table = [1, 2]\nfn the.answer() -> int { %s }",
            cases[i].body);
        assert_int_equal(answer_of(text), cases[i].answer);
        reset(unused);
    }
}

static void a_library_only_declares(void **unused)
{
    (void)unused;
    check_library(ir_module_new(&state),
                  "print(1)\n"
                  "var now = time.ms()\n"
                  "task t { }\n"
                  "fn f(n: int) { raw.control(0, n) }\n");
    assert_int_equal(state.error_count, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(nesting_is_limited, reset),
        cmocka_unit_test_setup(suffixes_deepen_what_they_follow, reset),
        cmocka_unit_test_setup(inferred_types_are_limited, reset),
        cmocka_unit_test_setup(long_is_not_deep, reset),
        cmocka_unit_test_setup(tasks_and_parameters_are_limited, reset),
        cmocka_unit_test_setup(formats_are_limited, reset),
        cmocka_unit_test_setup(doubling_constants_stay_small, reset),
        cmocka_unit_test_setup(imports_are_limited, reset),
        cmocka_unit_test_setup(much_needs_no_heap, reset),
        cmocka_unit_test_setup(intrinsics_work, reset),
        cmocka_unit_test_setup(a_library_only_declares, reset)};
    return cmocka_run_group_tests(tests, NULL, reset);
}
