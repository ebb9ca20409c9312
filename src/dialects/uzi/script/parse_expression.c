// Parses expressions, and has the parser's small steps.

#include "dialects/uzi/script/parser.h"

#include "compiler/source.h"

#include <stdlib.h>
#include <string.h>

// ---- Steps -----------------------------------------------------------------

void uzi_syntax_error(uzi_parser *p, span where, const char *format, ...)
{
    if (!p->lost) {
        va_list args;
        va_start(args, format);
        report_error(p->compiler, where, "%s",
                     arena_vformat(p->arena, format, args));
        va_end(args);
    }
    p->lost = true;
}

// What is wrong with the next word wherever it stands; or NULL.
static const char *unreadable(const uzi_parser *p)
{
    const char *text = p->in.source->text + p->in.at;
    if (*text == '"' || (*text == '\'' && !uzi_next_string(&p->in).length)) {
        uint32_t curly = source_curly_close(p->in.source, p->in.at);
        if (curly) {
            return source_hazard(p->in.source, curly);
        }
        return *text == '"' ? "this comment is never closed"
                            : "this string is never closed";
    }
    if (*text == '#' || (*text == '/' && (text[1] == '/' || text[1] == '*'))) {
        return "a comment is written \"in double quotes\"";
    }
    return source_hazard(p->in.source, p->in.at);
}

// What is missing at the end of a line is shown there, not on the next.
void uzi_expected(uzi_parser *p, const char *what)
{
    if (p->lost) {
        return;
    }
    const uzi_scanner *in = &p->in;
    const char *problem = unreadable(p);
    bool ends_line =
        in->behind && (!uzi_peek(in) || memchr(in->source->text + in->behind,
                                               '\n', in->at - in->behind));
    if (problem) {
        uzi_syntax_error(p, (span){in->source, in->at, 1}, "%s", problem);
    } else if (ends_line && (*what == '\'' || !uzi_peek(in))) {
        uzi_syntax_error(p, (span){in->source, in->behind, 0}, "expected %s",
                         what);
    } else {
        uzi_syntax_error(p, uzi_next_name(in), "expected %s", what);
    }
}

bool uzi_accept(uzi_parser *p, char mark)
{
    return !p->lost && uzi_peek(&p->in) == mark && uzi_take(&p->in, 1).length;
}

bool uzi_accept_word(uzi_parser *p, const char *word)
{
    span next = uzi_next_name(&p->in);
    return !p->lost && word_is(next, word) &&
           uzi_take(&p->in, next.length).length;
}

void uzi_expect(uzi_parser *p, char mark)
{
    if (!uzi_accept(p, mark)) {
        uzi_expected(p, (char[]){'\'', mark, '\'', 0});
    }
}

static span expect_word(uzi_parser *p, span word, const char *what)
{
    if (!word.length) {
        uzi_expected(p, what);
    }
    return p->lost ? word : uzi_take(&p->in, word.length);
}

span uzi_expect_name(uzi_parser *p, const char *what)
{
    return expect_word(p, uzi_next_name(&p->in), what);
}

span uzi_expect_string(uzi_parser *p, const char *what)
{
    return expect_word(p, uzi_next_string(&p->in), what);
}

bool uzi_descend(uzi_parser *p)
{
    if (p->depth == NESTING_LIMIT) {
        uzi_syntax_error(p, (span){p->in.source, p->in.at, 0},
                         "this is nested more than %d deep", NESTING_LIMIT);
        p->in.at = p->in.source->size;
    }
    p->depth += !p->lost;
    return !p->lost;
}

// ---- Terms -----------------------------------------------------------------

bool uzi_accept_number(uzi_parser *p, double *value)
{
    uint32_t length = uzi_scan_number(p->in.source->text + p->in.at, value);
    // `Infinity2` is a name.
    return !p->lost && length && length >= uzi_next_name(&p->in).length &&
           uzi_take(&p->in, length).length;
}

static uzi_expr *new_expr(uzi_parser *p, uzi_expr_kind kind, span where)
{
    uzi_expr *it = arena_new(p->arena, uzi_expr);
    it->kind = kind;
    it->where = where;
    return it;
}

static bool is_pin(span name)
{
    const char *text = word_text(name);
    return name.length > 1 && (*text == 'D' || *text == 'A') &&
           strspn(text + 1, "0123456789") == name.length - 1;
}

static float pin_number(uzi_parser *p, span name)
{
    bool analog = *word_text(name) == 'A';
    long first = analog ? UZI_FIRST_ANALOG_PIN : 0;
    long limit = analog ? UZI_PIN_LIMIT : UZI_FIRST_ANALOG_PIN;
    long index = strtol(word_text(name) + 1, NULL, 10);
    if (index < limit - first && first + index >= UZI_FIRST_PIN) {
        return (float)(first + index);
    }
    report_warning(p->compiler, name,
                   "there is no pin %.*s, so this is 0; the pins are D2 to D13 "
                   "and A0 to A5",
                   (int)name.length, word_text(name));
    return 0;
}

static void parse_arguments(uzi_parser *p, uzi_expr *call)
{
    if (uzi_accept(p, ')') || !uzi_descend(p)) {
        return;
    }
    do {
        uzi_scanner ahead = p->in;
        span name = uzi_take(&ahead, uzi_next_name(&ahead).length);
        if (name.length && uzi_peek(&ahead) == ':') {
            uzi_take(&ahead, 1);
            p->in = ahead;
        } else {
            name.length = 0;
        }
        uzi_expr *argument = uzi_parse_expression(p);
        argument->tag = name;
        vec_push(p->arena, &call->parts, argument);
    } while (uzi_accept(p, ','));
    p->depth--;
    uzi_expect(p, ')');
}

static uzi_expr *parse_named(uzi_parser *p)
{
    if (uzi_peek(&p->in) == '-') {
        uzi_syntax_error(p, (span){p->in.source, p->in.at, 1},
                         "a minus can only start a number; write 0 - x for -x");
    }
    uzi_expr *it = new_expr(p, UZI_VARIABLE, uzi_expect_name(p, "a value"));
    if (uzi_accept(p, '(')) {
        it->kind = UZI_CALL;
        parse_arguments(p, it);
    } else if (!p->lost && is_pin(it->where)) {
        it->kind = UZI_NUMBER;
        it->number = pin_number(p, it->where);
    }
    return it;
}

static uzi_expr *parse_term(uzi_parser *p)
{
    span first = {p->in.source, p->in.at, 1};
    double number = 0;
    if (uzi_accept_number(p, &number)) {
        first.length = p->in.behind - first.offset;
        uzi_expr *it = new_expr(p, UZI_NUMBER, first);
        it->number = (float)number;
        return it;
    }
    if (uzi_peek(&p->in) == '\'') {
        return new_expr(p, UZI_STRING, uzi_expect_string(p, "a string"));
    }
    bool negated = uzi_peek(&p->in) == '!';
    if ((!negated && uzi_peek(&p->in) != '(') || !uzi_descend(p)) {
        return parse_named(p);
    }
    uzi_take(&p->in, 1);
    uzi_expr *it = NULL;
    if (negated) {
        uzi_expr *operand = parse_term(p);
        it = new_expr(p, UZI_CALL, first);
        vec_push(p->arena, &it->parts, operand);
    } else {
        it = uzi_parse_expression(p);
        uzi_expect(p, ')');
    }
    p->depth--;
    return it;
}

// ---- Operators -------------------------------------------------------------

// -1 if no operator is next.
static int next_precedence(const uzi_parser *p)
{
    span symbols = uzi_next_operator(&p->in);
    return symbols.length && !p->lost ? uzi_precedence(symbols) : -1;
}

// Takes operators of precedence `loosest` and tighter.
static uzi_expr *parse_operators(uzi_parser *p, int loosest)
{
    uzi_expr *left = parse_term(p);
    for (int level = next_precedence(p); level >= loosest;
         level = next_precedence(p)) {
        uzi_expr *chain = new_expr(p, UZI_CHAIN, uzi_next_operator(&p->in));
        vec_push(p->arena, &chain->parts, left);
        while (next_precedence(p) == level) {
            span symbols = uzi_take(&p->in, uzi_next_operator(&p->in).length);
            uzi_expr *right = parse_operators(p, level + 1);
            right->tag = symbols;
            vec_push(p->arena, &chain->parts, right);
        }
        left = chain;
    }
    return left;
}

uzi_expr *uzi_parse_expression(uzi_parser *p)
{
    return parse_operators(p, UZI_OWN_OPERATOR);
}
