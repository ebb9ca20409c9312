// Works out constant expressions. The optimiser folds too, but the language
// needs these values sooner: for `const`, for the sizes of arrays that take no
// heap, and for variables whose first value costs no code.

#include "dialects/mote/checker.h"

#include "dialects/mote/builtins.h"

#include <math.h>
#include <string.h>

// Longer strings are joined at run time. Otherwise a few constants that each
// double the last would take all memory.
enum {
    FOLDED_TEXT_LIMIT = 1024
};

void expr_replace(expr *e, const expr *with)
{
    expr old = *e;
    *e = *with;
    e->where = old.where;
    e->format = old.format;
    e->next = old.next;
}

static bool is_known(const expr *e)
{
    return e->kind == EXPR_CONSTANT && e->type->kind != TYPE_WRONG;
}

static void make_constant(expr *e, mote_cell value)
{
    e->kind = EXPR_CONSTANT;
    e->value = value;
}

static int32_t truncate_float(float number)
{
    if (isnan(number)) {
        return 0;
    }
    if (fabsf(number) < 2147483648.0F) {
        return (int32_t)number;
    }
    return number < 0 ? INT32_MIN : INT32_MAX;
}

void fold_conversion(expr *e)
{
    if (is_known(e->left) && e->type->kind == TYPE_FLOAT) {
        make_constant(e, (mote_cell){.f = (float)e->left->value.i});
    }
}

void fold_unary(expr *e)
{
    if (!is_known(e->left)) {
        return;
    }
    mote_cell value = e->left->value;
    if (e->op == TOKEN_NOT) {
        value.u = !value.u;
    } else if (e->op == TOKEN_BIT_NOT) {
        value.u = ~value.u;
    } else if (e->type->kind == TYPE_FLOAT) {
        value.f = -value.f;
    } else {
        value.u = 0 - value.u;
    }
    make_constant(e, value);
}

// A double holds every int and every float exactly.
static bool compare(token_kind op, double left, double right)
{
    switch (op) {
    case TOKEN_EQUAL:
        return left == right;
    case TOKEN_NOT_EQUAL:
        return left != right;
    case TOKEN_LESS:
        return left < right;
    case TOKEN_AT_MOST:
        return left <= right;
    case TOKEN_GREATER:
        return left > right;
    default:
        return left >= right;
    }
}

static double number_of(const expr *constant)
{
    return constant->type->kind == TYPE_FLOAT ? (double)constant->value.f
                                              : (double)constant->value.i;
}

static int order_of_texts(const expr *left, const expr *right)
{
    uint32_t a = left->value.u;
    uint32_t b = right->value.u;
    int order = memcmp(left->text, right->text, a < b ? a : b);
    return order ? order : (a > b) - (a < b);
}

static uint32_t apply_to_ints(token_kind op, mote_cell left, mote_cell right)
{
    uint32_t shift = right.u & 31;
    switch (op) {
    case TOKEN_TIMES:
        return left.u * right.u;
    case TOKEN_DIVIDE:
        return (uint32_t)((int64_t)left.i / right.i);
    case TOKEN_REMAINDER:
        return (uint32_t)((int64_t)left.i % right.i);
    case TOKEN_PLUS:
        return left.u + right.u;
    case TOKEN_MINUS:
        return left.u - right.u;
    case TOKEN_SHIFT_LEFT:
        return left.u << shift;
    case TOKEN_SHIFT_RIGHT:
        return left.i < 0 ? ~(~left.u >> shift) : left.u >> shift;
    case TOKEN_SHIFT_UNSIGNED:
        return left.u >> shift;
    case TOKEN_BIT_XOR:
        return left.u ^ right.u;
    case TOKEN_BIT_AND:
    case TOKEN_AND:
        return left.u & right.u;
    default:
        return left.u | right.u;
    }
}

static float apply_to_floats(token_kind op, float left, float right)
{
    switch (op) {
    case TOKEN_TIMES:
        return left * right;
    case TOKEN_DIVIDE:
        return left / right;
    case TOKEN_REMAINDER:
        return fmodf(left, right);
    case TOKEN_PLUS:
        return left + right;
    default:
        return left - right;
    }
}

static bool join_texts(checker *c, expr *left, const expr *right)
{
    size_t size = (size_t)left->value.u + right->value.u;
    if (size > FOLDED_TEXT_LIMIT) {
        return false;
    }
    if (right->value.u) {
        char *joined = arena_array(c->arena, char, size + 1);
        memcpy(joined, left->text, left->value.u);
        memcpy(joined + left->value.u, right->text, right->value.u);
        left->text = joined;
        left->value.u = (uint32_t)size;
    }
    return true;
}

// Applies a step to the constant before it, unless that must wait for the run.
static bool apply(checker *c, expr *left, const expr *step)
{
    const expr *right = step->right;
    type_kind kind = step->type->kind;
    checker_convert(c, left, step->type);
    if (token_precedence(step->op) == COMPARISON_PRECEDENCE) {
        left->value.u =
            kind == TYPE_STRING
                ? compare(step->op, order_of_texts(left, right), 0)
                : compare(step->op, number_of(left), number_of(right));
        left->type = basic_type(c, TYPE_BOOL);
    } else if (kind == TYPE_STRING) {
        return join_texts(c, left, right);
    } else if (kind == TYPE_FLOAT) {
        left->value.f =
            apply_to_floats(step->op, left->value.f, right->value.f);
    } else if (right->value.u ||
               (step->op != TOKEN_DIVIDE && step->op != TOKEN_REMAINDER)) {
        left->value.u = apply_to_ints(step->op, left->value, right->value);
    } else {
        return false;
    }
    return true;
}

void fold_chain(checker *c, expr *e)
{
    while (e->items && is_known(e->left) && is_known(e->items->right) &&
           apply(c, e->left, e->items)) {
        e->items = e->items->next;
    }
    if (!e->items) {
        expr_replace(e, e->left);
    }
}

void fold_choice(expr *e)
{
    const expr *arm = e->items;
    while (arm->next && is_known(arm) && !arm->value.u) {
        arm = arm->next->next;
    }
    if (arm->next && !is_known(arm)) {
        return;
    }
    const expr *value = arm->next ? arm->next : arm;
    if (is_known(value) && value->type == e->type) {
        expr_replace(e, value);
    }
}

// Floats are left to the device, so that they are written in just one way.
static void write_constant(checker *c, expr *part)
{
    const char *text = NULL;
    if (!is_known(part) || part->format.hex || part->format.digits) {
        return;
    }
    if (part->type->kind == TYPE_INT) {
        text = arena_format(c->arena, "%ld", (long)part->value.i);
    } else if (part->type->kind == TYPE_BOOL) {
        text = part->value.u ? "true" : "false";
    } else if (part->type->kind == TYPE_ERROR) {
        text = ir_error_name(c->program->module, part->value.u);
    }
    if (text) {
        part->type = basic_type(c, TYPE_STRING);
        part->text = text;
        part->value.u = (uint32_t)strlen(text);
    }
}

void fold_text(checker *c, expr *e)
{
    expr whole = {
        .kind = EXPR_CONSTANT, .type = basic_type(c, TYPE_STRING), .text = ""};
    for (expr *part = e->items; part; part = part->next) {
        write_constant(c, part);
        if (!is_known(part) || part->type != whole.type ||
            !join_texts(c, &whole, part)) {
            return;
        }
    }
    expr_replace(e, &whole);
}

static mote_cell extreme_of(const expr *first, token_kind better)
{
    const expr *best = first;
    for (const expr *each = first->next; each; each = each->next) {
        best = compare(better, number_of(each), number_of(best)) ? each : best;
    }
    return best->value;
}

void fold_builtin(expr *e)
{
    const expr *first = e->items;
    for (const expr *each = first; each; each = each->next) {
        if (!is_known(each)) {
            return;
        }
    }
    if (!first) {
        return;
    }
    mote_cell value = first->value;
    bool real = first->type->kind == TYPE_FLOAT;
    switch (e->value.u) {
    case BUILTIN_LEN:
        if (first->type->kind != TYPE_STRING) {
            return;
        }
        break;
    case BUILTIN_INT:
        value.i = real ? truncate_float(value.f) : value.i;
        break;
    case BUILTIN_ABS:
        if (value.i < 0) {
            value.u = real ? value.u & INT32_MAX : 0 - value.u;
        }
        break;
    case BUILTIN_MIN:
        value = extreme_of(first, TOKEN_LESS);
        break;
    case BUILTIN_MAX:
        value = extreme_of(first, TOKEN_GREATER);
        break;
    default:
        return;
    }
    make_constant(e, value);
}
