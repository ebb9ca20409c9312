// Lowers the making and copying of arrays and structs on the heap.

#include "dialects/mote/lower.h"

ir_value emit_copy(lowering *l, type *type, ir_value value)
{
    return type_is_object(type)
               ? ir_call(l->ir, lowered_helper(l->program, type, HELPER_COPY),
                         &value)
               : value;
}

// The loop is in a helper, since an expression is no place to give way.
void emit_fill(lowering *l, type *type, ir_value array, ir_value value)
{
    ir_call(l->ir, lowered_helper(l->program, type, HELPER_FILL),
            (ir_value[]){array, value});
}

static ir_value emit_repeat(lowering *l, const expr *e)
{
    ir_elements elements = type_elements(e->type);
    bool zero = e->left->kind == EXPR_CONSTANT && !e->left->value.u &&
                e->left->type->kind != TYPE_STRING;
    ir_value value = zero ? IR_NONE : emit_value(l, e->left);
    ir_value count = emit_value(l, e->right);
    ir_at(l->ir, e->where);
    if (zero || !type_is_object(e->left->type)) {
        return ir_new(l->ir, elements, count, value);
    }
    ir_value array = ir_new(l->ir, elements, count, IR_NONE);
    emit_fill(l, e->type, array, value);
    return array;
}

// The object comes first, so that a long literal needs few registers.
ir_value emit_object(lowering *l, const expr *e)
{
    if (e->kind == EXPR_REPEAT) {
        return emit_repeat(l, e);
    }
    ir_elements elements = type_elements(e->type);
    ir_value count = ir_int(l->ir, (int32_t)expr_count(e->items));
    ir_at(l->ir, e->where);
    ir_value object = ir_new(l->ir, elements, count, IR_NONE);
    int32_t index = 0;
    for (const expr *item = e->items; item; item = item->next, index++) {
        if (item->kind != EXPR_CONSTANT || item->value.u ||
            item->type->kind == TYPE_STRING) {
            ir_value value = emit_value(l, item);
            ir_store(l->ir, elements, object, ir_int(l->ir, index), value);
        }
    }
    return object;
}

static void copy_element(lowering *l, const type *owner, type *element,
                         ir_value index, ir_value to)
{
    ir_elements elements = type_elements(owner);
    ir_value old = ir_load(l->ir, elements, ir_parameter(l->ir, 0), index);
    ir_store(l->ir, elements, to, index, emit_copy(l, element, old));
}

void emit_copying_helper(lowering *l, type *type)
{
    ir_function *ir = l->ir;
    ir_elements elements = type_elements(type);
    ir_value original = ir_parameter(ir, 0);
    ir_block *absent = ir_block_new(ir);
    emit_guard(l, original, absent);
    ir_value copy =
        ir_new(ir, elements, ir_length(ir, elements, original), IR_NONE);
    if (type->kind == TYPE_ARRAY) {
        walk each = emit_walk_start(l, type, original);
        copy_element(l, type, type->element, each.index, copy);
        emit_walk_end(l, &each);
    }
    for (const parameter *field = type->fields; field; field = field->next) {
        copy_element(l, type, field->type, ir_int(ir, (int32_t)field->index),
                     copy);
    }
    ir_return(ir, copy);
    ir_begin(ir, absent);
    ir_return(ir, original);
}

void emit_filling_helper(lowering *l, type *type)
{
    walk each = emit_walk_start(l, type, ir_parameter(l->ir, 0));
    ir_value value = emit_copy(l, type->element, ir_parameter(l->ir, 1));
    ir_store(l->ir, each.elements, each.array, each.index, value);
    emit_walk_end(l, &each);
    ir_return(l->ir, IR_NONE);
}
