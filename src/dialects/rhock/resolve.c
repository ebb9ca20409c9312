// Puts numbers in the place of an assembly's names: its own, the natives', and
// those of the programs that were given together with it.

#include "dialects/rhock/assembler.h"

#include "compiler/diagnostics.h"
#include "compiler/source.h"
#include "dialects/dialect.h"
#include "dialects/words.h"

typedef struct resolver {
    rhock_assembler *own;
    // The other texts, once a name needs them. Their errors are reported when
    // they are compiled themselves, so here they go to a compiler of their own.
    compiler quiet;
    bool others_read;
    vec(rhock_assembler *) others;
} resolver;

static void read_others(resolver *r)
{
    const compiler *compiler = r->own->compiler;
    for (size_t i = 0; i < compiler->companion_count; i++) {
        const input *file = &compiler->companions[i];
        const dialect *by_ending = dialect_of_path(file->path);
        if ((by_ending && by_ending != dialect_named("rhock")) ||
            !rhock_is_text(file)) {
            continue;
        }
        const source *text = source_text(&r->quiet, file);
        if (text) {
            rhock_object *object = arena_new(&r->quiet.arena, rhock_object);
            vec_push(r->own->arena, &r->others,
                     rhock_parse(&r->quiet, text, object));
        }
    }
    r->others_read = true;
}

static bool has_id(const rhock_assembler *as, uint32_t id)
{
    return !as->object->anonymous && as->object->id == id;
}

// The text in which a hole's name is defined, or NULL.
static const rhock_assembler *owner_of(resolver *r, const rhock_hole *hole)
{
    if (!hole->remote || has_id(r->own, hole->program)) {
        return r->own;
    }
    if (!r->others_read) {
        read_others(r);
    }
    vec_each (other, &r->others) {
        if (has_id(*other, hole->program)) {
            return *other;
        }
    }
    return NULL;
}

static bool suits(const rhock_symbol *symbol, char kind)
{
    return kind == 'T' ? symbol->is_entry
                       : symbol->is_variable == (kind == 'V');
}

static bool find_native(const rhock_assembler *as, span name, uint32_t *address)
{
    const uint32_t *declared =
        map_get(&as->natives, word_text(name), name.length);
    if (declared) {
        *address = *declared;
        return true;
    }
    for (uint32_t id = 0; id < RHOCK_NATIVE_LIMIT; id++) {
        if (rhock_natives[id].named && word_is(name, rhock_natives[id].name)) {
            *address = RHOCK_FIRST_NATIVE + id;
            return true;
        }
    }
    return false;
}

static const char *title_of(char kind)
{
    if (kind == 'A') {
        return "label";
    }
    return kind == 'V' ? "variable" : "thread";
}

static const char *hint_for(arena *arena, const rhock_assembler *owner,
                            const rhock_hole *hole)
{
    char first = *word_text(hole->name);
    if (first == '"') {
        return "; a string needs a quote at each end";
    }
    if (first == '+' || first == '-' || (first >= '0' && first <= '9')) {
        return "; a number has only digits, a point and a minus sign";
    }
    suggestion hint = {.wrong = word_text(hole->name),
                       .length = hole->name.length};
    vec_each (symbol, &owner->symbols) {
        if (suits(*symbol, hole->kind)) {
            suggestion_offer(&hint, (*symbol)->name);
        }
    }
    for (int id = 0; hole->kind == 'A' && id < RHOCK_NATIVE_LIMIT; id++) {
        if (rhock_natives[id].named) {
            suggestion_offer(&hint, rhock_natives[id].name);
        }
    }
    return suggestion_text(arena, &hint);
}

static void report_unresolved(rhock_assembler *as, const rhock_hole *hole,
                              const rhock_assembler *owner,
                              const rhock_symbol *symbol)
{
    span where = hole->name;
    const char *name = arena_copy(as->arena, word_text(where), where.length);
    if (word_report_hazard(as->compiler, where)) {
        return;
    }
    if (!owner) {
        report_error(as->compiler, where,
                     "no text with '.id %u' was given with this one, so write "
                     "the number of '%s'",
                     (unsigned)hole->program, name);
    } else if (symbol) {
        report_error(as->compiler, where, "'%s' is a %s, not a %s", name,
                     title_of(symbol->is_variable ? 'V' : 'A'),
                     title_of(hole->kind));
    } else {
        const char *scope = owner == as
                                ? ""
                                : arena_format(as->arena, " in program %u",
                                               (unsigned)hole->program);
        report_error(as->compiler, where, "unknown %s '%s'%s%s",
                     title_of(hole->kind), name, scope,
                     hint_for(as->arena, owner, hole));
    }
}

static void fill(resolver *r, const rhock_hole *hole)
{
    const rhock_assembler *owner = owner_of(r, hole);
    const rhock_symbol *symbol =
        owner ? map_get(&owner->symbols_by_name, word_text(hole->name),
                        hole->name.length)
              : NULL;
    uint32_t value = 0;
    if (symbol && suits(symbol, hole->kind)) {
        value = hole->kind == 'A' ? symbol->address : symbol->index;
    } else if (hole->kind != 'A' || !find_native(r->own, hole->name, &value)) {
        report_unresolved(r->own, hole, owner, symbol);
    }
    rhock_set_field(r->own->object->code.items + hole->at,
                    rhock_operand_size(hole->kind), value);
}

void rhock_assemble(compiler *compiler, const source *text,
                    rhock_object *object)
{
    uint32_t errors = compiler->error_count;
    resolver r = {.own = rhock_parse(compiler, text, object)};
    // A line that was refused, or never read, may have defined a name.
    if (compiler->error_count != errors) {
        return;
    }
    vec_each (hole, &r.own->holes) {
        if (compiler->error_count - errors <= DIAGNOSTIC_LIMIT) {
            fill(&r, hole);
        }
    }
    arena_free(&r.quiet.arena);
    if (object->anonymous) {
        object->id = rhock_invent_id(&compiler->arena, object, "");
    }
}
