// Rhock's two forms: each encoding, each diagnostic, each limit, and the round
// trip. What programs do is in tests/scripts/rhock.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dialects/rhock/object.h"
#include "refusals.h"
#include "round_trip.h"

// Where the code starts, in an object without variables and entries.
enum {
    CODE_AT = 26
};

typedef struct example {
    const char *given, *expected;
} example;

static buffer assembled(compiler *c, const char *text, const char *out_path)
{
    buffer bytes = {0};
    input file = text_file("t.s", text);
    dialect_named("rhock")->assemble(c, &file, out_path, &bytes);
    assert_int_equal(c->error_count, 0);
    return bytes;
}

static const char *listed(compiler *c, buffer bytes)
{
    buffer text = {0};
    dialect_named("rhock")->disassemble(
        c, &(input){"t.rhobj", bytes.items, bytes.count}, &text);
    assert_int_equal(c->error_count, 0);
    return (const char *)text.items;
}

// ---- Encodings -------------------------------------------------------------

static void encodes_every_instruction(void **state)
{
    (void)state;
    static const example examples[] = {
        {"pushf 1\npush -.002\npush 2.01", "10000003e810fffffffe10000007d9"},
        {"push -\npush 1.5.9-", "100000000010000005dc"},
        {"pushs \"\"\npush\t\"a #\" # \"", "11001103612023"},
        {"push \"a\"b\" # c", "1103612262"},
        {"pushv 3\npushr 1 2\npush -1 258", "120313000000010213ffffffff02"},
        {"load -1\nsto 2.9\ndup\nsmash 4", "14ff1502162804"},
        {"popv 1\npop 2\npopr 3 4\npop 5 6",
         "26012602270000000304270000000506"},
        {"a:\njmp b\nb:\njmpc a\njmpn 258", "300003310000320102"},
        {"call sin\ncall mine\n.native mine 40", "33ff0b33ff28"},
        {"call sin\nsin:\nargs 2\nret\nretv", "33000334023536"},
        {"start 1\nstop 2\npause 3", "3a013b023c03"},
        {"startr 1 2\nstopr 1 2\npauser 1 2",
         "3d00000001023e00000001023f0000000102"},
        {"start 1 2\nstop 1 2\npause 1 2",
         "3d00000001023e00000001023f0000000102"},
        {"stops\npauses\nstop\npause", "40414041"},
        {"run 1\nfreeze 2\nkill 3", "420000000143000000024400000003"},
        {"freezes\nkills\nfreeze\nkill", "45464546"},
        {"not\ntestz\ntestnz\ntestgz\ntestlz", "6061626364"},
        {"testgez\ntestlez\ninc\ndec", "65666768"},
        {"add\nsub\nmul\ndiv\nand\nor", "808182838485"},
        {"teste\ntestne\ntestl\ntestle\ntestg\ntestge", "868788899091"},
        {"emitn 1\nemitv 2 3\nwait 4", "a000000001a10000000203a200000004"},
        {"emit 1\nemit 2 3", "a000000001a10000000203"},
        {".bytes 238 0", "ee00"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        assert_assembles(text_file("t.s", examples[i].given), CODE_AT,
                         examples[i].expected);
    }
}

static void writes_the_header(void **state)
{
    (void)state;
    const char *text = ".id 258\n.name lamp\n.variable a -1\n.variable b 1e2\n"
                       ".stopped\nskipped:\nmain:\nstart t\n"
                       ".stopped\n.thread\nt:\npush b\n";
    assert_assembles(text_file("t.s", text), 0,
                     "00000102dca4002c6c616d70000000000000000000000000"
                     "02fffffc18000186a0020000000100023a011201");
}

static void reads_the_published_opcodes(void **state)
{
    (void)state;
    compiler c = {0};
    const char *text = ".bytes 32 7 33 0 0 0 1 2 34 3 138 139";
    assert_non_null(strstr(listed(&c, assembled(&c, text, "out")),
                           "    popv 7\n    popr 1 2\n    smash 3\n"
                           "    testg\n    testge\n"));
    arena_free(&c.arena);
}

static void invents_ids_that_are_distinct_and_reproducible(void **state)
{
    (void)state;
    compiler c = {0};
    buffer first = assembled(&c, "stop", "a.rhobj");
    assert_memory_equal(first.items, assembled(&c, "stop", "in/a.rhobj").items,
                        first.count);
    assert_memory_not_equal(first.items, assembled(&c, "stop", "b.rhobj").items,
                            4);
    assert_memory_not_equal(first.items, assembled(&c, "kill", "a.rhobj").items,
                            4);
    arena_free(&c.arena);
}

// ---- Diagnostics -----------------------------------------------------------

static void explains_bad_text(void **state)
{
    (void)state;
    static const example examples[] = {
        {"\npsuh 1", "t.s:2:1: error: unknown instruction 'psuh'; did you"},
        {"main: stop", "t.s:1:1: error: a label needs a line of its own"},
        {"load x", "t.s:1:1: error: expected 'load NUMBER'"},
        {"emit", "expected 'emit EVENT_ID' or 'emit EVENT_ID NUMBER'"},
        {".varable x", "unknown directive '.varable'; did you mean 'variable'"},
        {".name two words", "t.s:1:1: error: '.name' takes one word"},
        {".thread t", "error: '.thread' takes nothing"},
        {"a:\na:", "t.s:2:1: error: 'a' is defined twice"},
        {".variable a\na:", "t.s:1:11: note: the first is here"},
        {"call prinln", "t.s:1:6: error: unknown label 'prinln'; did you mean"},
        {"pop x", "t.s:1:5: error: unknown variable 'x'"},
        {"start x", "t.s:1:7: error: unknown thread 'x'"},
        {"push 0x10", "a number has only digits"},
        {"push \"open", "a string needs a quote at each end"},
        {"x:\npush x", "t.s:2:6: error: 'x' is a label, not a variable"},
        {"x:\nstart x", "error: 'x' is a label, not a thread"},
        {".variable x\njmp x", "error: 'x' is a variable, not a label"},
        {"push 9 x", "t.s:1:8: error: no text with '.id 9' was given"},
        {"push 1,5", "t.s:1:7: error: "},
        {".variable x 1,5", "t.s:1:14: error: "},
        {"push \xe2\x80\x9c"
         "a b\xe2\x80\x9d",
         "t.s:1:6: error: "},
        {"push \"\xe2\x80\x9c 1,5\"", ""},
        {"main\xc2\xa0:", "t.s:1:5: error: "},
        {".variable x 2kg", "t.s:1:13: warning: this number is read as '2'"},
        {".id 0x10", "t.s:1:5: warning: this number is read as '0'"},
        {"push 2147483.6475", ""},
        {"push 2147483.649", "t.s:1:6: warning: numbers run from"},
        {"main:\n.bytes 238", "t.s:2:1: warning: this will fault if it is "
                              "reached: unknown opcode"},
        {"main:\n.bytes 16 0", "the code ends inside this instruction"},
        {"main:\npop 0", "reached: no such variable"},
        {"main:\nstart 1", "reached: no such thread"},
        {"main:\ncall 3", "reached: call outside the code"},
        {"main:\ncall 65344", "reached: no such native"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        assert_said(text_file("t.s", examples[i].given), examples[i].expected);
    }
}

static void finds_names_in_the_files_given_together(void **state)
{
    (void)state;
    const input files[] = {
        text_file("a.s", "push 2 y\nstart 2 t\n"),
        text_file("b.s", ".variable x\n.variable y\nmain:\n.thread\nt:\n.id 2"),
        text_file("c.s", "pop 2 z")};
    compiler c = {.companions = files, .companion_count = COUNT_OF(files)};
    buffer bytes = {0};
    dialect_named("rhock")->assemble(&c, &files[0], "out", &bytes);
    assert_memory_equal(bytes.items + CODE_AT, "\x13\0\0\0\2\1\x3d\0\0\0\2\1",
                        12);
    dialect_named("rhock")->assemble(&c, &files[2], "out", &bytes);
    assert_non_null(
        strstr(diagnostics_of(&c),
               "c.s:1:7: error: unknown variable 'z' in program 2"));
    arena_free(&c.arena);
}

static void keeps_each_limit(void **state)
{
    (void)state;
    static const struct {
        const char *before, *repeated, *after;
        unsigned limit;
        const char *refusal;
    } limits[] = {
        {"", ".variable v%u\n", "", 255, "t.s:256:1: error: a program has 255"},
        {"", ".thread\nt%u:\n", "stop", 255, "255 threads at most"},
        {"push \"", "x", "\"", 255, "a string has 255 bytes at most"},
        {"", "dup\n", "", 65535 - CODE_AT, "grows past 65535 bytes"}};
    for (size_t i = 0; i < 2 * COUNT_OF(limits); i++) {
        arena memory = {0};
        buffer text = {0};
        buffer_format(&memory, &text, "%s", limits[i / 2].before);
        for (unsigned n = 0; n < limits[i / 2].limit + i % 2; n++) {
            buffer_format(&memory, &text, limits[i / 2].repeated, n);
        }
        buffer_format(&memory, &text, "%s", limits[i / 2].after);
        assert_said((input){"t.s", text.items, text.count},
                    i % 2 ? limits[i / 2].refusal : "");
        arena_free(&memory);
    }
}

static void refuses_damaged_objects(void **state)
{
    (void)state;
    static const struct {
        uint32_t at;
        const char *refusal;
    } damages[] = {{3, "t.rhobj: byte 4: error: the object is damaged"},
                   {7, "byte 6: error: the object says that it has 158 bytes"},
                   {24, "byte 24: error: the object has no room for its 128"},
                   {25, "byte 25: error: the object has no room for its 129"}};
    compiler c = {0};
    buffer bytes = assembled(&c, "main:\nstop", "out");
    input file = {"t.rhobj", bytes.items, bytes.count};
    for (size_t i = 0; i < COUNT_OF(damages); i++) {
        bytes.items[damages[i].at] ^= 0x80;
        assert_said(file, damages[i].refusal);
        bytes.items[damages[i].at] ^= 0x80;
    }
    assert_said(file, "");
    while (file.size--) {
        assert_said(file, file.size < CODE_AT ? "is cut off" : "says that it");
    }
    arena_free(&c.arena);
}

// ---- The round trip --------------------------------------------------------

static void write_string(generator *g)
{
    static const char *const pieces[] = {"a", " ",           "#",  "\\",
                                         ":", "\xc3\xa9",    "\t", "\"\"",
                                         "1", "\xe2\x82\xac"};
    generate(g, " \"");
    for (uint32_t n = random_below(g, 14); n; n--) {
        generate(g, "%s", pieces[random_below(g, COUNT_OF(pieces))]);
    }
    generate(g, "\"");
}

static void write_operand(generator *g, char kind, unsigned lines)
{
    unsigned number = random_magnitude(g);
    const char *sign = random_below(g, 3) ? "" : "-";
    if (kind == 'S') {
        write_string(g);
    } else if (kind == 'F') {
        generate(g, " %s%u.%03u", sign, number / 1000, number % 1000);
    } else if (kind == 'A' && number % 2) {
        generate(g, " line%u", random_below(g, lines));
    } else if (kind == 'A' && *sign) {
        generate(g, " %u", RHOCK_FIRST_NATIVE + random_below(g, 256));
    } else {
        generate(g, " %s%u", sign, number);
    }
}

static void write_line(generator *g, unsigned lines)
{
    uint32_t forms = 0;
    while (rhock_forms[forms].mnemonic) {
        forms++;
    }
    const rhock_form *form = &rhock_forms[random_below(g, forms)];
    generate(g, "%s", form->mnemonic);
    for (const char *kind = form->operands; *kind; kind++) {
        write_operand(g, *kind, lines);
    }
    generate(g, "\n");
}

static void write_text(generator *g)
{
    unsigned lines = 1 + random_below(g, 80);
    generate(g, ".name");
    write_string(g);
    generate(g, "\n");
    for (unsigned line = 0; line < lines; line++) {
        uint32_t extra = random_below(g, 100);
        if (extra < 10) {
            generate(g, ".variable x%u", line);
            write_operand(g, 'F', lines);
        } else if (extra < 20) {
            generate(g, extra < 16 ? ".thread" : ".thread\n.stopped");
        } else if (extra == 20) {
            generate(g, ".entry %u %u", line, random_below(g, 4));
        }
        generate(g, "\nline%u:\n", line);
        if (extra > 5) {
            write_line(g, lines);
        }
    }
}

static const round_trip trip = {"rhock", "t.s", "t.rhobj", write_text};

static void listings_assemble_to_the_same_bytes(void **state)
{
    (void)state;
    round_trip_check(&trip, 1500);
}

static void any_text_compiles(void **state)
{
    (void)state;
    round_trip_compile(&trip, 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodes_every_instruction),
        cmocka_unit_test(writes_the_header),
        cmocka_unit_test(reads_the_published_opcodes),
        cmocka_unit_test(invents_ids_that_are_distinct_and_reproducible),
        cmocka_unit_test(explains_bad_text),
        cmocka_unit_test(finds_names_in_the_files_given_together),
        cmocka_unit_test(keeps_each_limit),
        cmocka_unit_test(refuses_damaged_objects),
        cmocka_unit_test(listings_assemble_to_the_same_bytes),
        cmocka_unit_test(any_text_compiles)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
