// Checks a program's top level, in passes: its types, then its signatures, then
// its variables and statements in order, and last the bodies, which therefore
// see all the rest wherever it stands.

#include "dialects/mote/checker.h"

#include <string.h>

// ---- Types and signatures --------------------------------------------------

static void declare_type(checker *c, stmt *s)
{
    symbol *declared = s->symbol;
    if (s->kind == STMT_STRUCT) {
        declared->type = arena_new(c->arena, type);
        declared->type->kind = TYPE_STRUCT;
        declared->type->name = symbol_full_name(c->program, declared);
        declared->type->fields = s->parameters;
    } else if (s->kind == STMT_ERROR) {
        expr *number = arena_new(c->arena, expr);
        number->kind = EXPR_CONSTANT;
        number->value.u = ir_error(c->program->module,
                                   symbol_full_name(c->program, declared));
        declared->type = number->type = basic_type(c, TYPE_ERROR);
        declared->value = number;
    }
}

static void resolve_fields(checker *c, type *owner)
{
    for (parameter *field = owner->fields; field; field = field->next) {
        const parameter *first = type_field(owner, field->name.text);
        if (first) {
            report_redeclaration(c->program, field->name, first->name.where);
        } else {
            map_put(c->arena, &owner->fields_by_name, field->name.text,
                    strlen(field->name.text), field);
        }
        owner->field_count++;
        owner->has_references |= type_is_reference(field->type);
    }
}

// As mote_native has it.
static const char *signature_of(checker *c, const char *text, const stmt *s)
{
    buffer signature = {0};
    buffer_add(c->arena, &signature, text, strlen(text));
    buffer_byte(c->arena, &signature, '(');
    for (const parameter *each = s->parameters; each; each = each->next) {
        buffer_byte(c->arena, &signature, (uint8_t)type_letter(each->type));
    }
    buffer_byte(c->arena, &signature, ')');
    if (s->written) {
        buffer_byte(c->arena, &signature,
                    (uint8_t)type_letter(s->symbol->type));
    }
    return (const char *)signature.items;
}

static void resolve_signature(checker *c, stmt *s)
{
    symbol *declared = s->symbol;
    if (s->kind != STMT_STRUCT && s->kind != STMT_FUNCTION &&
        s->kind != STMT_NATIVE && s->kind != STMT_EVENT) {
        return;
    }
    for (parameter *each = s->parameters; each; each = each->next) {
        each->type = checker_resolve_type(c, &each->written);
        if (declared->parameter_count++ == IR_ARGUMENT_LIMIT &&
            s->kind != STMT_STRUCT) {
            report_error(c->compiler, each->name.where,
                         "there are too many parameters; the limit is %d",
                         IR_ARGUMENT_LIMIT);
        }
    }
    if (s->kind == STMT_STRUCT) {
        resolve_fields(c, declared->type);
        return;
    }
    declared->type = s->written ? checker_resolve_type(c, s->written)
                                : basic_type(c, TYPE_NOTHING);
    if (s->kind == STMT_NATIVE) {
        declared->signature = signature_of(c, s->name.text, s);
    } else if (s->kind == STMT_EVENT) {
        declared->signature =
            signature_of(c, symbol_full_name(c->program, declared), s);
    }
}

// ---- The main task ---------------------------------------------------------

static void check_top_level(checker *c, stmt *s)
{
    if (s->kind == STMT_VAR) {
        s->symbol->type = check_initialiser(c, s);
        checker_define(s->symbol, s);
    } else if (s->kind < STMT_IMPORT) {
        check_statement(c, s);
    }
    bool runs = s->kind == STMT_VAR
                    ? !needs_no_code(s->value)
                    : s->kind < STMT_IMPORT || s->kind >= STMT_TASK;
    if (runs && c->unit->library_name) {
        report_error(c->compiler, s->where,
                     "a library has only declarations, and variables with "
                     "constant values");
    }
}

// ---- Bodies ----------------------------------------------------------------

// Returns whether control can reach the body's end.
static bool check_body(checker *c, const stmt *s)
{
    checker_open_block(c);
    for (parameter *each = s->parameters; each; each = each->next) {
        if (each->name.text) {
            each->symbol = checker_declare(c, each->name, each->type);
        }
    }
    bool ends = check_block(c, s->body);
    checker_close_block(c);
    return ends;
}

static void check_function(checker *c, const stmt *s)
{
    const type *result = s->symbol->type;
    c->function = s->symbol;
    if (check_body(c, s) && result->kind > TYPE_NOTHING) {
        report_error(c->compiler, s->name.where,
                     "'%s' can reach its end without returning %s",
                     s->name.text, type_phrase(c->arena, result));
    }
    c->function = NULL;
}

static void check_period(checker *c, expr *period)
{
    check_as(c, period, TYPE_INT, "a period in milliseconds");
    if (period->kind == EXPR_CONSTANT && period->type->kind == TYPE_INT &&
        period->value.i < 1) {
        report_error(c->compiler, period->where,
                     "a period must be at least 1ms");
    }
}

// As pin.watch takes them; 0 if the handler is for an event.
static uint8_t edges_of(const checker *c, const char *text)
{
    static const char *const names[] = {"rising", "falling", "change"};

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!strcmp(names[i], text) &&
            !unit_find(c->unit, SPACE_EVENTS, text)) {
            return (uint8_t)(i + 1);
        }
    }
    return 0;
}

static void check_pin(checker *c, stmt *s)
{
    if (expr_count(s->value) != 1 || s->parameters->written.base.text) {
        report_error(c->compiler, s->name.where,
                     "'%s' takes a pin's number, as in 'on %s(2)'",
                     s->name.text, s->name.text);
    } else {
        check_as(c, s->value, TYPE_INT, "a pin's number");
    }
    s->kind = STMT_ON_EDGE;
    s->parameters = NULL;
}

static void match_parameter(checker *c, parameter *own, const parameter *event)
{
    own->type = event ? event->type : basic_type(c, TYPE_WRONG);
    if (!own->name.text && event) {
        report_error(c->compiler, own->name.where,
                     "expected a name for the event's '%s'", event->name.text);
    }
    const type *written = own->written.base.text
                              ? checker_resolve_type(c, &own->written)
                              : own->type;
    if (written != own->type && written->kind != TYPE_WRONG &&
        own->type->kind != TYPE_WRONG) {
        report_error(c->compiler, own->written.base.where,
                     "the event gives %s here",
                     type_phrase(c->arena, own->type));
    }
}

// A handler names all of its event's values, or none.
static void check_listener(checker *c, stmt *s)
{
    const symbol *event = s->symbol =
        checker_find_declared(c, SYMBOL_EVENT, s->name);
    uint32_t named = expr_count(s->value);
    const parameter *given = event ? event->declaration->parameters : NULL;
    if (event && named && named != event->parameter_count) {
        report_error(c->compiler, s->name.where,
                     "'%s' has %u value%s, but this names %u", s->name.text,
                     (unsigned)event->parameter_count,
                     event->parameter_count == 1 ? "" : "s", (unsigned)named);
        given = NULL;
    }
    for (parameter *own = s->parameters; own; own = own->next) {
        match_parameter(c, own, given);
        given = given ? given->next : NULL;
    }
}

static void check_deferred(checker *c, stmt *s)
{
    switch (s->kind) {
    case STMT_FUNCTION:
        check_function(c, s);
        return;
    case STMT_TASK:
        if (s->value) {
            check_period(c, s->value);
        }
        break;
    case STMT_WHEN:
        check_as(c, s->value, TYPE_BOOL, "a condition");
        break;
    case STMT_ON:
        s->edges = edges_of(c, s->name.text);
        if (s->edges) {
            check_pin(c, s);
        } else {
            check_listener(c, s);
        }
        break;
    default:
        return;
    }
    check_body(c, s);
}

// ---- The whole -------------------------------------------------------------

// Nothing calls a function for its name's sake, as C and Arduino would.
static void check_entry_points(checker *c, stmt *s)
{
    static const char *const habits[] = {"main", "setup", "loop"};

    if (s->kind != STMT_FUNCTION || s->symbol->called ||
        c->unit->library_name) {
        return;
    }
    for (size_t i = 0; i < COUNT_OF(habits); i++) {
        if (strcmp(s->name.text, habits[i]) == 0) {
            report_warning(c->compiler, s->name.where,
                           "nothing calls '%s'; a program runs its top-level "
                           "statements and its tasks",
                           s->name.text);
        }
    }
}

// The passes find errors out of order. This sorts each file's by their place,
// and keeps each note with what it adds to.
static void sort_diagnostics(compiler *compiler, uint32_t first)
{
    diagnostic *all = compiler->diagnostics.items;
    uint32_t count = compiler->diagnostics.count;
    span *places = arena_array(&compiler->arena, span, count);
    span place = {0};
    for (uint32_t i = first; i < count; i++) {
        diagnostic moving = all[i];
        place = moving.severity == SEVERITY_NOTE ? place : moving.where;
        uint32_t to = i;
        for (uint32_t j = i; j-- > first;) {
            if (places[j].source == place.source &&
                places[j].offset > place.offset) {
                to = j;
            }
        }
        memmove(&all[to + 1], &all[to], (i - to) * sizeof *all);
        memmove(&places[to + 1], &places[to], (i - to) * sizeof *places);
        all[to] = moving;
        places[to] = place;
    }
}

void program_check(program *program)
{
    static void (*const passes[])(checker *, stmt *) = {
        declare_type, resolve_signature, check_top_level, check_deferred,
        check_entry_points};

    checker c = {.program = program,
                 .compiler = program->compiler,
                 .arena = program->arena};
    for (size_t pass = 0; pass < COUNT_OF(passes); pass++) {
        vec_each (each, &program->items) {
            c.unit = each->unit;
            passes[pass](&c, each->statement);
        }
    }
    sort_diagnostics(program->compiler, program->first_diagnostic);
}
