// Lowers the primitives. Most are one instruction, one native or one function
// of the prelude, as the table here says.

#include "dialects/uzi/lower.h"

typedef enum means {
    BY_OWN_CODE,
    BY_ARITHMETIC,
    BY_COMPARISON,
    BY_NATIVE,
    BY_PRELUDE
} means;

typedef struct recipe {
    means means;
    ir_op op;
    uzi_part part;
    const char *name;
} recipe;

// clang-format off
#define ARITHMETIC(ir) {BY_ARITHMETIC, .op = (ir)}
#define COMPARISON(ir) {BY_COMPARISON, .op = (ir)}
#define NATIVE(signature) {BY_NATIVE, .name = (signature)}
#define CALL(file, function) {BY_PRELUDE, .part = (file), .name = (function)}
// clang-format on

static const recipe recipes[PRIM_LIMIT] = {
    [PRIM_MULTIPLY] = ARITHMETIC(IR_FMUL),
    [PRIM_ADD] = ARITHMETIC(IR_FADD),
    [PRIM_DIVIDE] = ARITHMETIC(IR_FDIV),
    [PRIM_SUBTRACT] = ARITHMETIC(IR_FSUB),

    [PRIM_EQUALS] = COMPARISON(IR_FEQ),
    [PRIM_NOT_EQUALS] = COMPARISON(IR_FNE),
    [PRIM_GREATER] = COMPARISON(IR_FGT),
    [PRIM_AT_LEAST] = COMPARISON(IR_FGE),
    [PRIM_LESS] = COMPARISON(IR_FLT),
    [PRIM_AT_MOST] = COMPARISON(IR_FLE),

    [PRIM_SIN] = NATIVE("math.sin(f)f"),
    [PRIM_COS] = NATIVE("math.cos(f)f"),
    [PRIM_TAN] = NATIVE("math.tan(f)f"),
    [PRIM_ASIN] = NATIVE("math.asin(f)f"),
    [PRIM_ACOS] = NATIVE("math.acos(f)f"),
    [PRIM_ATAN] = NATIVE("math.atan(f)f"),
    [PRIM_ATAN2] = NATIVE("math.atan2(ff)f"),
    [PRIM_ROUND] = NATIVE("math.round(f)f"),
    [PRIM_CEIL] = NATIVE("math.ceil(f)f"),
    [PRIM_FLOOR] = NATIVE("math.floor(f)f"),
    [PRIM_SQRT] = NATIVE("math.sqrt(f)f"),
    [PRIM_LN] = NATIVE("math.log(f)f"),
    [PRIM_LOG10] = NATIVE("math.log10(f)f"),
    [PRIM_EXP] = NATIVE("math.exp(f)f"),
    [PRIM_POWER] = NATIVE("math.pow(ff)f"),
    [PRIM_REMAINDER] = NATIVE("math.fmod(ff)f"),

    [PRIM_POW10] = CALL(UZI_PRELUDE, "power_of_ten"),
    [PRIM_LOGICAL_AND] = CALL(UZI_PRELUDE, "both"),
    [PRIM_LOGICAL_OR] = CALL(UZI_PRELUDE, "either"),
    [PRIM_BITWISE_AND] = CALL(UZI_PRELUDE, "bits_in_both"),
    [PRIM_BITWISE_OR] = CALL(UZI_PRELUDE, "bits_in_either"),
    [PRIM_RANDOM_INT] = CALL(UZI_PRELUDE, "random_whole"),
    [PRIM_RANDOM] = CALL(UZI_PRELUDE, "random_fraction"),
    [PRIM_SERIAL_WRITE] = CALL(UZI_PRELUDE, "send_byte"),
    [PRIM_ARRAY_GET] = CALL(UZI_PRELUDE, "array_get"),
    [PRIM_ARRAY_SET] = CALL(UZI_PRELUDE, "array_set"),

    [PRIM_READ] = CALL(UZI_PINS, "read"),
    [PRIM_WRITE] = CALL(UZI_PINS, "write"),
    [PRIM_SERVO_WRITE] = CALL(UZI_PINS, "write_servo"),
    [PRIM_TONE] = CALL(UZI_PINS, "start_tone"),
    [PRIM_NO_TONE] = CALL(UZI_PINS, "stop_tone"),
    [PRIM_GET_PIN_MODE] = CALL(UZI_PINS, "get_mode"),
    [PRIM_SET_PIN_MODE] = CALL(UZI_PINS, "set_mode"),
    [PRIM_SONAR] = CALL(UZI_PINS, "measure_distance"),

    [PRIM_LCD_INIT0] = CALL(UZI_LCD, "open"),
    [PRIM_LCD_INIT1] = CALL(UZI_LCD, "reset"),
    [PRIM_LCD_PRINT_NUM] = CALL(UZI_LCD, "print_number"),
    [PRIM_LCD_CLEAR] = CALL(UZI_LCD, "clear"),
    [PRIM_LCD_SET_CURSOR] = CALL(UZI_LCD, "set_cursor")};

static ir_value compare(ir_function *f, ir_op op, ir_value left, ir_value right)
{
    return ir_unary(f, IR_INT_TO_FLOAT, ir_binary(f, op, left, right));
}

static ir_value strings(uzi_lowering *l, ir_function *f)
{
    const buffer *all = &l->program->strings;
    if (!l->strings) {
        l->strings = ir_text(l->module, all->count ? all->items : (uint8_t *)"",
                             all->count);
    }
    return ir_reference(f, l->strings);
}

// The index of the running task's script. Most often the scripts that have
// tasks are all together, and no table is needed.
static ir_value coroutine(uzi_lowering *l, ir_function *f)
{
    if (!l->scripts_by_task) {
        l->scripts_by_task = ir_array(l->module, IR_CELLS, l->task_count);
        for (uint32_t i = 0; i < l->program->scripts.count; i++) {
            if (l->flows[i].scheduled) {
                ir_array_set(l->scripts_by_task, l->tasks[i], i);
                l->first_scheduled = l->tasks[i] ? l->first_scheduled : i;
                l->scattered |= i != l->first_scheduled + l->tasks[i];
            }
        }
    }
    ir_value task = ir_query(f, IR_SELF);
    ir_value script =
        l->scattered
            ? ir_load(f, IR_CELLS, ir_reference(f, l->scripts_by_task), task)
            : ir_binary(f, IR_ADD, task,
                        ir_int(f, (int32_t)l->first_scheduled));
    return ir_unary(f, IR_INT_TO_FLOAT, script);
}

// A call for each line, since one with all 24 values would take a tenth of an
// Uno's memory for its frame.
static void lower_matrix(uzi_lowering *l, ir_function *f, const ir_value *args)
{
    const ir_value *rows = args + UZI_MATRIX_SIDE;
    const ir_value *masks = rows + UZI_MATRIX_SIDE;
    for (int32_t i = 0; i < UZI_MATRIX_SIDE; i++) {
        uzi_call(l, f, UZI_PINS, "choose_column",
                 (ir_value[]){ir_int(f, i), args[i]});
    }
    for (int32_t i = 0; i < UZI_MATRIX_SIDE; i++) {
        uzi_call(l, f, UZI_PINS, "flash_row", (ir_value[]){rows[i], masks[i]});
    }
}

static ir_value lower_special(uzi_lowering *l, ir_function *f,
                              uzi_prim primitive, const ir_value *args)
{
    bool has_heap = ir_compiler(l->module)->features & MOTE_FEATURE_HEAP;
    switch (primitive) {
    case PRIM_NEGATE:
        return compare(f, IR_FEQ, args[0], ir_float(f, 0));
    case PRIM_ABS:
        return ir_unary(f, IR_FABS, args[0]);
    case PRIM_MILLIS:
        l->reads_clock = true;
        return uzi_call(l, f, UZI_PRELUDE, "millis", NULL);
    case PRIM_COROUTINE:
        return coroutine(l, f);
    case PRIM_ARRAY_INIT:
        return uzi_call(l, f, UZI_PRELUDE,
                        has_heap ? "array_new" : "array_from_pool", args);
    case PRIM_STRING_LENGTH:
        return uzi_call(l, f, UZI_PRELUDE, "string_length",
                        (ir_value[]){strings(l, f), args[0]});
    case PRIM_LCD_PRINT_STR:
        return uzi_call(l, f, UZI_LCD, "print_string",
                        (ir_value[]){args[0], strings(l, f), args[1]});
    case PRIM_YIELD:
        ir_effect(f, IR_SLEEP, ir_int(f, 0));
        break;
    case PRIM_DELAY_MS:
        ir_effect(f, IR_SLEEP, ir_unary(f, IR_FLOAT_TO_INT, args[0]));
        break;
    case PRIM_MATRIX:
        lower_matrix(l, f, args);
        break;
    default: // `pop`, whose work is done
        break;
    }
    return IR_NONE;
}

ir_value uzi_lower_primitive(uzi_lowering *l, ir_function *f,
                             uzi_prim primitive, const ir_value *args)
{
    const recipe *it = &recipes[primitive];
    switch (it->means) {
    case BY_ARITHMETIC:
        return ir_binary(f, it->op, args[0], args[1]);
    case BY_COMPARISON:
        return compare(f, it->op, args[0], args[1]);
    case BY_NATIVE:
        return ir_native(f, it->name, args);
    case BY_PRELUDE:
        return uzi_call(l, f, it->part, it->name, args);
    default:
        return lower_special(l, f, primitive, args);
    }
}
