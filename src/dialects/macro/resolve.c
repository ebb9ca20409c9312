// Finds what each name means: types, entries, labels, methods and members.

#include "compiler/diagnostics.h"
#include "dialects/macro/classes.h"
#include "dialects/macro/scanner.h"

#include <string.h>

// Past so many errors, none is shown, so no search for a better name is made.
static bool has_said_enough(const program *program)
{
    return program->compiler->error_count >= DIAGNOSTIC_LIMIT;
}

// ---- Entries ---------------------------------------------------------------

static entry *find_in(const scope *scope, const char *name)
{
    return map_get(&scope->by_name, name, strlen(name));
}

// The files that `from` imports come first, and then all the rest.
static entry *find_external(const program *program, const unit *from,
                            const char *name)
{
    entry *found = NULL;
    for (uint32_t i = 0; !found && i < from->imports.count; i++) {
        found = find_in(&from->imports.items[i]->globals, name);
    }
    for (uint32_t i = 0; !found && i < program->units.count; i++) {
        found = find_in(&program->units.items[i]->globals, name);
    }
    return found;
}

// `locals` is NULL outside a method.
static entry *find_entry(const unit *from, const scope *locals,
                         const char *name)
{
    entry *local = locals ? find_in(locals, name) : NULL;
    return local ? local : find_in(&from->globals, name);
}

static void offer_entries(suggestion *near, const scope *scope)
{
    vec_each (each, &scope->entries) {
        suggestion_offer(near, (*each)->name.text);
    }
}

static void report_entry(program *program, const unit *from,
                         const scope *locals, const operand *use)
{
    if (use->external || has_said_enough(program)) {
        report_error(program->compiler, use->where,
                     "no imported file has a global entry '%s'", use->name);
        return;
    }
    suggestion near = {.wrong = use->name, .length = strlen(use->name)};
    offer_entries(&near, &from->globals);
    if (locals) {
        offer_entries(&near, locals);
    }
    if (find_external(program, from, use->name)) {
        near.best = arena_format(program->arena, "G^%s", use->name);
    }
    report_error(program->compiler, use->where, "'%s' is not declared%s",
                 use->name, suggestion_text(program->arena, &near));
}

static void resolve_operand(program *program, const unit *from,
                            const scope *locals, operand *use)
{
    if (use->kind == OPERAND_REGISTER) {
        program->registers |= 1U << use->number;
    } else if (use->kind == OPERAND_ENTRY) {
        use->entry = use->external ? find_external(program, from, use->name)
                                   : find_entry(from, locals, use->name);
        if (!use->entry) {
            report_entry(program, from, locals, use);
        }
    }
    if (use->inner) {
        resolve_operand(program, from, locals, use->inner);
    }
    if (use->index) {
        resolve_operand(program, from, locals, use->index);
    }
}

static void resolve_entry(program *program, const unit *from,
                          const scope *locals, entry *declared)
{
    macro_resolve_type(program, &declared->declared);
    vec_each (each, &declared->initial) {
        resolve_operand(program, from, locals, *each);
    }
}

// A parameter of one word that is no type is an untyped one's name.
static void name_parameter(program *program, method *owner, entry *parameter)
{
    if (!*parameter->name.text &&
        !macro_find_type(program, &parameter->declared)) {
        parameter->name = parameter->declared.name;
        parameter->declared.name.text = NULL;
        map_put(program->arena, &owner->locals.by_name, parameter->name.text,
                strlen(parameter->name.text), parameter);
    }
}

// The operand that an instruction stores to, or NULL.
static const operand *destination_of(const instruction *at)
{
    switch (at->action) {
    case DO_STORE:
    case DO_THREAD:
        return at->operands[0];
    case DO_LOAD:
    case DO_MOVE:
    case DO_CONVERT:
    case DO_TEST:
        return at->operands[1];
    case DO_ARITHMETIC:
        return at->operands[2];
    default:
        return NULL;
    }
}

// Declares its name, if that is new.
static void resolve_destination(program *program, method *owner,
                                const operand *to)
{
    if (to->immediate || to->kind == OPERAND_LITERAL) {
        report_error(program->compiler, to->where,
                     "an immediate operand cannot be stored to");
    } else if (to->kind == OPERAND_ENTRY && !to->external &&
               !find_entry(owner->unit, &owner->locals, to->name)) {
        macro_declare(program, &owner->locals, (word){to->name, to->where});
    }
}

// ---- Methods ---------------------------------------------------------------

// A method is filed under its name as written and in lower case, each with its
// number of parameters and with -1.
static const char *method_key(arena *arena, const char *name, bool exact,
                              int count)
{
    return arena_format(arena, "%s%c%d",
                        exact ? name : macro_lower_case(arena, name),
                        exact ? '=' : '~', count);
}

// Of those under one key, the one with the fewest parameters is kept. Returns
// the one that was there.
static const method *file_method(arena *arena, method *added, bool exact,
                                 int count)
{
    const char *key = method_key(arena, added->name.text, exact, count);
    map *methods = &added->unit->methods_by_key;
    const method *other = map_get(methods, key, strlen(key));
    if (!other || other->parameters > added->parameters) {
        map_put(arena, methods, key, strlen(key), added);
    }
    return other;
}

static void add_method(program *program, method *added)
{
    int count = (int)added->parameters;
    file_method(program->arena, added, false, -1);
    file_method(program->arena, added, false, count);
    file_method(program->arena, added, true, -1);
    const method *twin = file_method(program->arena, added, true, count);
    if (twin) {
        report_error(program->compiler, added->name.where,
                     "there is already a method '%s' with as many parameters",
                     added->name.text);
        report_note(program->compiler, twin->name.where,
                    "the first '%s' is here", twin->name.text);
    }
}

// The same case is preferred.
static method *find_own_method(const program *program, const unit *owner,
                               const char *name, int count)
{
    method *found = NULL;
    for (int exact = 1; exact >= 0 && !found; exact--) {
        const char *key = method_key(program->arena, name, exact, count);
        found = map_get(&owner->methods_by_key, key, strlen(key));
    }
    return found;
}

// A name may start with that of the file that it is imported from.
static method *find_imported_method(const program *program, const unit *owner,
                                    const callee *use)
{
    const char *name = use->name.text;
    size_t length = owner->name ? strlen(owner->name) : 0;
    if (length && strncmp(name, owner->name, length) == 0 &&
        name[length] == '.') {
        name += length + 1;
    }
    return find_own_method(program, owner, name, use->count);
}

static method *find_method(const program *program, const unit *from,
                           const callee *use)
{
    method *found = find_own_method(program, from, use->name.text, use->count);
    for (uint32_t i = 0; !found && i < from->imports.count; i++) {
        found = find_imported_method(program, from->imports.items[i], use);
    }
    for (uint32_t i = 1; !found && i < program->units.count; i++) {
        found = find_imported_method(program, program->units.items[i], use);
    }
    return found;
}

static void report_method(program *program, const unit *from, const callee *use)
{
    const char *name = use->name.text;
    if (find_method(program, from, &(callee){.name = use->name, .count = -1})) {
        report_error(program->compiler, use->name.where,
                     "no method '%s' has %d parameter%s", name, use->count,
                     use->count == 1 ? "" : "s");
        return;
    }
    suggestion near = {.wrong = name, .length = strlen(name)};
    for (uint32_t i = 0; i < from->methods.count && !has_said_enough(program);
         i++) {
        suggestion_offer(&near, from->methods.items[i]->name.text);
    }
    report_error(program->compiler, use->name.where,
                 "there is no method '%s'%s", name,
                 suggestion_text(program->arena, &near));
}

static void resolve_call(program *program, const unit *from, instruction *at)
{
    callee *use = at->callee;
    if (at->action == DO_THREAD && use->count < 0) {
        use->count = 0;
    }
    method *found = use->method = find_method(program, from, use);
    if (!found) {
        report_method(program, from, use);
    } else if (at->action == DO_CALL) {
        found->callers++;
    } else if (found->parameters) {
        report_error(program->compiler, use->name.where,
                     "a thread's method can have no parameters");
    } else if (!found->thread_number) {
        vec_push(program->arena, &program->thread_methods, found);
        found->thread_number = program->thread_methods.count;
    }
}

// `invokestatic` can name a method of the program too.
static void resolve_member(program *program, const unit *from, instruction *at)
{
    at->callee->member = macro_find_member(program, at);
    if (at->callee->member) {
        return;
    }
    if (at->action == DO_INVOKE_STATIC &&
        find_method(program, from, at->callee)) {
        at->action = DO_CALL;
        resolve_call(program, from, at);
    } else {
        macro_report_member(program, at);
    }
}

static void resolve_label(program *program, method *owner, label_use *use)
{
    const char *name = use->name.text;
    const label_use *label = map_get(&owner->labels, name, strlen(name));
    if (!label) {
        report_error(program->compiler, use->name.where,
                     "this method has no label '%s'", name);
        return;
    }
    use->index = label->index;
    if (use->index < owner->code.count) {
        owner->code.items[use->index].labelled = true;
    }
}

static void resolve_instruction(program *program, method *owner,
                                instruction *at)
{
    for (uint8_t i = 0; i < at->count; i++) {
        resolve_operand(program, owner->unit, &owner->locals, at->operands[i]);
    }
    int labels =
        at->action == DO_PUSHH ? EXCEPTION_CLASSES : at->labels != NULL;
    for (int i = 0; i < labels; i++) {
        if (at->labels[i].name.text) {
            resolve_label(program, owner, &at->labels[i]);
        }
    }
    if (at->action == DO_CALL || at->action == DO_THREAD) {
        resolve_call(program, owner->unit, at);
    } else if (at->callee) {
        resolve_member(program, owner->unit, at);
    }
    const operand *to = destination_of(at);
    if (to && to->entry && to->entry->owns_array) {
        report_error(program->compiler, to->where,
                     "'%s' is an array, so it needs an index", to->name);
    }
    owner->has_result |=
        at->action == DO_RETURN && (at->prefix != T_ANY || at->count);
    owner->has_handlers |= at->action == DO_PUSHH;
    program->lock_sites += at->action == DO_LOCK;
}

static void resolve_method(program *program, method *owner)
{
    macro_resolve_type(program, &owner->result);
    owner->has_result = owner->declares_result = owner->result.name.text;
    for (uint32_t i = 0; i < owner->parameters; i++) {
        name_parameter(program, owner, owner->locals.entries.items[i]);
    }
    vec_each (each, &owner->locals.entries) {
        resolve_entry(program, owner->unit, &owner->locals, *each);
    }
    vec_each (at, &owner->code) {
        if (destination_of(at)) {
            resolve_destination(program, owner, destination_of(at));
        }
    }
    uint32_t sites[DO_UNLOCK + 1] = {0};
    vec_each (at, &owner->code) {
        at->site = sites[at->action]++;
        resolve_instruction(program, owner, at);
    }
    program->has_handlers |= owner->has_handlers;
}

// ---- The program -----------------------------------------------------------

// The one that `.end` names, else Main, else the first; NULL if there is none.
static method *find_entry_method(program *program, const unit *first)
{
    callee named = first->end;
    if (!named.name.text) {
        method *found = find_own_method(program, first, "Main", -1);
        return found || !first->methods.count ? found : first->methods.items[0];
    }
    method *found = find_method(program, first, &named);
    named.count = -1;
    found = found ? found : find_method(program, first, &named);
    if (!found) {
        report_method(program, first, &named);
    }
    return found;
}

bool macro_resolve(program *program)
{
    uint32_t errors = program->compiler->error_count;
    macro_add_classes(program);
    vec_each (file, &program->units) {
        vec_each (each, &(*file)->methods) {
            add_method(program, *each);
        }
        vec_each (each, &(*file)->globals.entries) {
            (*each)->number = program->globals.count;
            vec_push(program->arena, &program->globals, *each);
            resolve_entry(program, *file, NULL, *each);
        }
    }
    vec_each (file, &program->units) {
        vec_each (each, &(*file)->methods) {
            resolve_method(program, *each);
        }
    }
    program->entry = find_entry_method(program, program->units.items[0]);
    return program->compiler->error_count == errors;
}
