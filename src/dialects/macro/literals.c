// Reads numbers, strings, sets and dates.

#include "compiler/source.h"
#include "dialects/macro/scanner.h"
#include "mote/mote.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// ---- Numbers ---------------------------------------------------------------

#define DIGITS "0123456789"

static unsigned digit_value(char c)
{
    c = lower_case(c);
    if (is_digit(c)) {
        return (unsigned)(c - '0');
    }
    return c >= 'a' && c <= 'z' ? (unsigned)(c - 'a' + 10) : 36;
}

// Takes any sign, and says whether it is a minus.
static bool read_sign(scanner *s)
{
    bool negative = *s->at == '-';
    s->at += negative || *s->at == '+';
    return negative;
}

// Gives some number above UINT32_MAX for one that is too large.
static uint64_t read_digits(scanner *s, unsigned base)
{
    if (digit_value(*s->at) >= base) {
        macro_expected(s, "a digit");
    }
    uint64_t number = 0;
    for (; digit_value(*s->at) < base; s->at++) {
        if (number <= UINT32_MAX) {
            number = number * base + digit_value(*s->at);
        }
    }
    return number;
}

// In another base than 10, all 32 bits can be written out.
static literal read_int(scanner *s, unsigned base)
{
    const char *start = s->at;
    bool negative = read_sign(s);
    uint64_t number = read_digits(s, base);
    if (number > (base == 10 ? (uint64_t)INT32_MAX + negative : UINT32_MAX)) {
        macro_error(s, macro_span_from(s, start),
                    "this number does not fit in the 32 bits of an int");
    }
    return (literal){.type = T_INT,
                     .cell = (uint32_t)(negative ? 0 - number : number)};
}

// strtof() is given no decimal point, since that depends on the locale.
static literal read_float(scanner *s)
{
    const char *start = s->at;
    bool negative = read_sign(s);
    const char *whole = s->at;
    int whole_digits = (int)strspn(whole, DIGITS);
    const char *part = whole + whole_digits + (whole[whole_digits] == '.');
    int places = (int)strspn(part, DIGITS);
    if (whole_digits + places == 0) {
        macro_expected(s, "a digit");
        return (literal){0};
    }
    s->at = part + places;
    long long exponent = 0;
    if (lower_case(*s->at) == 'e') {
        s->at++;
        long long sign = read_sign(s) ? -1 : 1;
        exponent = sign * (long long)read_digits(s, 10);
    }
    const char *text =
        arena_format(s->arena, "%s%.*s%.*se%lld", negative ? "-" : "",
                     whole_digits, whole, places, part, exponent - places);
    mote_cell cell = {.f = strtof(text, NULL)};
    if (isinf(cell.f)) {
        macro_error(s, macro_span_from(s, start),
                    "this number does not fit in the 32 bits of a float");
    }
    return (literal){.type = T_FLOAT, .cell = cell.u};
}

static literal read_decimal(scanner *s)
{
    const char *digits = s->at + (*s->at == '-' || *s->at == '+');
    char after = lower_case(digits[strspn(digits, DIGITS)]);
    return after == '.' || after == 'e' ? read_float(s) : read_int(s, 10);
}

// ---- Strings and sets ------------------------------------------------------

static char read_escape(scanner *s)
{
    static const char written[] = "\"\\nt";
    static const char meant[] = "\"\\\n\t";
    const char *found = *s->at ? strchr(written, *s->at) : NULL;
    if (!found) {
        macro_error(s, macro_span_from(s, s->at - 1),
                    "the escapes are \\\", \\\\, \\n and \\t");
        return '\\';
    }
    s->at++;
    return meant[found - written];
}

static literal read_string(scanner *s)
{
    const char *start = s->at++;
    buffer text = {0};
    while (*s->at != '"') {
        if (!*s->at || *s->at == '\n') {
            span where = macro_span_from(s, start);
            uint32_t curly = source_curly_close(s->source, where.offset);
            macro_error(s, where, "%s",
                        curly ? source_hazard(s->source, curly)
                              : "this string has no closing quote");
            return (literal){0};
        }
        char c = *s->at++;
        buffer_byte(s->arena, &text, (uint8_t)(c == '\\' ? read_escape(s) : c));
    }
    s->at++;
    return (literal){.type = T_STRING,
                     .text = text.count ? (const char *)text.items : ""};
}

// Adds the member that comes next, unless it has been `seen` in some case.
static void read_member(scanner *s, buffer *set, map *seen)
{
    macro_peek(s);
    const char *start = s->at;
    s->at += strcspn(start, ",{}\n");
    uint32_t length = macro_span_from(s, start).length;
    if (!length) {
        macro_expected(s, "a member of the set");
        return;
    }
    char *key = macro_lower_case(s->arena, arena_copy(s->arena, start, length));
    if (!map_get(seen, key, length)) {
        buffer_add(s->arena, set, ",", seen->count > 0);
        buffer_add(s->arena, set, start, length);
        map_put(s->arena, seen, key, length, key);
    }
}

// The opening brace has been taken.
static literal read_set(scanner *s)
{
    buffer set = {0};
    map seen = {0};
    buffer_byte(s->arena, &set, '{');
    if (macro_peek(s) != '}') {
        do {
            read_member(s, &set, &seen);
        } while (macro_accept(s, ","));
    }
    macro_require(s, "}");
    buffer_byte(s->arena, &set, '}');
    return (literal){.type = T_SET, .text = (const char *)set.items};
}

// ---- Dates -----------------------------------------------------------------

// A date is read to its end, and judged then.
typedef struct date_reader {
    scanner *scanner;
    bool wrong;
    unsigned digits; // that the last field had
} date_reader;

static uint32_t read_field(date_reader *r, unsigned most_digits)
{
    scanner *s = r->scanner;
    uint32_t number = 0;
    for (r->digits = 0; is_digit(*s->at); r->digits++) {
        number = number * 10 + digit_value(*s->at++);
    }
    r->wrong |= r->digits == 0 || r->digits > most_digits;
    return number;
}

static bool take(date_reader *r, char c)
{
    bool next = lower_case(*r->scanner->at) == c;
    r->scanner->at += next;
    return next;
}

static uint32_t read_month(date_reader *r)
{
    static const char names[][4] = {"jan", "feb", "mar", "apr", "may", "jun",
                                    "jul", "aug", "sep", "oct", "nov", "dec"};
    for (uint32_t i = 0; i < COUNT_OF(names); i++) {
        if (macro_accept(r->scanner, names[i])) {
            return i + 1;
        }
    }
    return read_field(r, 2);
}

// `month` may be 13, for the length of the year.
static uint32_t days_before(uint32_t year, uint32_t month)
{
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return (367 * month - 362) / 12 - (month <= 2 ? 0 : 2 - leap);
}

static uint32_t read_day(date_reader *r)
{
    uint32_t first = read_field(r, 4);
    bool year_first = r->digits == 4;
    r->wrong |= r->digits == 3;
    char separator = *r->scanner->at == '/' ? '/' : '-';
    r->wrong |= !take(r, separator);
    uint32_t month = read_month(r);
    r->wrong |= !take(r, separator);
    uint32_t last = read_field(r, year_first ? 2 : 4);
    r->wrong |= !year_first && r->digits % 2;

    uint32_t day = year_first ? last : first;
    uint32_t year = year_first ? first : last + (r->digits == 2 ? 2000 : 0);
    r->wrong |= year < 1 || month < 1 || month > 12 || day < 1 ||
                day > days_before(year, month + 1) - days_before(year, month);
    uint32_t past = year - 1;
    return past * 365 + past / 4 - past / 100 + past / 400 +
           days_before(year, month) + day - 1;
}

static uint32_t read_time(date_reader *r)
{
    uint32_t hours = read_field(r, 2);
    r->wrong |= !take(r, ':');
    uint32_t minutes = read_field(r, 2);
    uint32_t seconds = 0;
    uint32_t ticks = 0;
    if (take(r, ':')) {
        seconds = read_field(r, 2);
        if (take(r, '.')) {
            ticks = read_field(r, 4);
            for (; r->digits < 4; r->digits++) {
                ticks *= 10;
            }
        }
    }
    r->wrong |= hours > 23 || minutes > 59 || seconds > 59;
    return ((hours * 60 + minutes) * 60 + seconds) * 10000 + ticks;
}

static literal read_date(scanner *s)
{
    const char *start = s->at;
    date_reader reader = {.scanner = s};
    literal date = {.type = T_DATE, .cell = read_day(&reader)};
    if (take(&reader, 't')) {
        date.ticks = read_time(&reader);
    }
    if (reader.wrong) {
        macro_error(s, macro_span_from(s, start),
                    "there is no such date; write DD-MM-YYYY or YYYY-MM-DD, "
                    "and then any time as Thh:mm:ss");
    }
    return date;
}

// ---- Any literal -----------------------------------------------------------

// The ^ has been taken.
static literal read_lettered(scanner *s)
{
    static const struct {
        const char *letter;
        unsigned base;
    } bases[] = {{"b", 2}, {"o", 8}, {"d", 10}, {"x", 16}};

    for (size_t i = 0; i < COUNT_OF(bases); i++) {
        if (macro_accept(s, bases[i].letter)) {
            return read_int(s, bases[i].base);
        }
    }
    if (macro_accept(s, "f")) {
        return read_float(s);
    }
    if (macro_accept(s, "t")) {
        return read_date(s);
    }
    macro_expected(s, "B, O, D, X, F or T after the ^");
    return (literal){0};
}

static bool read_keyword(scanner *s, literal *read)
{
    const char *start = s->at;
    word keyword = macro_word(s);
    bool truth = macro_word_is(keyword, "true");
    if (truth || macro_word_is(keyword, "false")) {
        *read = (literal){.type = T_BOOL, .cell = truth};
    } else if (macro_word_is(keyword, "null")) {
        *read = (literal){.type = T_NULL};
    } else {
        s->at = start;
    }
    return s->at != start;
}

bool macro_read_literal(scanner *s, literal *read)
{
    char first = macro_peek(s);
    if (first == '"') {
        *read = read_string(s);
    } else if (macro_accept(s, "{")) {
        *read = read_set(s);
    } else if (macro_accept(s, "^")) {
        *read = read_lettered(s);
    } else if (is_digit(first) || strchr("+-.", first)) {
        *read = read_decimal(s);
    } else {
        return read_keyword(s, read);
    }
    return true;
}
