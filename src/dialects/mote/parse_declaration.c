// Parses declarations, and the types within them.

#include "dialects/mote/parser.h"

#include <string.h>

bool parser_at_declaration(const parser *p)
{
    token_kind next = p->next.starts_line ? TOKEN_END : p->next.kind;
    switch (parser_peek(p)) {
    case TOKEN_VAR:
    case TOKEN_CONST:
    case TOKEN_FN:
        return true;
    case TOKEN_IMPORT:
        return next >= TOKEN_TEXT;
    case TOKEN_TASK:
    case TOKEN_STRUCT:
        return next >= TOKEN_BREAK || next == TOKEN_OPEN_BRACE;
    case TOKEN_EXPORT:
    case TOKEN_NATIVE:
    case TOKEN_ERROR:
    case TOKEN_EVENT:
    case TOKEN_ON:
        return next >= TOKEN_BREAK;
    default:
        return false;
    }
}

static type_name parse_type(parser *p)
{
    type_name written = {0};
    while (parser_peek(p) == TOKEN_OPEN_SQUARE) {
        parser_open(p, TOKEN_OPEN_SQUARE);
        written.depth++;
    }
    written.base = parser_dotted_name(p, "a type");
    for (uint32_t i = 0; i < written.depth; i++) {
        parser_close(p, TOKEN_CLOSE_SQUARE);
    }
    return written;
}

// The type after `sign`, or NULL if that does not follow.
static type_name *parse_type_after(parser *p, token_kind sign)
{
    if (!parser_accept(p, sign)) {
        return NULL;
    }
    type_name *written = arena_new(p->arena, type_name);
    *written = parse_type(p);
    return written;
}

// Commas part the items. A struct's may be parted as statements are, too.
static parameter *parse_typed_names(parser *p, token_kind closer)
{
    bool fields = closer == TOKEN_CLOSE_BRACE;
    parameter *first = NULL;
    parameter **tail = &first;
    for (uint32_t index = 0; !p->failed && parser_peek(p) != closer; index++) {
        parameter *item = arena_new(p->arena, parameter);
        item->index = index;
        item->name = parser_name(p, fields ? "a field" : "a parameter");
        if (!parser_accept(p, TOKEN_COLON)) {
            parser_fail_expecting(p, "':' and a type");
        }
        item->written = parse_type(p);
        *tail = item;
        tail = &item->next;
        bool parted = parser_accept(p, TOKEN_COMMA) ||
                      (fields && (parser_accept(p, TOKEN_SEMICOLON) ||
                                  p->current.starts_line));
        if (!parted && parser_peek(p) != closer) {
            parser_fail_expecting(p, fields ? "',' or '}'" : "',' or ')'");
        }
    }
    return first;
}

static parameter *parse_parameters(parser *p)
{
    parser_open(p, TOKEN_OPEN_ROUND);
    parameter *first = parse_typed_names(p, TOKEN_CLOSE_ROUND);
    parser_close(p, TOKEN_CLOSE_ROUND);
    return first;
}

// Only a library can put dots into the names that it declares.
static name parse_new_name(parser *p, const char *what)
{
    return p->lexer.source->library ? parser_dotted_name(p, what)
                                    : parser_name(p, what);
}

static void parse_variable(parser *p, stmt *s)
{
    bool constant = s->op == TOKEN_CONST;
    s->kind = STMT_VAR;
    s->name = parse_new_name(p, constant ? "a name for the constant"
                                         : "a name for the variable");
    s->written = parse_type_after(p, TOKEN_COLON);
    if (parser_accept(p, TOKEN_ASSIGN)) {
        s->value = parser_expression(p);
    } else if (constant || !s->written) {
        parser_fail_expecting(p, "'=' and a value");
    }
}

static void parse_function(parser *p, stmt *s)
{
    const char *what = "a name for the function";
    s->kind = s->op == TOKEN_NATIVE ? STMT_NATIVE : STMT_FUNCTION;
    if (s->kind == STMT_NATIVE) {
        parser_expect(p, TOKEN_FN);
        s->name = parser_dotted_name(p, what);
    } else {
        s->name = parse_new_name(p, what);
    }
    // A call of one of these would be read as a statement.
    if (!strcmp(s->name.text, "wait") || !strcmp(s->name.text, "when")) {
        parser_fail(p, s->name.where,
                    "'%s' is a keyword, and cannot name a function",
                    s->name.text);
    }
    s->parameters = parse_parameters(p);
    if (parser_peek(p) == TOKEN_COLON) {
        parser_fail(p, p->current.where,
                    "a function's result follows '->', as in 'fn f() -> int'");
    }
    s->written = parse_type_after(p, TOKEN_ARROW);
    if (s->kind == STMT_FUNCTION) {
        s->body = parser_block(p);
    }
}

static void parse_import(parser *p, stmt *s)
{
    s->kind = STMT_IMPORT;
    if (!parser_accept(p, TOKEN_TEXT)) {
        parser_fail_expecting(p, "a file's name in quotes");
        return;
    }
    s->value = parser_new_expr(p, EXPR_CONSTANT, p->previous.where);
    s->value->text = p->previous.text;
    s->value->value = p->previous.value;
    if (parser_accept_on_line(p, TOKEN_AS)) {
        s->name = parser_name(p, "a name for the file");
    }
}

static void parse_task(parser *p, stmt *s)
{
    s->kind = STMT_TASK;
    s->name = parser_name(p, "a name for the task");
    s->stopped = parser_accept(p, TOKEN_STOPPED);
    if (parser_accept(p, TOKEN_EVERY)) {
        s->value = parser_expression(p);
        s->stopped = s->stopped || parser_accept(p, TOKEN_STOPPED);
    }
    s->body = parser_block(p);
}

// Each item is kept both as an expression and as a parameter. See `stmt`.
static void parse_handler_items(parser *p, stmt *s)
{
    expr **values = &s->value;
    parameter **parameters = &s->parameters;
    parser_open(p, TOKEN_OPEN_ROUND);
    while (parser_peek(p) != TOKEN_CLOSE_ROUND) {
        expr *value = parser_expression(p);
        parameter *item = arena_new(p->arena, parameter);
        item->name.text = value->kind == EXPR_NAME ? value->text : NULL;
        item->name.where = value->where;
        if (parser_accept(p, TOKEN_COLON)) {
            item->written = parse_type(p);
        }
        *values = value;
        values = &value->next;
        *parameters = item;
        parameters = &item->next;
        if (!parser_accept(p, TOKEN_COMMA)) {
            break;
        }
    }
    parser_close(p, TOKEN_CLOSE_ROUND);
}

static void parse_export(parser *p, stmt *s)
{
    bool allowed = p->lexer.source->library ? parser_at_declaration(p)
                                            : parser_peek(p) == TOKEN_VAR;
    if (!allowed || s->exported) {
        parser_fail(p, p->current.where,
                    "only a 'var' can be exported; a file that imports this "
                    "one sees all its names");
        return;
    }
    s->exported = true;
    s->op = parser_take(p).kind;
    parser_declaration(p, s);
}

void parser_declaration(parser *p, stmt *s)
{
    switch (s->op) {
    case TOKEN_VAR:
    case TOKEN_CONST:
        parse_variable(p, s);
        break;
    case TOKEN_FN:
    case TOKEN_NATIVE:
        parse_function(p, s);
        break;
    case TOKEN_IMPORT:
        parse_import(p, s);
        break;
    case TOKEN_TASK:
        parse_task(p, s);
        break;
    case TOKEN_STRUCT:
        s->kind = STMT_STRUCT;
        s->name = parse_new_name(p, "a name for the struct");
        parser_expect(p, TOKEN_OPEN_BRACE);
        s->parameters = parse_typed_names(p, TOKEN_CLOSE_BRACE);
        parser_expect(p, TOKEN_CLOSE_BRACE);
        break;
    case TOKEN_ERROR:
        s->kind = STMT_ERROR;
        s->name = parse_new_name(p, "a name for the error");
        break;
    case TOKEN_EVENT:
        s->kind = STMT_EVENT;
        s->name = parser_dotted_name(p, "a name for the event");
        if (parser_peek_on_line(p) == TOKEN_OPEN_ROUND) {
            s->parameters = parse_parameters(p);
        }
        break;
    case TOKEN_ON:
        s->kind = STMT_ON;
        s->name = parser_dotted_name(p, "an event's name");
        if (parser_peek(p) == TOKEN_OPEN_ROUND) {
            parse_handler_items(p, s);
        }
        s->body = parser_block(p);
        break;
    default:
        parse_export(p, s);
        break;
    }
}
