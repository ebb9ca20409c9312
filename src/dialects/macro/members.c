// Invokes members of classes, and hands control to the host.

#include "dialects/macro/classes.h"
#include "dialects/macro/lower.h"

#include <assert.h>
#include <string.h>

// Numbers are printed by their own natives, so as to need no heap.
static void print(walk *w, value printed)
{
    value rest = macro_expect(w, printed, ALL_TYPES & ~ONLY(T_NULL), NULL);
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        if (one.types & NUMBERS) {
            NATIVE(w, one.types & INTEGERS ? "print.int(i)" : "print.float(f)",
                   one.cell);
        } else {
            ir_value text = macro_text(w, one);
            NATIVE(w, "print.text(s)", text);
        }
        macro_then(w, &c, (value){0});
    }
    macro_chosen(w, &c);
}

static void write_console(walk *w, const member *used, const value *args)
{
    if (used->count) {
        print(w, args[0]);
    }
    if (used->kind == MEMBER_WRITE_LINE) {
        print(w, macro_literal(w, (literal){.type = T_STRING, .text = "\n"}));
    }
}

static ir_value call_member(walk *w, const member *used, ir_value object,
                            const value *args)
{
    ir_value cells[PARAMETER_LIMIT + 2] = {object};
    uint32_t count = !used->is_static;
    for (uint32_t i = 0; i < used->count; i++) {
        type wanted = used->parameters[i];
        value given = macro_as_declared(w, args[i], wanted);
        if (wanted == T_ANY) {
            macro_learn(w, &w->lowering->kept[used->owner], given.types);
            cells[count++] = macro_tag(w, given);
        } else {
            given = macro_expect_type(w, given, wanted);
        }
        cells[count++] = given.cell;
    }
    if (used->kind == MEMBER_NATIVE) {
        return RISK(w, MAKE, ir_native, used->function, cells);
    }
    w->lowering->makes_exceptions |= used->result == T_EXCEPTION;
    // A constant with no brace in it spares the image a reader of JSON.
    bool is_label = used->result == T_QUESTION && args[0].text &&
                    !strchr(args[0].text, '{');
    return macro_prelude(w, is_label ? "questions.labelled" : used->function,
                         cells);
}

// A member with no result gives a value with no types.
static value invoke(walk *w, const member *used, ir_value object,
                    const value *args)
{
    if (used->kind == MEMBER_WRITE || used->kind == MEMBER_WRITE_LINE) {
        write_console(w, used, args);
        return (value){0};
    }
    ir_value cell = used->kind == MEMBER_MESSAGE
                        ? macro_message(w, object)
                        : call_member(w, used, object, args);
    if (!used->has_result) {
        return (value){0};
    }
    type_set types = used->result == T_ANY
                         ? macro_recall(w, &w->lowering->kept[used->owner])
                         : ONLY(used->result);
    if (used->result == T_BYTE) {
        cell = macro_with(w, IR_AND, cell, UINT8_MAX);
    }
    return macro_result(w, types | (used->may_give_null ? ONLY(T_NULL) : 0),
                        cell);
}

// Where classes differ in whether the member has a result, so does the depth of
// the stack afterwards: those that have one go on by an edge of their own.
static value invoke_virtual(walk *w, const member *first, const value *args)
{
    assert(first);
    type_set owners = 0;
    bool differ = false;
    for (const member *each = first; each; each = each->next) {
        owners |= ONLY(each->owner);
        differ |= each->has_result != first->has_result;
    }
    value rest =
        macro_expect(w, macro_pop(w), owners,
                     first->next ? "an object that has this member" : NULL);
    choice c = macro_choose(w);
    for (value object; macro_next_type(w, &c, &rest, &object);) {
        const member *used = first;
        while (used->next && ONLY(used->owner) != object.types) {
            used = used->next;
        }
        value result = invoke(w, used, object.cell, args);
        if (differ && used->has_result) {
            context before = w->context;
            macro_push(w, result);
            macro_go_to(w, before.pc + 1);
            w->context = before;
        }
        macro_then(w, &c, result);
    }
    return macro_chosen(w, &c);
}

void macro_do_member(walk *w)
{
    const member *used = w->at->callee->member;
    value args[PARAMETER_LIMIT] = {0};
    for (uint32_t i = used->count; i > 0; i--) {
        args[i - 1] = macro_pop(w);
    }
    value result = used->is_static ? invoke(w, used, IR_NONE, args)
                                   : invoke_virtual(w, used, args);
    if (result.types) {
        macro_push(w, result);
    }
}

// Null is handed over as nothing is.
void macro_do_wait(walk *w)
{
    value rest = w->at->count ? macro_load(w, w->at->operands[0])
                              : macro_literal(w, macro_default(T_ANY));
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        if (one.types & INTEGERS) {
            EMIT(w, ir_effect, IR_SLEEP, one.cell);
        } else {
            if (one.types != ONLY(T_NULL)) {
                ir_value text = macro_text(w, one);
                NATIVE(w, "host.show(s)", text);
            }
            NATIVE(w, "host.wait()", IR_NONE);
        }
        macro_then(w, &c, (value){0});
    }
    macro_chosen(w, &c);
}
