// Files as people save them, and how diagnostics point into them.

#include "compiler/diagnostics.h"
#include "compiler/source.h"

#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

static compiler c;

#define FILE_OF(bytes)                                                         \
    (&(input){"f", (const uint8_t *)(bytes), sizeof(bytes) - 1})
#define TEXT_OF(bytes) source_text(&c, FILE_OF(bytes))

static int reset(void **state)
{
    (void)state;
    arena_free(&c.arena);
    c = (compiler){0};
    return 0;
}

static const char *written(void)
{
    buffer text = {0};
    diagnostics_write(&c, &text);
    return (const char *)text.items;
}

static void every_encoding_gives_the_same_text(void **state)
{
    (void)state;
    const char *clean = "a é €\nb\n";
    assert_string_equal(TEXT_OF("a é €\nb\n")->text, clean);
    assert_string_equal(TEXT_OF("\xEF\xBB\xBF"
                                "a é €\r\nb\r\n")
                            ->text,
                        clean);
    assert_string_equal(TEXT_OF("a \xE9 \x80\rb\r\x1A")->text, clean);
    assert_string_equal(TEXT_OF("\xFF\xFE"
                                "a\0 \0\xE9\0 \0\xAC\x20\r\0\n\0b\0\n\0")
                            ->text,
                        clean);
    assert_string_equal(
        TEXT_OF("\xFE\xFF\0a\0 \0\xE9\0 \x20\xAC\0\n\0b\0\n")->text, clean);
    assert_string_equal(TEXT_OF("a\0b\0\n\0")->text, "ab\n");
    assert_string_equal(TEXT_OF("\0a\0b\0\n")->text, "ab\n");
    assert_string_equal(TEXT_OF("\xFF\xFE\x3D\xD8\xA1\xDC")->text, "💡");
    assert_string_equal(TEXT_OF("")->text, "");
    assert_int_equal(TEXT_OF("\n\r\n\r\r")->lines.count, 5);
    assert_int_equal(c.error_count, 0);
}

static void a_binary_is_no_text(void **state)
{
    (void)state;
    assert_null(TEXT_OF("abc\0def"));
    assert_string_equal(written(), "f: byte 3: error: this is a binary file, "
                                   "where text was expected\n");
    assert_false(source_is_text(FILE_OF("\x02\x05\x05\x01\x05")));
    assert_false(source_is_text(FILE_OF("\xFF\xFE\x3D\xD8"
                                        "a\0")));
    assert_false(source_is_text(FILE_OF("\xFF\xFE"
                                        "a")));
    assert_false(source_is_text(FILE_OF("\xEF\xBB\xBF\xC0\x80")));
    assert_true(source_is_text(FILE_OF("print(\"\x1B[0m\")")));
}

static void size_has_a_limit(void **state)
{
    (void)state;
    uint8_t *bytes = arena_alloc(&c.arena, SOURCE_SIZE_LIMIT + 1, 1);
    memset(bytes, ' ', SOURCE_SIZE_LIMIT + 1);
    assert_non_null(source_text(&c, &(input){"f", bytes, SOURCE_SIZE_LIMIT}));
    assert_null(source_text(&c, &(input){"f", bytes, SOURCE_SIZE_LIMIT + 1}));
    assert_non_null(strstr(written(), "16777217 bytes, and the limit is"));
}

static void a_path_is_found_beside_its_importer(void **state)
{
    (void)state;
    static const char *const cases[][3] = {{"a", "b", "b"},
                                           {"x/a", "./b", "x/b"},
                                           {"x/y/a", "../b", "x/b"},
                                           {"x/a", "../../b", "../b"},
                                           {"../a", "../b", "../../b"},
                                           {"/x/a", "../../b", "/b"},
                                           {"x/a", "/y//b", "/y/b"},
                                           {"x/a", "..", "."}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(
            source_path_beside(&c, &(source){.path = cases[i][0]}, cases[i][1]),
            cases[i][2]);
    }
    assert_true(path_has_ending("BLINK.MOTE", ".mote"));
    assert_false(path_has_ending("mote", ".mote"));
}

static void pasted_characters_are_named(void **state)
{
    (void)state;
    const source *file = TEXT_OF("“ 1,5 a,5");
    assert_non_null(strstr(source_hazard(file, 0), "curly quote"));
    assert_non_null(strstr(source_hazard(TEXT_OF("\xA0"), 0), "non-breaking"));
    assert_non_null(strstr(source_hazard(file, 5), "decimal comma"));
    assert_null(source_hazard(file, 9));
    assert_null(source_hazard(file, file->size));
}

static void the_caret_lines_up(void **state)
{
    (void)state;
    report_error(&c, (span){TEXT_OF("x\n\té = öö\x1B\ny"), 8, 4}, "no\n%d", 1);
    assert_string_equal(written(), "f:2:6: error: no?1\n"
                                   "    \té = öö?\n"
                                   "    \t    ^~\n");
}

static void a_long_line_is_clipped(void **state)
{
    (void)state;
    const char *line = arena_format(&c.arena, "%5000s%5000s", "X", "");
    const source *file =
        source_text(&c, &(input){"f", (const uint8_t *)line, strlen(line)});
    report_warning(&c, (span){file, 4999, 1}, "w");
    assert_string_equal(
        written(),
        arena_format(&c.arena,
                     "f:1:5000: warning: w\n    ...%101s%99s...\n%108s\n", "X",
                     "", "^"));
}

static void warnings_cannot_hide_errors(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * DIAGNOSTIC_LIMIT; i++) {
        report_warning(&c, (span){0}, "w");
    }
    for (int i = 0; i < DIAGNOSTIC_LIMIT; i++) {
        report_error(&c, (span){0}, "e");
    }
    report_note(&c, (span){0}, "n");
    assert_int_equal(c.diagnostics.count, DIAGNOSTIC_LIMIT);
    assert_non_null(strstr(written(), "mote: error: e\nand 25 more errors\n"));
}

static void the_nearest_name_is_suggested(void **state)
{
    (void)state;
    static const char *const names[] = {"count", "counter", "print", "x",
                                        "LED"};
    static const char *const cases[][2] = {
        {"cuont", "count"}, {"countre", "counter"}, {"prnt", "print"},
        {"led", "LED"},     {"y", "none"},          {"speed", "none"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        suggestion s = {.wrong = cases[i][0], .length = strlen(cases[i][0])};
        for (size_t n = 0; n < COUNT_OF(names); n++) {
            suggestion_offer(&s, names[n]);
        }
        assert_string_equal(s.best ? s.best : "none", cases[i][1]);
    }
}

#define TEST(name) cmocka_unit_test_teardown(name, reset)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_encoding_gives_the_same_text),
        TEST(a_binary_is_no_text),
        TEST(size_has_a_limit),
        TEST(a_path_is_found_beside_its_importer),
        TEST(pasted_characters_are_named),
        TEST(the_caret_lines_up),
        TEST(a_long_line_is_clipped),
        TEST(warnings_cannot_hide_errors),
        TEST(the_nearest_name_is_suggested),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
