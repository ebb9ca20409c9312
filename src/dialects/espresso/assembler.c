// Turns Espresso text into bytes: looks up the names in the parser's
// statements, and lays them out in the order of the source.

#include "compiler/diagnostics.h"
#include "compiler/source.h"
#include "dialects/espresso/parser.h"
#include "dialects/espresso/program.h"
#include "dialects/espresso/scanner.h"

typedef struct assembler {
    espresso_program *program;
    compiler *compiler;
    arena *arena;
    espresso_syntax syntax;
    map functions; // the espresso_statement of each function and label
} assembler;

static bool defines_name(const espresso_statement *statement)
{
    return statement->instruction.opcode == OP_FUNCTION ||
           statement->instruction.opcode == OP_MARKER;
}

static espresso_statement *function_named(const assembler *as, span name)
{
    return map_get(&as->functions, word_text(name), name.length);
}

static const char *copy_of(const assembler *as, span name)
{
    return arena_copy(as->arena, word_text(name), name.length);
}

static void define_function(assembler *as, espresso_statement *statement)
{
    span name = statement->name;
    const espresso_statement *earlier = function_named(as, name);
    if (earlier) {
        report_error(as->compiler, name, "'%s' is defined twice",
                     copy_of(as, name));
        report_note(as->compiler, earlier->name, "here is the first");
    } else {
        map_put(as->arena, &as->functions, word_text(name), name.length,
                statement);
    }
}

// A bare name takes a slot where it is first used, after the declared ones.
static void add_bare_variable(assembler *as, const espresso_operand *operand)
{
    if (operand->tag != TAG_VARIABLE || !operand->text ||
        *operand->text == '$') {
        return;
    }
    span name = espresso_variable_name(as->program->source, operand);
    if (!map_get(&as->syntax.variables, word_text(name), name.length)) {
        espresso_add_variable(as->compiler, &as->syntax, name, TAG_UNSIGNED);
    }
}

static void collect_names(assembler *as)
{
    vec_each (statement, &as->syntax.statements) {
        if (defines_name(statement)) {
            define_function(as, statement);
        }
        for (int i = 0; i < OPERAND_LIMIT; i++) {
            add_bare_variable(as, &statement->instruction.operands[i]);
        }
    }
    vec_each (statement, &as->syntax.statements) {
        span name = statement->name;
        if (name.length && !defines_name(statement) &&
            function_named(as, name)) {
            statement->instruction.opcode = OP_JUMP;
            statement->instruction.operands[0] =
                (espresso_operand){word_text(name), name.length, TAG_ADDRESS};
        }
    }
}

static void encode(assembler *as, const espresso_instruction *instruction,
                   buffer *to)
{
    if (instruction->opcode != OP_BYTES) {
        espresso_encode(as->arena, instruction, to);
    } else if (instruction->operands[0].number) {
        buffer_add(as->arena, to, instruction->operands[0].text,
                   instruction->operands[0].number);
    }
}

// No size depends on what a name stands for.
static void lay_out(assembler *as)
{
    buffer draft = {0};
    vec_each (statement, &as->syntax.statements) {
        espresso_instruction *instruction = &statement->instruction;
        instruction->offset = draft.count;
        encode(as, instruction, &draft);
        instruction->size = draft.count - instruction->offset;
    }
}

static uint32_t end_of(const espresso_statement *statement)
{
    return statement->instruction.offset + statement->instruction.size;
}

// `of_variables` says which kind of name is unknown.
static const char *suggest(const assembler *as, span name, bool of_variables)
{
    suggestion meant = {.wrong = word_text(name), .length = name.length};
    if (as->compiler->error_count >= DIAGNOSTIC_LIMIT) {
        return "";
    }
    vec_each (statement, &as->syntax.statements) {
        const espresso_instruction *instruction = &statement->instruction;
        if (of_variables && instruction->opcode == OP_DECLARE) {
            span declared =
                espresso_variable_name(name.source, &instruction->operands[0]);
            suggestion_offer(&meant, copy_of(as, declared));
        } else if (!of_variables && defines_name(statement)) {
            suggestion_offer(&meant, copy_of(as, statement->name));
        }
    }
    return suggestion_text(as->arena, &meant);
}

static uint32_t slot_of(assembler *as, const espresso_operand *operand)
{
    span name = espresso_variable_name(as->program->source, operand);
    const espresso_variable *variable =
        map_get(&as->syntax.variables, word_text(name), name.length);
    if (!variable) {
        report_error(as->compiler, name, "'$%s' is not declared%s",
                     copy_of(as, name), suggest(as, name, true));
        return 0;
    }
    if (!as->program->names[variable->slot]) {
        as->program->names[variable->slot] = copy_of(as, name);
    }
    return variable->slot;
}

static uint32_t offset_of(const assembler *as, const espresso_operand *operand)
{
    const source *source = as->program->source;
    span name = {source, (uint32_t)(operand->text - source->text),
                 operand->number};
    const espresso_statement *function = function_named(as, name);
    if (!function) {
        report_error(as->compiler, name, "unknown function '%s'%s",
                     copy_of(as, name), suggest(as, name, false));
        return 0;
    }
    return end_of(function);
}

static espresso_instruction resolve(assembler *as,
                                    const espresso_statement *statement)
{
    espresso_instruction resolved = statement->instruction;
    for (int i = 0; i < OPERAND_LIMIT; i++) {
        espresso_operand *operand = &resolved.operands[i];
        if (operand->text && operand->tag == TAG_VARIABLE) {
            operand->number = slot_of(as, operand);
        } else if (operand->text && operand->tag == TAG_ADDRESS) {
            operand->number = offset_of(as, operand);
        }
    }
    if (resolved.opcode == OP_FUNCTION) {
        resolved.operands[0].number =
            end_of(&as->syntax.statements.items[statement->after - 1]) -
            end_of(statement);
    }
    return resolved;
}

static void emit(assembler *as)
{
    espresso_program *program = as->program;
    const char *label = NULL;
    vec_each (statement, &as->syntax.statements) {
        espresso_instruction resolved = resolve(as, statement);
        encode(as, &resolved, &program->bytes);
        vec_push(as->arena, &program->origins,
                 (espresso_origin){resolved.offset, resolved.where, label});
        label = defines_name(statement) ? copy_of(as, statement->name) : NULL;
    }
}

bool espresso_assemble(espresso_program *program, const input *file)
{
    compiler *compiler = program->compiler;
    assembler as = {
        .program = program, .compiler = compiler, .arena = &compiler->arena};
    uint32_t errors_before = compiler->error_count;
    program->source = source_text(compiler, file);
    if (program->source) {
        espresso_parse(compiler, program->source, &as.syntax);
    }
    // A statement that was not understood may be the one that defines a name.
    if (compiler->error_count == errors_before) {
        collect_names(&as);
        lay_out(&as);
        emit(&as);
    }
    return compiler->error_count == errors_before;
}
