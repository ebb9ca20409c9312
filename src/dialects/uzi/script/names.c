// The declarations of a linked program, by their full names.

#include "dialects/uzi/script/names.h"

#include "dialects/uzi/script/scanner.h"
#include "dialects/words.h"

#include <string.h>

typedef struct binding {
    uint32_t serial;
    uzi_prim primitive;
    const struct binding *earlier;
} binding;

// All that has been declared under one name that can be called. Each unit sees
// what was there when it was declared, except that a script is always the last.
typedef struct callable {
    const char *name;
    const binding *primitives;
    uzi_routine *routine;
    uint32_t first_routine_serial;
} callable;

static void *find(uzi_linked *linked, const map *names, const uzi_unit *unit,
                  span name)
{
    buffer *key = &linked->key;
    key->count = 0;
    buffer_add(linked->arena, key, unit->prefix, strlen(unit->prefix));
    buffer_add(linked->arena, key, word_text(name), name.length);
    return map_get(names, key->items, key->count);
}

// Enters the name that was last looked for, and returns a copy of it.
static const char *enter(uzi_linked *linked, map *names, void *meaning)
{
    const buffer *key = &linked->key;
    const char *name = arena_copy(linked->arena, key->items, key->count);
    map_put(linked->arena, names, name, key->count, meaning);
    return name;
}

// ---- Looking up ------------------------------------------------------------

uzi_variable *uzi_variable_named(uzi_linked *linked, const uzi_unit *unit,
                                 span name)
{
    return find(linked, &linked->variables_by_name, unit, name);
}

uzi_routine *uzi_routine_named(uzi_linked *linked, const uzi_unit *unit,
                               span name)
{
    const callable *it = find(linked, &linked->callables_by_name, unit, name);
    return it ? it->routine : NULL;
}

uzi_prim uzi_primitive_named(uzi_linked *linked, const uzi_unit *unit,
                             span name)
{
    const callable *it = find(linked, &linked->callables_by_name, unit, name);
    if (!it || (it->routine && it->first_routine_serial <= unit->serial)) {
        return PRIM_LIMIT;
    }
    const binding *seen = it->primitives;
    while (seen && seen->serial > unit->serial) {
        seen = seen->earlier;
    }
    return seen ? seen->primitive : PRIM_LIMIT;
}

static void offer(const uzi_unit *unit, const char *name, suggestion *meant)
{
    size_t length = strlen(unit->prefix);
    if (strncmp(name, unit->prefix, length) == 0) {
        suggestion_offer(meant, name + length);
    }
}

static bool is_task(const uzi_routine *routine)
{
    return routine->syntax->kind == UZI_TASK ||
           routine->syntax->kind == UZI_TIMER;
}

uzi_routine *uzi_task_named(compiler *compiler, uzi_linked *linked,
                            const uzi_unit *unit, span name)
{
    uzi_routine *routine = uzi_routine_named(linked, unit, name);
    if (routine && is_task(routine)) {
        return routine;
    }
    if (routine) {
        report_error(compiler, name, "'%s' is a %s, and not a task",
                     routine->name, uzi_kind_names[routine->syntax->kind]);
        return NULL;
    }
    suggestion meant = {.wrong = word_text(name), .length = name.length};
    if (compiler->error_count < DIAGNOSTIC_LIMIT) {
        vec_each (each, &linked->routines) {
            if (is_task(*each)) {
                offer(unit, (*each)->name, &meant);
            }
        }
    }
    report_error(compiler, name, "there is no task '%.*s'%s", (int)name.length,
                 word_text(name), suggestion_text(linked->arena, &meant));
    return NULL;
}

// ---- Declaring -------------------------------------------------------------

static void report_repeat(compiler *compiler, span name, const char *what)
{
    report_error(compiler, name, "there is already a %s '%.*s'", what,
                 (int)name.length, word_text(name));
}

static void declare_variable(compiler *compiler, uzi_linked *linked,
                             const uzi_unit *unit, const uzi_statement *s)
{
    uzi_variable *it = uzi_variable_named(linked, unit, s->where);
    if (!it) {
        it = arena_new(linked->arena, uzi_variable);
        it->name = enter(linked, &linked->variables_by_name, it);
        vec_push(linked->arena, &linked->variables, it);
    } else if (it->unit == unit) {
        report_repeat(compiler, s->where, "global");
    }
    it->unit = unit;
    it->value = s->value;
}

static callable *declare_callable(uzi_linked *linked, const uzi_unit *unit,
                                  span name)
{
    callable *it = find(linked, &linked->callables_by_name, unit, name);
    if (!it) {
        it = arena_new(linked->arena, callable);
        it->name = enter(linked, &linked->callables_by_name, it);
        vec_push(linked->arena, &linked->callable_names, it->name);
    }
    return it;
}

static void declare_primitive(uzi_linked *linked, const uzi_unit *unit,
                              const uzi_prim_syntax *prim)
{
    callable *it = declare_callable(linked, unit, prim->alias);
    const binding *last = it->primitives;
    binding *added = arena_new(linked->arena, binding);
    *added =
        (binding){unit->serial, prim->primitive,
                  last && last->serial == unit->serial ? last->earlier : last};
    it->primitives = added;
}

static void declare_script(compiler *compiler, uzi_linked *linked,
                           const uzi_unit *unit, uzi_script_syntax *script)
{
    callable *it = declare_callable(linked, unit, script->name);
    if (!it->routine) {
        it->first_routine_serial = unit->serial;
    } else if (it->routine->unit == unit) {
        report_repeat(compiler, script->name, "script");
    } else {
        it->routine->replaced = true;
    }
    it->routine = arena_new(linked->arena, uzi_routine);
    *it->routine = (uzi_routine){.name = it->name,
                                 .unit = unit,
                                 .syntax = script,
                                 .running = script->running};
    vec_push(linked->arena, &linked->routines, it->routine);
}

void uzi_declare(compiler *compiler, uzi_linked *linked, const uzi_unit *unit,
                 uzi_file *file)
{
    vec_each (global, &file->globals) {
        declare_variable(compiler, linked, unit, global);
    }
    vec_each (prim, &file->prims) {
        declare_primitive(linked, unit, prim);
    }
    vec_each (script, &file->scripts) {
        declare_script(compiler, linked, unit, script);
    }
}

// ---- Reporting -------------------------------------------------------------

void uzi_report_no_variable(compiler *compiler, const uzi_linked *linked,
                            const uzi_unit *unit, span name, suggestion meant)
{
    if (word_is(name, "true") || word_is(name, "false")) {
        report_error(compiler, name, "there is no '%.*s'; write %d",
                     (int)name.length, word_text(name), word_is(name, "true"));
        return;
    }
    if (compiler->error_count < DIAGNOSTIC_LIMIT) {
        vec_each (variable, &linked->variables) {
            offer(unit, (*variable)->name, &meant);
        }
    }
    report_error(compiler, name, "there is no variable '%.*s'%s",
                 (int)name.length, word_text(name),
                 suggestion_text(linked->arena, &meant));
}

void uzi_report_no_callable(compiler *compiler, const uzi_linked *linked,
                            const uzi_unit *unit, span name)
{
    int length = (int)name.length;
    uzi_scanner in = {name.source, name.offset, name.offset};
    if (!uzi_next_name(&in).length) {
        report_error(compiler, name, "there is no operator '%.*s'%s", length,
                     word_text(name),
                     word_is(name, "=")    ? "; write == to compare"
                     : word_is(name, "//") ? "; a comment is written \"in "
                                             "double quotes\""
                                           : ", unless a 'prim' declares it");
        return;
    }
    suggestion meant = {.wrong = word_text(name), .length = name.length};
    if (compiler->error_count < DIAGNOSTIC_LIMIT) {
        vec_each (each, &linked->callable_names) {
            offer(unit, *each, &meant);
        }
    }
    report_error(compiler, name, "there is no script or primitive '%.*s'%s",
                 length, word_text(name),
                 suggestion_text(linked->arena, &meant));
}
