// Chooses an opcode for each instruction. Where the target has fused
// instructions, one takes in the work of an earlier one that only it uses. Each
// block is walked from its end, so that consumers choose first.

#include "compiler/emit/emit.h"
#include "vm/arithmetic.h"

enum {
    REACH = 8 // how far back a producer may be
};

typedef struct selector {
    ir_function *function;
    ir_module *module;
    census counts;
    bool fused, wide;
    ir_block *block;
    ir_instruction *it;
    // A loop's step, which is left plain for the encoder to join to its branch.
    const ir_instruction *step;
} selector;

static bool choose(const selector *s, uint8_t code, uint8_t count,
                   const ir_value *in)
{
    s->it->code = code;
    s->it->count = count;
    for (uint8_t i = 0; i < count; i++) {
        s->it->in[i] = in[i];
    }
    return true;
}

#define CHOOSE(s, name, ...)                                                   \
    choose(s, MOTE_OP_##name,                                                  \
           sizeof(ir_value[]){__VA_ARGS__} / sizeof(ir_value),                 \
           (ir_value[]){__VA_ARGS__})

static ir_value number(const selector *s, uint32_t cell)
{
    return constant(s->module, cell);
}

static bool disturbs(const selector *s, const ir_instruction *between,
                     const ir_instruction *producer)
{
    bool leaves = effects_of(s->module, between) & EFFECT_LEAVES;
    each_operand (operand, producer) {
        if (*operand == between->to ||
            (leaves && is_shared(s->function, *operand))) {
            return true;
        }
    }
    return false;
}

// The instruction just before that gives `value` by `op`, if it would give the
// same here; otherwise NULL.
static const ir_instruction *source_of(const selector *s, ir_value value,
                                       uint8_t op)
{
    const ir_instruction *at = s->it;
    do {
        if (!s->fused || at == s->block->code.items || s->it - at == REACH) {
            return NULL;
        }
    } while ((--at)->to != value);
    if (at->op != op || s->counts.definitions[value] != 1) {
        return NULL;
    }
    for (const ir_instruction *between = at; between < s->it; between++) {
        if (disturbs(s, between, at)) {
            return NULL;
        }
    }
    return at;
}

// The same, if nothing else needs it.
static const ir_instruction *sole_source(const selector *s, ir_value value,
                                         uint8_t op)
{
    const ir_instruction *source = source_of(s, value, op);
    return source && s->counts.uses[value] == 1 ? source : NULL;
}

// The same, if it is `something op number`.
static const ir_instruction *with_number(const selector *s, ir_value value,
                                         uint8_t op, uint32_t *cell)
{
    const ir_instruction *source = sole_source(s, value, op);
    return source && is_number(s->module, source->in[1], cell) ? source : NULL;
}

static void count_operands(const selector *s, const ir_instruction *instruction,
                           int change)
{
    each_operand (operand, instruction) {
        if (is_variable(*operand)) {
            s->counts.uses[*operand] += (uint32_t)change;
        }
    }
}

// A multiplication by a number, or a shift that is one.
static const ir_instruction *scaling(const selector *s, ir_value value,
                                     uint32_t *factor)
{
    const ir_instruction *source = with_number(s, value, IR_SHL, factor);
    if (source) {
        *factor = UINT32_C(1) << *factor % 32;
        return source;
    }
    return with_number(s, value, IR_MUL, factor);
}

// `other op value`, where `op` commutes and may take in what makes `value`.
static bool fuse_pair(const selector *s, ir_value value, ir_value other)
{
    const ir_instruction *from = NULL;
    uint32_t n = 0;
    switch (s->it->op) {
    case IR_ADD:
        if ((from = scaling(s, value, &n))) {
            return CHOOSE(s, MULK_ADD, from->in[0], other, number(s, n));
        }
        if ((from = sole_source(s, value, IR_MUL))) {
            return CHOOSE(s, MUL_ADD, from->in[0], from->in[1], other);
        }
        if ((from = with_number(s, value, IR_AND, &n))) {
            return CHOOSE(s, ANDK_ADD, from->in[0], other, from->in[1]);
        }
        from = sole_source(s, value, IR_ADD);
        return from && CHOOSE(s, ADD_ADD, from->in[0], from->in[1], other);
    case IR_XOR:
        if ((from = with_number(s, value, IR_SHL, &n))) {
            return CHOOSE(s, SHLK_XOR, from->in[0], other, from->in[1]);
        }
        from = with_number(s, value, IR_USHR, &n);
        return from && CHOOSE(s, USHRK_XOR, from->in[0], other, from->in[1]);
    case IR_OR:
        from = with_number(s, value, IR_SHL, &n);
        return from && CHOOSE(s, SHLK_OR, from->in[0], other, from->in[1]);
    case IR_FADD:
        from = sole_source(s, value, IR_FMUL);
        return from && CHOOSE(s, FMUL_ADD, from->in[0], from->in[1], other);
    default:
        return false;
    }
}

static bool select_mask(const selector *s, ir_value value, uint32_t mask)
{
    uint32_t n = 0;
    const ir_instruction *from = with_number(s, value, IR_USHR, &n);
    if (!from) {
        // The sign is of no account if the mask leaves its copies out.
        from = with_number(s, value, IR_SHR, &n);
        from = mask & ~(~0U >> n % 32) ? NULL : from;
    }
    ir_value k = number(s, mask);
    if (from) {
        return CHOOSE(s, USHRK_ANDK, from->in[0], from->in[1], k);
    }
    if ((from = sole_source(s, value, IR_ADD))) {
        return CHOOSE(s, ADD_ANDK, from->in[0], from->in[1], k);
    }
    if ((from = sole_source(s, value, IR_XOR))) {
        return CHOOSE(s, XOR_ANDK, from->in[0], from->in[1], k);
    }
    return CHOOSE(s, AND_K, value, k);
}

// See mote_divide_by_inverse().
static bool select_division(const selector *s, ir_value value, uint32_t divisor)
{
    if ((int32_t)divisor < 2) {
        return false;
    }
    uint32_t shift = 31 + 32 - (uint32_t)__builtin_clz(divisor - 1);
    ir_value inverse = number(s, (uint32_t)((1ULL << shift) / divisor + 1));
    return s->it->op == IR_DIV
               ? CHOOSE(s, DIV_K, value, inverse, number(s, shift))
               : CHOOSE(s, MOD_K, value, inverse, number(s, shift),
                        number(s, divisor));
}

static bool select_with_number(const selector *s, ir_value value, uint32_t n)
{
    static const uint8_t immediate_forms[IR_USHR + 1] = {
        [IR_ADD] = MOTE_OP_ADD_K,  [IR_MUL] = MOTE_OP_MUL_K,
        [IR_OR] = MOTE_OP_OR_K,    [IR_XOR] = MOTE_OP_XOR_K,
        [IR_SHL] = MOTE_OP_SHL_K,  [IR_SHR] = MOTE_OP_SHR_K,
        [IR_USHR] = MOTE_OP_USHR_K};
    uint8_t op = s->it->op;
    uint32_t factor = 0;
    const ir_instruction *from =
        op == IR_ADD ? scaling(s, value, &factor) : NULL;
    if (from) {
        return CHOOSE(s, MULK_ADDK, from->in[0], number(s, factor),
                      number(s, n));
    }
    if (op == IR_ADD && fits_byte(n)) {
        return CHOOSE(s, ADD_I, value, number(s, n));
    }
    if (!s->fused) {
        return false;
    }
    if (op == IR_AND) {
        return select_mask(s, value, n);
    }
    if (op == IR_DIV || op == IR_MOD) {
        return select_division(s, value, n);
    }
    if (op == IR_XOR && fuse_pair(s, value, number(s, n))) {
        return true;
    }
    return immediate_forms[op] &&
           choose(s, immediate_forms[op], 2, (ir_value[]){value, number(s, n)});
}

static bool select_arithmetic(const selector *s)
{
    ir_value left = s->it->in[0];
    ir_value right = s->it->in[1];
    uint32_t n = 0;
    if (s->it->op < IR_FADD && is_number(s->module, right, &n)) {
        return select_with_number(s, left, n);
    }
    if (s->it->op == IR_SUB && s->fused && is_constant(left)) {
        return CHOOSE(s, SUB_FROM_K, right, left);
    }
    if (s->it->op == IR_FSUB) {
        const ir_instruction *from = sole_source(s, right, IR_FMUL);
        if (from) {
            return CHOOSE(s, FSUB_MUL, from->in[0], from->in[1], left);
        }
        from = sole_source(s, left, IR_FMUL);
        return from && CHOOSE(s, FMUL_SUB, from->in[0], from->in[1], right);
    }
    return fuse_pair(s, right, left) || fuse_pair(s, left, right);
}

// A load and its store differ in their opcodes, which are neighbours, and in
// that the store has the value as its first operand.
static bool choose_access(const selector *s, uint8_t load, uint8_t count,
                          const ir_value *in)
{
    bool stores = s->it->op == IR_STORE;
    ir_value all[4] = {s->it->in[2]};
    for (uint8_t i = 0; i < count; i++) {
        all[stores + i] = in[i];
    }
    return choose(s, load + stores, count + stores, all);
}

#define ACCESS(s, name, ...)                                                   \
    choose_access(s, MOTE_OP_##name,                                           \
                  sizeof(ir_value[]){__VA_ARGS__} / sizeof(ir_value),          \
                  (ir_value[]){__VA_ARGS__})

static bool select_access(const selector *s)
{
    ir_value array = s->it->in[0];
    ir_value index = s->it->in[1];
    bool bytes = s->it->detail == IR_BYTES;
    const ir_object *object = object_of(s->module, array);
    bool fixed = s->fused && object && object->stays &&
                 (object->elements == IR_BYTES) == bytes;
    uint32_t n = 0;
    if (!bytes && s->fused && is_number(s->module, index, &n)) {
        if (fixed && s->wide && n < object->count) {
            return ACCESS(s, GET_FAR, array, index);
        }
        if (n <= UINT8_MAX) {
            return ACCESS(s, LOAD_FIELD, array, index);
        }
    }
    // The addition is free, so it is taken in even if others need it too.
    const ir_instruction *sum = source_of(s, index, IR_ADD);
    bool near = sum && is_number(s->module, sum->in[1], &n) && fits_byte(n);
    if (fixed && (near || !sum || bytes)) {
        ir_value base = near ? sum->in[0] : index;
        ir_value offset = number(s, near ? n : 0);
        return bytes ? ACCESS(s, READ_BYTE, base, offset, array)
                     : ACCESS(s, READ, base, offset, array);
    }
    if (fixed) {
        return ACCESS(s, READ_SUM, sum->in[0], sum->in[1], array);
    }
    if (bytes || !sum) {
        return bytes ? ACCESS(s, LOAD_BYTE, array, index)
                     : ACCESS(s, LOAD, array, index);
    }
    return near ? ACCESS(s, LOAD_NEAR, array, sum->in[0], sum->in[1])
                : ACCESS(s, LOAD_SUM, array, sum->in[0], sum->in[1]);
}

// `g += x`, where nothing can come between the reading and the writing.
static bool select_add_to(const selector *s)
{
    const ir_instruction *sum = sole_source(s, s->it->in[0], IR_ADD);
    for (int side = 0; sum && side < 2; side++) {
        const ir_instruction *get = sole_source(s, sum->in[side], IR_GET);
        bool alone = get && get->number == s->it->number &&
                     s->module->globals.items[get->number]->cell <
                         UINT16_MAX / sizeof(mote_cell);
        for (const ir_instruction *at = get; alone && at < s->it; at++) {
            alone = !(effects_of(s->module, at) & EFFECT_LEAVES) &&
                    !(at->op == IR_SET && at->number == get->number);
        }
        if (alone) {
            return CHOOSE(s, ADD_TO, sum->in[!side]);
        }
    }
    return false;
}

// The addition that a loop's last branch tests, if that can join it. Then
// `*relation` is the one in which the loop goes on.
static const ir_instruction *find_step(const selector *s, uint8_t *relation)
{
    const ir_block *block = s->block;
    bool back = block->targets[0]->index <= block->index;
    if (block->code.count < 2 ||
        back == (block->targets[1]->index <= block->index)) {
        return NULL;
    }
    const ir_instruction *step = s->it - 1;
    *relation = back ? s->it->detail : relation_negated(s->it->detail);
    return step->op == IR_ADD && step->to == step->in[0] &&
                   step->to == s->it->in[0]
               ? step
               : NULL;
}

// A branch's opcode depends on which way it is laid out, so the encoder picks
// it. Here `code` only says whether its second operand is to be immediate.
static void select_branch(selector *s)
{
    ir_instruction *it = s->it;
    uint32_t n = 0;
    bool immediate = !(it->detail & ~RELATION_OUTCOMES) &&
                     is_number(s->module, it->in[1], &n) && n != INT32_MAX;
    if (immediate && (it->detail == MOTE_GREATER ||
                      it->detail == (MOTE_LESS | MOTE_EQUAL))) {
        it->detail ^= MOTE_EQUAL;
        it->in[1] = number(s, ++n);
    }
    if (immediate && n == 0 &&
        (it->detail == MOTE_EQUAL || it->detail == RELATION_NOT_EQUAL)) {
        const ir_instruction *from = with_number(s, it->in[0], IR_MOD, &n);
        bool masks = from && (int32_t)n > 0 && !(n & (n - 1));
        n--;
        from = masks ? from : with_number(s, it->in[0], IR_AND, &n);
        if (from) {
            it->detail |= RELATION_OF_BITS;
            CHOOSE(s, JANY, from->in[0], number(s, n));
            return;
        }
        n = 0;
    }
    immediate &= s->fused || fits_byte(n);

    uint8_t going_on = 0;
    const ir_instruction *step = find_step(s, &going_on);
    bool by_one = step && step->in[1] == number(s, 1);
    if (by_one && going_on == MOTE_LESS) {
        immediate &= s->fused;
    } else if (step && s->fused && (going_on & ~MOTE_EQUAL) == MOTE_LESS) {
        immediate = false;
        s->step = step;
    }
    it->code = immediate ? MOTE_OP_JEQ_K : MOTE_OP_JEQ;
}

static void select_one(selector *s, const emitter *emitter)
{
    ir_instruction *it = s->it;
    ir_value detail = number(s, it->detail);
    it->code = plain_opcode(it->op);
    switch (it->op) {
    case IR_LOAD:
    case IR_STORE:
        select_access(s);
        break;
    case IR_SET:
        select_add_to(s);
        break;
    case IR_BRANCH:
        select_branch(s);
        break;
    case IR_PUSH:
        CHOOSE(s, PUSH, it->in[1], it->in[0], detail);
        break;
    case IR_COMPARE:
    case IR_NEW:
    case IR_LENGTH:
    case IR_POP:
    case IR_RESIZE:
    case IR_CONTROL:
        it->in[it->count++] = detail;
        break;
    case IR_CALL:
    case IR_NATIVE:
        it->to = s->counts.uses[it->to] ? it->to : IR_NONE;
        break;
    case IR_RETURN:
        it->count &= emitter->routines[s->function->number].result_used;
        break;
    default:
        if (it->op <= IR_FDIV && it != s->step) {
            select_arithmetic(s);
        }
    }
}

void select_instructions(arena *scratch, const emitter *emitter,
                         ir_function *function, const loop_nest *nest)
{
    const compiler *compiler = function->module->compiler;
    selector s = {.function = function,
                  .module = function->module,
                  .counts = take_census(scratch, function),
                  .fused = compiler->features & MOTE_FEATURE_FUSED &&
                           !compiler->unoptimised,
                  .wide = compiler->features & MOTE_FEATURE_WIDE};
    vec_each (block, &function->blocks) {
        s.block = *block;
        for (uint32_t i = s.block->code.count; i--;) {
            s.it = &s.block->code.items[i];
            const ir_instruction before = *s.it;
            if (before.to && !s.counts.uses[before.to] &&
                !(effects_of(s.module, &before) & ~EFFECT_READS)) {
                *s.it = (ir_instruction){.op = IR_NOTHING};
            } else {
                select_one(&s, emitter);
            }
            count_operands(&s, &before, -1);
            count_operands(&s, s.it, 1);
        }
        compact_block(s.block);
    }
    load_constants(scratch, function, nest);
}
