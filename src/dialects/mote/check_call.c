// Checks calls of functions, structs, builtins and methods.

#include "dialects/mote/checker.h"

#include "dialects/mote/builtins.h"

#include <string.h>

// For the errors within the arguments of a call that is wrong in itself.
static type *check_in_vain(checker *c, expr *arguments)
{
    for (; arguments; arguments = arguments->next) {
        if (!arguments->type) {
            check_value(c, arguments);
        }
    }
    return basic_type(c, TYPE_WRONG);
}

static void report_count(checker *c, span where, const char *callee,
                         const char *bound, uint32_t wanted, uint32_t given)
{
    report_error(c->compiler, where, "'%s' takes %s%u argument%s, but gets %u",
                 callee, bound, (unsigned)wanted, wanted == 1 ? "" : "s",
                 (unsigned)given);
}

void check_arguments(checker *c, const symbol *callee, expr *arguments,
                     span where)
{
    uint32_t given = expr_count(arguments);
    if (given != callee->parameter_count) {
        report_count(c, where, callee->name.text, "", callee->parameter_count,
                     given);
        if (!callee->unit->library_name) {
            report_note(c->compiler, callee->name.where, "it is declared here");
        }
        check_in_vain(c, arguments);
        return;
    }
    const parameter *wanted = callee->declaration->parameters;
    for (; arguments; arguments = arguments->next, wanted = wanted->next) {
        check_value(c, arguments);
        checker_require(c, arguments, wanted->type, "'%s' of '%s'",
                        wanted->name.text, callee->name.text);
    }
}

// ---- Builtins --------------------------------------------------------------

static type *type_of_letter(const checker *c, char letter)
{
    switch (letter) {
    case 'i':
        return basic_type(c, TYPE_INT);
    case 'f':
        return basic_type(c, TYPE_FLOAT);
    case 'b':
        return basic_type(c, TYPE_BOOL);
    case 's':
        return basic_type(c, TYPE_STRING);
    case 'y':
        return type_array_of(c->arena, basic_type(c, TYPE_BYTE));
    case 'r':
        return type_array_of(c->arena, basic_type(c, TYPE_INT));
    default:
        return basic_type(c, TYPE_NOTHING);
    }
}

// Checks the arguments by the builtin's letters, and returns whether all are
// fit to be looked at further. A method's owner has been checked already.
static bool check_letters(checker *c, const expr *call, const builtin *callee)
{
    bool method = *callee->name == '.';
    bool open = strchr(callee->parameters, '*') != NULL;
    uint32_t least = (uint32_t)strlen(callee->parameters) - (open ? 2 : 0);
    uint32_t given = expr_count(call->items);
    if (given < least || (given > least && !open)) {
        report_count(c, call->where, callee->name + method,
                     open ? "at least " : "", least - method, given - method);
        check_in_vain(c, call->items);
        return false;
    }
    bool fit = true;
    const char *letter = callee->parameters;
    for (expr *argument = call->items; argument; argument = argument->next) {
        if (*letter != '?') {
            check_value(c, argument);
            checker_require(c, argument, type_of_letter(c, *letter),
                            "the argument of '%s'", callee->name);
        } else if (!method) {
            check_settled(c, argument);
        } else if (!argument->type) {
            check_value(c, argument);
        }
        fit = fit && argument->type->kind != TYPE_WRONG;
        letter += letter[1] != '*';
    }
    return fit;
}

static type *refuse_argument(checker *c, const expr *call, const expr *argument,
                             const char *wanted)
{
    report_error(c->compiler, argument->where, "'%s' takes %s, but this is %s",
                 mote_builtins[call->value.u].name, wanted,
                 type_phrase(c->arena, argument->type));
    return basic_type(c, TYPE_WRONG);
}

// `abs`, `min` and `max` give an int unless they are given a float.
static type *check_numbers(checker *c, const expr *call)
{
    type *common = basic_type(c, TYPE_INT);
    for (const expr *each = call->items; each; each = each->next) {
        if (!type_is_number(each->type)) {
            return refuse_argument(c, call, each, "numbers");
        }
        common = type_common(c->arena, common, each->type);
    }
    for (expr *each = call->items; each; each = each->next) {
        checker_convert(c, each, common);
    }
    return common;
}

// Sees to what the letters leave open. Returns the call's type, for which
// `result` is the letters' answer.
static type *check_particulars(checker *c, expr *call, type *result)
{
    expr *first = call->items;
    switch (call->value.u) {
    case BUILTIN_LEN:
    case BUILTIN_RESIZE:
        return first->type->kind == TYPE_ARRAY ||
                       first->type->kind == TYPE_STRING
                   ? result
                   : refuse_argument(c, call, first, "an array or a string");
    case BUILTIN_INT:
        return type_is_number(first->type) || first->type->kind == TYPE_BOOL
                   ? result
                   : refuse_argument(c, call, first, "a number or a bool");
    case BUILTIN_ABS:
    case BUILTIN_MIN:
    case BUILTIN_MAX:
        return check_numbers(c, call);
    case BUILTIN_PUSH:
        checker_require(c, first->next, checker_element_of(c, first->type),
                        "an element of %s", type_phrase(c->arena, first->type));
        return result;
    case BUILTIN_POP:
        return checker_element_of(c, first->type);
    case BUILTIN_CONTROL:
    case BUILTIN_FAIL: {
        const expr *last = first->next ? first->next : first;
        return last->kind == EXPR_CONSTANT
                   ? result
                   : refuse_argument(c, call, last, "a constant");
    }
    default:
        return result;
    }
}

static type *check_builtin(checker *c, expr *call, builtin_id id)
{
    const builtin *callee = &mote_builtins[id];
    call->kind = EXPR_BUILTIN;
    call->value.u = id;
    if (!check_letters(c, call, callee)) {
        return basic_type(c, TYPE_WRONG);
    }
    type *result =
        check_particulars(c, call, type_of_letter(c, *callee->result));
    call->type = result;
    if (id == BUILTIN_STRING) {
        call->kind = EXPR_TEXT;
        fold_text(c, call);
    } else if (id == BUILTIN_FLOAT) {
        expr_replace(call, call->items);
    } else if (result->kind != TYPE_WRONG) {
        fold_builtin(call);
    }
    return result;
}

// ---- Callees ---------------------------------------------------------------

static bool is_callable(const symbol *found)
{
    return found && found->kind >= SYMBOL_FUNCTION &&
           found->kind <= SYMBOL_STRUCT;
}

// A variable hides no function, so that `var max = max(a, b)` works.
static symbol *find_callee(const checker *c, const expr *path)
{
    symbol *found = checker_find_path(c, path);
    if (!found || is_callable(found)) {
        return found;
    }
    symbol *own = unit_find(c->unit, SPACE_VALUES, path->path);
    symbol *standard =
        standard_find(c->program, c->unit, SPACE_VALUES, path->path);
    if (is_callable(own)) {
        return own;
    }
    return is_callable(standard) ? standard : found;
}

// Whether a member is `value.name`, rather than a path that leads nowhere.
static bool is_of_a_value(const checker *c, const expr *member)
{
    const expr *owner = member->left;
    if (!member->path || !strcmp(member->text, "push") ||
        !strcmp(member->text, "pop")) {
        return true;
    }
    while (owner->kind == EXPR_MEMBER && !checker_find_path(c, owner)) {
        owner = owner->left;
    }
    const symbol *found = checker_find_path(c, owner);
    return found && !is_callable(found);
}

static type *check_method(checker *c, expr *call)
{
    const expr *member = call->left;
    expr *owner = member->left;
    const type *type = check_settled(c, owner);
    bool pushes = strcmp(member->text, "push") == 0;
    if (type->kind == TYPE_ARRAY && (pushes || !strcmp(member->text, "pop"))) {
        owner->next = call->items;
        call->items = owner;
        return check_builtin(c, call, pushes ? BUILTIN_PUSH : BUILTIN_POP);
    }
    if (type->kind != TYPE_WRONG) {
        report_error(c->compiler, member->where, "%s has no method '%s'%s",
                     type_phrase(c->arena, type), member->text,
                     type->kind == TYPE_ARRAY
                         ? "; there are a.push(x), a.pop() and len(a)"
                         : "");
    }
    return check_in_vain(c, call->items);
}

static type *refuse_callee(checker *c, expr *call, const symbol *found)
{
    expr *callee = call->left;
    if (found) {
        report_error(c->compiler, callee->where, "'%s' is %s, not a function",
                     callee->path, symbol_phrase(found));
    } else if (callee->kind == EXPR_NAME || callee->kind == EXPR_MEMBER) {
        checker_report_unknown(c, callee);
    } else if (check_value(c, callee)->kind != TYPE_WRONG) {
        report_error(c->compiler, callee->where,
                     "only a function can be called, but this is %s",
                     type_phrase(c->arena, callee->type));
    }
    return check_in_vain(c, call->items);
}

type *check_call(checker *c, expr *e)
{
    symbol *callee = find_callee(c, e->left);
    if (!callee && e->left->kind == EXPR_MEMBER && is_of_a_value(c, e->left)) {
        return check_method(c, e);
    }
    if (!callee || !is_callable(callee)) {
        return refuse_callee(c, e, callee);
    }
    if (callee->kind == SYMBOL_BUILTIN) {
        return check_builtin(c, e, (builtin_id)callee->number);
    }
    check_arguments(c, callee, e->items, e->where);
    e->kind = callee->kind == SYMBOL_STRUCT ? EXPR_STRUCT : EXPR_CALL;
    e->symbol = callee;
    callee->called = true;
    return callee->type;
}
