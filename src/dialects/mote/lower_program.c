// Lowers a program's tasks, and then each function that they turn out to need.

#include "dialects/mote/lower.h"

// ---- Functions -------------------------------------------------------------

ir_function *lowered_function(program *program, symbol *function)
{
    if (!function->function) {
        function->function = ir_function_new(
            program->module, symbol_full_name(program, function),
            function->parameter_count,
            function->unit->library_name ? IR_ATOMIC : 0);
        vec_push(program->arena, &program->pending,
                 (pending_function){.symbol = function});
    }
    return function->function;
}

ir_function *lowered_helper(program *program, type *type, helper_kind kind)
{
    static const char *const verbs[HELPER_COUNT] = {[HELPER_PRINT] = "print",
                                                    [HELPER_TO_STRING] =
                                                        "string",
                                                    [HELPER_COPY] = "copy",
                                                    [HELPER_FILL] = "fill"};

    if (!type->helpers[kind]) {
        type->helpers[kind] = ir_function_new(
            program->module,
            arena_format(program->arena, "%s %s", verbs[kind], type->name),
            kind == HELPER_FILL ? 2 : 1, IR_ATOMIC);
        vec_push(program->arena, &program->pending,
                 (pending_function){.type = type, .helper = kind});
    }
    return type->helpers[kind];
}

ir_function *lowered_error_namer(program *program)
{
    if (!program->error_namer) {
        lowering l = {.program = program};
        l.ir = ir_function_new(program->module, "string error", 1, IR_ATOMIC);
        emit_error_namer(&l);
        program->error_namer = l.ir;
    }
    return program->error_namer;
}

static void emit_function(program *program, const symbol *function)
{
    const stmt *s = function->declaration;
    lowering l = {.program = program, .ir = function->function};
    ir_at(l.ir, s->name.where);
    for (const parameter *each = s->parameters; each; each = each->next) {
        emit_parameter(&l, each->symbol, ir_parameter(l.ir, each->index));
    }
    emit_block(&l, s->body);
    if (function->type->kind == TYPE_NOTHING) {
        ir_return(l.ir, IR_NONE);
    }
}

static void emit_helper(program *program, type *type, helper_kind kind)
{
    lowering l = {.program = program, .ir = type->helpers[kind]};
    if (kind == HELPER_COPY) {
        emit_copying_helper(&l, type);
    } else if (kind == HELPER_FILL) {
        emit_filling_helper(&l, type);
    } else {
        emit_writing_helper(&l, type, kind == HELPER_PRINT);
    }
}

static void emit_pending(program *program)
{
    while (program->pending.count) {
        pending_function next =
            program->pending.items[--program->pending.count];
        if (next.symbol) {
            emit_function(program, next.symbol);
        } else {
            emit_helper(program, next.type, next.helper);
        }
    }
    if (program->lock_count > program->locks_reserved) {
        ir_reserve_locks(program->module, program->lock_count);
        program->locks_reserved = program->lock_count;
    }
}

ir_function *program_lower_function(program *program, symbol *function)
{
    lowered_function(program, function);
    emit_pending(program);
    return function->function;
}

ir_global *program_lower_global(program *program, symbol *variable)
{
    lay_out_global(program, variable);
    return variable->global;
}

// ---- The main task ---------------------------------------------------------

static bool is_variable(const stmt *s)
{
    return s->kind == STMT_VAR && s->symbol->kind == SYMBOL_VARIABLE;
}

// Lays out the variables. Returns the last, after which the other tasks start;
// or NULL if they need not wait, as the main task does nothing until then.
static const stmt *lay_out_globals(program *program)
{
    const stmt *gate = NULL;
    bool busy = false;
    vec_each (each, &program->items) {
        const stmt *s = each->statement;
        if (!is_variable(s)) {
            busy |= s->kind < STMT_IMPORT && s->kind != STMT_VAR;
            continue;
        }
        lay_out_global(program, s->symbol);
        bool computed = global_has_initialiser(s->symbol);
        busy |= computed;
        if (busy && (computed || !s->symbol->read_only)) {
            gate = s;
        }
    }
    return program->task_count ? gate : NULL;
}

void program_lower(program *program)
{
    const stmt *gate = lay_out_globals(program);
    lowering l = {.program = program,
                  .ir = ir_function_new(program->module, "main", 0, 0)};
    ir_task(program->module, "main", l.ir, IR_TASK_RUNS);
    vec_each (each, &program->items) {
        const stmt *s = each->statement;
        if (s->kind >= STMT_TASK) {
            emit_task(program, s, gate ? IR_TASK_GATED : IR_TASK_RUNS);
        } else if (s->kind < STMT_IMPORT) {
            emit_statement(&l, s);
        }
        if (s == gate) {
            ir_effect(l.ir, IR_OPEN_GATE, IR_NONE);
        }
    }
    ir_return(l.ir, IR_NONE);
    emit_pending(program);
}
