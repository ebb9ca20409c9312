// Finds which pins a program can use, and how, so that it carries no code or
// tables for the rest. A pin is an ordinary number that passes through calls
// and variables, so this runs the program on sets of small numbers until no
// set grows.

#include "dialects/uzi/flow.h"

#include <string.h>

#define ONLY(number) ((uzi_values)1 << (number))
#define ANY (ONLY(UZI_PIN_LIMIT + 1) - 1)
#define BITS (ONLY(0) | ONLY(1))
#define ANALOG_PINS (ONLY(UZI_PIN_LIMIT) - ONLY(UZI_FIRST_ANALOG_PIN))

// These keep the work in proportion to the program. Past them, a value may be
// anything.
enum {
    ROUND_LIMIT = 16,
    DEPTH_LIMIT = 32
};

typedef struct script_values {
    uzi_values *slots;
    uzi_values result;
    // What is on the stack at any of its jumps' targets.
    uzi_values carried[DEPTH_LIMIT];
} script_values;

typedef struct surveyor {
    const uzi_program *program;
    uzi_values *pins;
    uzi_values *globals;
    script_values *scripts;
    bool grew;

    // Of the instruction at hand. Its operands start at stack[base].
    script_values *own;
    uzi_values stack[DEPTH_LIMIT];
    uint32_t base;
} surveyor;

static void add(surveyor *s, uzi_values *to, uzi_values values)
{
    s->grew |= (values & ~*to) != 0;
    *to |= values;
}

static uzi_values values_of(mote_cell value)
{
    return value.i >= 0 && value.f < UZI_PIN_LIMIT &&
                   value.f == (float)(int)value.f
               ? ONLY((int)value.f)
               : ANY;
}

static uzi_values global_values(const surveyor *s, uint32_t index)
{
    return index < s->program->globals.count ? s->globals[index] : ONLY(0);
}

static uzi_values operand(const surveyor *s, uint32_t index)
{
    return s->base + index < DEPTH_LIMIT ? s->stack[s->base + index] : ANY;
}

// ---- Pins ------------------------------------------------------------------

static uzi_values pin_numbered(uint32_t number)
{
    return number < UZI_PIN_LIMIT ? ONLY(number) : ONLY(0);
}

static void use(surveyor *s, uzi_pin_use how, uzi_values pins)
{
    add(s, &s->pins[PINS_NAMED], pins);
    add(s, &s->pins[how], pins);
}

static void write_pins(surveyor *s, uzi_values pins, uzi_values values)
{
    use(s, PINS_DRIVEN, pins);
    use(s, PINS_DIMMED, values & ~BITS ? pins : 0);
}

static uzi_values read_pins(surveyor *s, uzi_values pins)
{
    use(s, PINS_SENSED, pins);
    return pins & (ANALOG_PINS | s->pins[PINS_DIMMED] | s->pins[PINS_SERVOS])
               ? ANY
               : BITS;
}

// ---- Instructions ----------------------------------------------------------

// These return the values of the result, if there is one.
static uzi_values run_primitive(surveyor *s, uzi_prim primitive)
{
    uzi_values first = operand(s, 0);
    switch (primitive) {
    case PRIM_READ:
        return read_pins(s, first);
    case PRIM_WRITE:
        write_pins(s, first, operand(s, 1));
        break;
    case PRIM_SERVO_WRITE:
        use(s, PINS_SERVOS, first);
        use(s, PINS_DRIVEN, first);
        break;
    case PRIM_TONE:
    case PRIM_NO_TONE:
    case PRIM_SET_PIN_MODE:
        use(s, PINS_SOUNDED, primitive == PRIM_TONE ? first : 0);
        use(s, PINS_SWITCHED, first);
        use(s, PINS_DRIVEN, first);
        break;
    case PRIM_GET_PIN_MODE:
        use(s, PINS_ASKED, first);
        break;
    case PRIM_SONAR:
        use(s, PINS_NAMED, first | operand(s, 1));
        break;
    case PRIM_MATRIX:
        for (uint32_t i = 0; i < 2 * UZI_MATRIX_SIDE; i++) {
            use(s, PINS_DRIVEN, operand(s, i));
        }
        break;
    case PRIM_RETV:
        add(s, &s->own->result, first);
        break;
    case PRIM_SUBTRACT: // as in a toggle
        return first & ~ONLY(1) || operand(s, 1) & ~BITS ? ANY : BITS;
    case PRIM_LOGICAL_AND:
    case PRIM_LOGICAL_OR:
        return BITS;
    default:
        break;
    }
    return primitive >= PRIM_EQUALS && primitive <= PRIM_NEGATE ? BITS : ANY;
}

static uzi_values run_call(surveyor *s, uint32_t index)
{
    script_values *callee = &s->scripts[index];
    for (uint32_t i = 0; i < s->program->scripts.items[index].arguments; i++) {
        add(s, &callee->slots[i], operand(s, i));
    }
    return callee->result;
}

static uzi_values run(surveyor *s, const uzi_script *script,
                      const uzi_instruction *it)
{
    bool has_slot = it->operand < script->arguments + script->locals.count;
    switch (it->op) {
    case UZI_TURN_ON:
    case UZI_TURN_OFF:
        write_pins(s, pin_numbered(it->operand), BITS);
        return 0;
    case UZI_WRITE_PIN:
        write_pins(s, pin_numbered(it->operand), operand(s, 0));
        return 0;
    case UZI_READ_PIN:
        return read_pins(s, pin_numbered(it->operand));
    case UZI_READ_GLOBAL:
        return global_values(s, it->operand);
    case UZI_WRITE_GLOBAL:
        if (it->operand < s->program->globals.count) {
            add(s, &s->globals[it->operand], operand(s, 0));
        }
        return 0;
    case UZI_READ_LOCAL:
        return has_slot ? s->own->slots[it->operand] : 0;
    case UZI_WRITE_LOCAL:
        if (has_slot) {
            add(s, &s->own->slots[it->operand], operand(s, 0));
        }
        return 0;
    case UZI_PRIM_CALL:
        return run_primitive(s, it->operand);
    case UZI_SCRIPT_CALL:
        return run_call(s, it->operand);
    default:
        return 0;
    }
}

// Pools the stack with those of the script's other jumps and targets.
static void carry(surveyor *s, uint32_t depth)
{
    for (uint32_t i = 0; i < depth && i < DEPTH_LIMIT; i++) {
        add(s, &s->own->carried[i], s->stack[i]);
    }
}

static void run_code(surveyor *s, const uzi_script *script,
                     const uzi_flow *flow)
{
    uint32_t depth = 0;
    for (uint32_t i = 0; i < script->code.count; i++) {
        const uzi_instruction *it = &script->code.items[i];
        uzi_effect effect = uzi_effect_of(s->program, it);
        if (flow->is_target[i]) {
            carry(s, depth);
            memcpy(s->stack, s->own->carried, sizeof s->stack);
        }
        depth = flow->dynamic ? DEPTH_LIMIT + effect.pops : flow->depths[i];
        if (depth == UZI_UNREACHED || depth < effect.pops) {
            depth = 0;
            continue;
        }
        s->base = depth - effect.pops;
        depth = s->base + effect.pushes;
        uzi_values result = run(s, script, it);
        if (effect.pushes && s->base < DEPTH_LIMIT) {
            s->stack[s->base] = result;
        }
        if (uzi_is_jump(it)) {
            carry(s, depth);
        }
    }
}

// A script may return 0 by running off its end, and the scheduler gives it
// zeros for arguments. A local that source declares is set before it is read,
// but that is not worth finding out.
static void run_script(surveyor *s, uint32_t index, const uzi_flow *flow)
{
    const uzi_script *script = &s->program->scripts.items[index];
    s->own = &s->scripts[index];
    for (uint32_t i = 0; i < script->arguments && flow->scheduled; i++) {
        add(s, &s->own->slots[i], ONLY(0));
    }
    for (uint32_t i = 0; i < script->locals.count; i++) {
        add(s, &s->own->slots[script->arguments + i],
            global_values(s, script->locals.items[i]));
    }
    add(s, &s->own->result, ONLY(0));
    run_code(s, script, flow);
}

void uzi_survey_pins(arena *arena, const uzi_program *program,
                     const uzi_flow *flows, uzi_values pins[PINS_USE_LIMIT])
{
    surveyor s = {
        .program = program,
        .pins = pins,
        .globals = arena_array(arena, uzi_values, program->globals.count),
        .scripts = arena_array(arena, script_values, program->scripts.count),
        .grew = true};
    for (uint32_t i = 0; i < program->globals.count; i++) {
        const uzi_global *global = &program->globals.items[i];
        s.globals[i] = global->name ? ANY : values_of(global->value);
    }
    for (uint32_t i = 0; i < program->scripts.count; i++) {
        const uzi_script *script = &program->scripts.items[i];
        s.scripts[i].slots = arena_array(
            arena, uzi_values, script->arguments + script->locals.count);
    }
    memset(pins, 0, PINS_USE_LIMIT * sizeof *pins);

    // Callers tend to come after what they call.
    for (int round = 0; s.grew && round < ROUND_LIMIT; round++) {
        s.grew = false;
        for (uint32_t i = program->scripts.count; i--;) {
            if (flows[i].reached) {
                run_script(&s, i, &flows[i]);
            }
        }
    }
    for (int use = 0; s.grew && use < PINS_USE_LIMIT; use++) {
        pins[use] = ANY;
    }
}
