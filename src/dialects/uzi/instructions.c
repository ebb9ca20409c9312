// The tables of instructions.h, and searches of them.

#include "dialects/uzi/instructions.h"

#include "dialects/words.h"

const uzi_operation uzi_operations[UZI_OP_LIMIT] = {
#define X(id, mnemonic, operand, pops, pushes)                                 \
    {mnemonic, UZI_A_##operand, pops, pushes},
    UZI_OPERATIONS(X)
#undef X
};

const uzi_form uzi_forms[] = {
#define X(id, suffix, size, bits, width, base)                                 \
    {suffix, UZI_##id, bits, base, size, width},
    UZI_FORMS(X)
#undef X
        {0}};

const uzi_primitive uzi_primitives[PRIM_LIMIT] = {
#define X(number, id, name, pops, pushes) [number] = {name, pops, pushes},
    UZI_PRIMITIVES(X)
#undef X
};

bool uzi_form_holds(const uzi_form *form, int64_t operand)
{
    bool is_signed = uzi_operations[form->op].operand == UZI_A_TARGET;
    int64_t least = is_signed ? INT8_MIN : form->base;
    return operand >= least && operand < least + (1 << form->width);
}

const uzi_form *uzi_shortest_form(uzi_op op, int64_t operand)
{
    for (const uzi_form *form = uzi_forms; form->size; form++) {
        if (form->op == op && uzi_form_holds(form, operand)) {
            return form;
        }
    }
    return NULL;
}

uzi_prim uzi_find_primitive(compiler *compiler, span name)
{
    for (uzi_prim number = 0; number < PRIM_LIMIT; number++) {
        if (uzi_primitives[number].name &&
            word_is(name, uzi_primitives[number].name)) {
            return number;
        }
    }
    suggestion meant = {.wrong = word_text(name), .length = name.length};
    for (uzi_prim number = 0; number < PRIM_LIMIT; number++) {
        if (uzi_primitives[number].name) {
            suggestion_offer(&meant, uzi_primitives[number].name);
        }
    }
    report_error(compiler, name, "there is no primitive '%.*s'%s",
                 (int)name.length, word_text(name),
                 suggestion_text(&compiler->arena, &meant));
    return PRIM_LIMIT;
}

uzi_op uzi_far_jump(uzi_prim primitive)
{
    static const uzi_op jumps[] = {UZI_JMP, UZI_JZ, UZI_JNZ, UZI_JLTE};
    return primitive >= PRIM_JMP && primitive <= PRIM_JLTE
               ? jumps[primitive - PRIM_JMP]
               : UZI_OP_LIMIT;
}
