// Lowers `print`, interpolated strings and `string(x)`: all that writes a value
// as text.

#include "dialects/mote/lower.h"

#include <string.h>

// Sends pieces of text to the output, which needs no heap, or into a string.
typedef struct writer {
    lowering *l;
    bool prints;
    // Constant text is gathered, so that neighbours become one piece.
    buffer pending;
    // The string so far, or IR_NONE.
    ir_value text;
} writer;

// A part of a text, and its value unless it is constant text.
typedef struct piece {
    const expr *part;
    ir_value value;
} piece;

typedef vec(piece) pieces;

ir_value emit_text_constant(lowering *l, const char *text, size_t size)
{
    return ir_reference(l->ir, ir_text(l->program->module, text, size));
}

static void append(writer *w, ir_value text)
{
    w->text = w->text ? ir_binary(w->l->ir, IR_CONCAT, w->text, text) : text;
}

static void write_string(writer *w, ir_value text)
{
    if (w->prints) {
        emit_standard_call(w->l, "print.text", &text);
    } else {
        append(w, text);
    }
}

static void write_literal(writer *w, const char *text)
{
    buffer_add(w->l->program->arena, &w->pending, text, strlen(text));
}

static void flush(writer *w)
{
    if (w->pending.count) {
        write_string(w, emit_text_constant(w->l, (const char *)w->pending.items,
                                           w->pending.count));
        w->pending = (buffer){0};
    }
}

// Returns the string, unless the writer prints.
static ir_value finish(writer *w)
{
    flush(w);
    return w->prints || w->text ? w->text : emit_text_constant(w->l, "", 0);
}

// Calls print.NAME or text.NAME.
static void write_through(writer *w, const char *name, const ir_value *values)
{
    char whole[sizeof "print.padded"] = "print.";
    size_t start = w->prints ? strlen("print.") : strlen("text.");
    if (!w->prints) {
        memcpy(whole, "text.", start);
    }
    memcpy(whole + start, name, strlen(name) + 1);
    ir_value text = emit_standard_call(w->l, whole, values);
    if (!w->prints) {
        append(w, text);
    }
}

static void write_number(writer *w, const type *type, text_format format,
                         ir_value number)
{
    ir_function *ir = w->l->ir;
    ir_value values[4] = {number};
    if (format.fixed) {
        values[1] = ir_int(ir, format.digits);
        write_through(w, "fixed", values);
    } else if (format.digits) {
        values[1] = ir_int(ir, format.digits);
        values[2] = ir_int(ir, format.zero_filled);
        values[3] = ir_int(ir, format.hex);
        write_through(w, "padded", values);
    } else {
        write_through(w, format.hex ? "hex" : type->name, values);
    }
}

static ir_value text_of_bool(lowering *l, ir_value flag)
{
    ir_value text = ir_copy(l->ir, emit_text_constant(l, "false", 5));
    ir_block *done = ir_block_new(l->ir);
    emit_guard(l, flag, done);
    ir_assign(l->ir, text, emit_text_constant(l, "true", 4));
    ir_begin(l->ir, done);
    return text;
}

static void write_value(writer *w, type *type, text_format format,
                        ir_value value)
{
    lowering *l = w->l;
    flush(w);
    if (type_is_object(type)) {
        helper_kind kind = w->prints ? HELPER_PRINT : HELPER_TO_STRING;
        ir_value text =
            ir_call(l->ir, lowered_helper(l->program, type, kind), &value);
        if (!w->prints) {
            append(w, text);
        }
    } else if (type->kind == TYPE_STRING) {
        write_string(w, value);
    } else if (type->kind == TYPE_BOOL) {
        write_string(w, text_of_bool(l, value));
    } else if (type->kind == TYPE_ERROR) {
        write_string(w,
                     ir_call(l->ir, lowered_error_namer(l->program), &value));
    } else {
        bool byte = type->kind == TYPE_BYTE;
        write_number(w, byte ? &l->program->types.of[TYPE_INT] : type, format,
                     value);
    }
}

// ---- Texts in the source ---------------------------------------------------

// Evaluates the parts of a text, looking into those that are texts themselves.
static void gather(lowering *l, const expr *part, pieces *to)
{
    bool text = part->type->kind == TYPE_STRING;
    if (part->kind == EXPR_TEXT) {
        for (const expr *each = part->items; each; each = each->next) {
            gather(l, each, to);
        }
    } else if (part->kind == EXPR_CHAIN && text) {
        gather(l, part->left, to);
        for (const expr *step = part->items; step; step = step->next) {
            gather(l, step->right, to);
        }
    } else {
        bool known = part->kind == EXPR_CONSTANT && text;
        ir_value value = known ? IR_NONE : emit_value(l, part);
        vec_push(l->program->arena, to, (piece){part, value});
    }
}

static ir_value write_pieces(lowering *l, const expr *whole, bool prints,
                             const pieces *all)
{
    writer w = {.l = l, .prints = prints};
    ir_at(l->ir, whole->where);
    vec_each (each, all) {
        const expr *part = each->part;
        if (part->kind == EXPR_CONSTANT && part->type->kind == TYPE_STRING) {
            buffer_add(l->program->arena, &w.pending, part->text,
                       part->value.u);
        } else {
            write_value(&w, part->type, part->format, each->value);
        }
    }
    return finish(&w);
}

// All is evaluated before anything is written, so the line comes out whole.
void emit_print(lowering *l, const expr *call)
{
    const expr space = {.kind = EXPR_CONSTANT,
                        .type = &l->program->types.of[TYPE_STRING],
                        .value.u = 1,
                        .text = " "};
    expr newline = space;
    newline.text = "\n";
    pieces all = {0};
    for (const expr *each = call->items; each; each = each->next) {
        gather(l, each, &all);
        if (each->next) {
            gather(l, &space, &all);
        }
    }
    gather(l, &newline, &all);
    write_pieces(l, call, true, &all);
}

ir_value emit_text(lowering *l, const expr *e)
{
    pieces all = {0};
    gather(l, e, &all);
    return write_pieces(l, e, false, &all);
}

// ---- Arrays, structs and errors --------------------------------------------

// Stores the string so far in `kept`, so that it lasts across a branch.
static void keep(writer *w, ir_value kept)
{
    flush(w);
    if (!w->prints) {
        ir_assign(w->l->ir, kept, w->text);
        w->text = kept;
    }
}

static void write_array(writer *w, type *type, ir_value array)
{
    lowering *l = w->l;
    ir_value kept = ir_variable(l->ir);
    ir_block *parted = ir_block_new(l->ir);
    write_literal(w, "[");
    keep(w, kept);
    walk each = emit_walk_start(l, type, array);
    ir_value element = ir_load(l->ir, each.elements, each.array, each.index);
    emit_guard(l, each.index, parted);
    write_literal(w, ", ");
    keep(w, kept);
    ir_begin(l->ir, parted);
    write_value(w, type->element, (text_format){0}, element);
    keep(w, kept);
    emit_walk_end(l, &each);
    write_literal(w, "]");
}

static void write_struct(writer *w, const type *type, ir_value object)
{
    ir_function *ir = w->l->ir;
    write_literal(w, type->name);
    write_literal(w, "(");
    for (const parameter *field = type->fields; field; field = field->next) {
        ir_value index = ir_int(ir, (int32_t)field->index);
        write_value(w, field->type, (text_format){0},
                    ir_load(ir, type_elements(type), object, index));
        write_literal(w, field->next ? ", " : "");
    }
    write_literal(w, ")");
}

void emit_writing_helper(lowering *l, type *type, bool prints)
{
    ir_value object = ir_parameter(l->ir, 0);
    ir_block *absent = ir_block_new(l->ir);
    writer w = {.l = l, .prints = prints};
    emit_guard(l, object, absent);
    if (type->kind == TYPE_ARRAY) {
        write_array(&w, type, object);
    } else {
        write_struct(&w, type, object);
    }
    ir_return(l->ir, finish(&w));

    ir_begin(l->ir, absent);
    w.text = IR_NONE;
    write_literal(&w, "null");
    ir_return(l->ir, finish(&w));
}

void emit_error_namer(lowering *l)
{
    ir_module *module = l->program->module;
    ir_value error = ir_parameter(l->ir, 0);
    for (uint32_t number = 0; number < ir_error_limit(module); number++) {
        const char *text = ir_error_name(module, number);
        if (text) {
            ir_block *other = ir_block_new(l->ir);
            ir_value known = ir_int(l->ir, (int32_t)number);
            emit_guard(l, ir_binary(l->ir, IR_EQ, error, known), other);
            ir_return(l->ir, emit_text_constant(l, text, strlen(text)));
            ir_begin(l->ir, other);
        }
    }
    ir_return(l->ir, emit_text_constant(l, "error", strlen("error")));
}
