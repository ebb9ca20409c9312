// Keeps what programs can rely on of the original's turns.
//
// It switches threads every 32 instructions, and we far less often. But events
// are not queued, so a thread that works for a while and then emits relies on
// its listeners having run meanwhile. A program that acts on other threads
// therefore counts its instructions, and gives way before such an act if the
// original would have switched since the thread last waited.

#include "dialects/rhock/lower.h"

static bool acts_on_others(const rhock_lowering *p, const rhock_form *form)
{
    switch (form->opcode) {
    case RHOCK_EMITN:
    case RHOCK_EMITV:
        return true;
    case RHOCK_FREEZES:
    case RHOCK_KILLS:
        return p->object->entries.count > 1;
    default:
        return form->operands[0] == 'P' || form->operands[0] == 'T';
    }
}

static bool waits(const rhock_instruction *it)
{
    uint32_t id = it->operands[0] - RHOCK_FIRST_NATIVE;
    return it->form->opcode == RHOCK_WAIT || it->form->opcode == RHOCK_PAUSES ||
           (it->form->opcode == RHOCK_CALL &&
            (id == RHOCK_SLEEP || id == RHOCK_CHRONO_WAITV));
}

static bool passes_control(const rhock_instruction *it)
{
    return it->form->opcode == RHOCK_RET || it->form->opcode == RHOCK_RETV ||
           (it->form->operands[0] == 'A' &&
            it->operands[0] < RHOCK_FIRST_NATIVE);
}

void rhock_plan_turns(rhock_lowering *p)
{
    for (uint32_t address = 0; address < p->object->code.count; address++) {
        const rhock_point *point = &p->flow->points[address];
        if (point->reached && !point->fault &&
            acts_on_others(p, point->instruction.form)) {
            p->turn = library_global(p->prelude, "turn");
            return;
        }
    }
}

void rhock_begin_turn(rhock_body *b)
{
    if (b->program->turn) {
        ir_set(b->function, b->program->turn, ir_int(b->function, 0));
    }
    b->uncounted = 0;
}

void rhock_count_instructions(rhock_body *b)
{
    ir_function *f = b->function;
    ir_global *turn = b->program->turn;
    if (turn && b->uncounted) {
        ir_set(f, turn,
               ir_binary(f, IR_ADD, ir_get(f, turn), ir_int(f, b->uncounted)));
    }
    b->uncounted = 0;
}

void rhock_before_instruction(rhock_body *b, const rhock_instruction *it)
{
    if (acts_on_others(b->program, it->form)) {
        rhock_count_instructions(b);
        rhock_call(b, "give_way_if_due", NULL);
    }
    b->uncounted++;
    if (passes_control(it)) {
        rhock_count_instructions(b);
    }
}

void rhock_after_instruction(rhock_body *b, const rhock_instruction *it)
{
    if (waits(it)) {
        rhock_begin_turn(b);
    }
}
