// Reads a program's files, following imports, and declares their names.

#include "dialects/mote/program.h"

#include "compiler/source.h"
#include "dialects/mote/builtins.h"

#include <assert.h>
#include <string.h>

typedef struct loader {
    program *program;
    // Whether a file is missing or malformed. Names would then seem unknown
    // that are not, so the program goes unchecked.
    bool incomplete;
    uint32_t depth;
} loader;

#define AS_BUILTIN(id, name, parameters, result) {name, parameters, result},

const builtin mote_builtins[BUILTIN_COUNT] = {BUILTINS(AS_BUILTIN)};

static void load_unit(loader *l, unit *file);

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static unit *new_unit(program *program, const char *path, const source *source)
{
    unit *file = arena_new(program->arena, unit);
    file->source = source;
    file->prefix = "";
    map_put(program->arena, &program->units_by_path, path, strlen(path), file);
    return file;
}

// A path's last part, less its ending.
static const char *stem_of(arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *start = slash ? slash + 1 : path;
    const char *dot = strrchr(start, '.');
    return arena_copy(arena, start,
                      dot ? (size_t)(dot - start) : strlen(start));
}

// "motor.", or "motor#2." for a second file of that name.
static const char *unique_prefix(program *program, const char *stem)
{
    uint32_t *uses = map_get(&program->prefixes, stem, strlen(stem));
    if (!uses) {
        uses = arena_new(program->arena, uint32_t);
        map_put(program->arena, &program->prefixes, stem, strlen(stem), uses);
    }
    return ++*uses == 1
               ? arena_format(program->arena, "%s.", stem)
               : arena_format(program->arena, "%s#%u.", stem, (unsigned)*uses);
}

static const source *read_import(program *program, const unit *from,
                                 const char *path, span where)
{
    compiler *compiler = program->compiler;
    const char *problem = "there are no files here";
    input file = {0};
    if (from->library_name) {
        const source *built_in = source_library(compiler, path);
        if (built_in) {
            return built_in;
        }
        problem = "it is not built in";
    } else if (compiler->read_file &&
               compiler->read_file(compiler, path, &file, &problem)) {
        return source_text(compiler, &file);
    }
    report_error(compiler, where, "cannot import '%s': %s", path, problem);
    return NULL;
}

// The file that an import names, loaded; or NULL after an error.
static unit *imported_unit(loader *l, const unit *from, const stmt *import,
                           const char *name)
{
    program *program = l->program;
    span where = import->value->where;
    source place = {.path = from->library_name ? from->library_name
                                               : from->source->path};
    const char *path =
        source_path_beside(program->compiler, &place, import->value->text);
    unit *file = map_get(&program->units_by_path, path, strlen(path));
    if (file && file->loading) {
        report_error(program->compiler, where,
                     "this import makes a cycle: '%s' is already being "
                     "imported",
                     path);
        return NULL;
    }
    if (file) {
        return file->source ? file : NULL;
    }
    if (l->depth > IMPORT_DEPTH_LIMIT) {
        report_error(program->compiler, where,
                     "imports are nested too deeply; the limit is %d",
                     IMPORT_DEPTH_LIMIT);
        return NULL;
    }
    file = new_unit(program, path, read_import(program, from, path, where));
    if (!file->source) {
        return NULL;
    }
    file->library_name = from->library_name ? path : NULL;
    file->prefix = from->library_name ? "" : unique_prefix(program, name);
    load_unit(l, file);
    return file;
}

static void load_import(loader *l, unit *from, const stmt *import)
{
    program *program = l->program;
    const expr *path = import->value;
    const char *stem = stem_of(program->arena, path->text);
    name known_as =
        import->name.text ? import->name : (name){stem, path->where};
    for (uint32_t i = 0; i < path->value.u; i++) {
        if ((uint8_t)path->text[i] < ' ') {
            report_error(program->compiler, path->where,
                         "this path has a control character in it; write '/' "
                         "between folders");
            l->incomplete = true;
            return;
        }
    }
    unit *file = imported_unit(l, from, import,
                               is_spelled_as_name(stem) ? stem : known_as.text);
    if (!file) {
        l->incomplete = true;
        return;
    }
    if (!is_spelled_as_name(known_as.text)) {
        report_warning(program->compiler, path->where,
                       "'%s' is not a name, so this file's names cannot be "
                       "used; add 'as' and a name",
                       stem);
    }
    const symbol *before = map_get(&from->names[SPACE_IMPORTS], known_as.text,
                                   strlen(known_as.text));
    if (!before || before->unit != file) {
        unit_declare(program, from, SYMBOL_IMPORT, known_as)->unit = file;
    }
}

// The kind of symbol that a top-level statement declares, if it does.
static bool declares(const stmt *s, symbol_kind *kind)
{
    static const struct {
        stmt_kind statement;
        symbol_kind symbol;
    } kinds[] = {{STMT_VAR, SYMBOL_VARIABLE},  {STMT_FUNCTION, SYMBOL_FUNCTION},
                 {STMT_NATIVE, SYMBOL_NATIVE}, {STMT_STRUCT, SYMBOL_STRUCT},
                 {STMT_ERROR, SYMBOL_ERROR},   {STMT_EVENT, SYMBOL_EVENT},
                 {STMT_TASK, SYMBOL_TASK}};

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].statement == s->kind) {
            *kind = kinds[i].symbol;
            return true;
        }
    }
    return false;
}

static void declare(program *program, unit *file, stmt *s)
{
    // Tasks are numbered in source order, after the main task.
    if (s->kind == STMT_TASK || s->kind == STMT_WHEN || s->kind == STMT_ON) {
        if (++program->task_count == IR_TASK_LIMIT) {
            report_error(program->compiler, s->where,
                         "there are too many tasks and handlers; the limit is "
                         "%d beside the main task",
                         IR_TASK_LIMIT - 1);
        }
    }
    symbol_kind kind = SYMBOL_VARIABLE;
    if (!declares(s, &kind)) {
        return;
    }
    name known_as = s->name;
    bool standard = file == program->standard;
    if (standard && s->exported && starts_with(known_as.text, "math.")) {
        known_as.text += strlen("math.");
    }
    s->symbol = unit_declare(program, file, kind, known_as);
    s->symbol->declaration = s;
    s->symbol->hidden = standard && !s->exported;
    s->symbol->number = program->task_count;
    if (known_as.text != s->name.text) {
        map_put(program->arena, &file->names[SPACE_VALUES], s->name.text,
                strlen(s->name.text), s->symbol);
    }
}

static void load_unit(loader *l, unit *file)
{
    program *program = l->program;
    uint32_t errors = program->compiler->error_count;
    stmt *first = syntax_of(program->compiler, file->source);
    if (program->compiler->error_count != errors) {
        l->incomplete = true;
        return;
    }
    file->loading = true;
    l->depth++;
    for (stmt *s = first; s; s = s->next) {
        if (s->kind == STMT_IMPORT) {
            load_import(l, file, s);
        } else {
            declare(program, file, s);
            vec_push(program->arena, &program->items, (item){s, file});
        }
    }
    l->depth--;
    file->loading = false;
}

static void load_standard(loader *l)
{
    program *program = l->program;
    unit *standard = arena_new(program->arena, unit);
    standard->library_name = "std.mote";
    standard->source = source_library(program->compiler, "std.mote");
    standard->prefix = "";
    assert(standard->source);
    program->standard = standard;
    for (uint32_t id = 0; id < BUILTIN_COUNT; id++) {
        const char *text = mote_builtins[id].name;
        symbol *declared = unit_declare(program, standard, SYMBOL_BUILTIN,
                                        (name){.text = text});
        declared->number = id;
        declared->hidden = starts_with(text, "raw.") || *text == '.';
    }
    symbol *null = unit_declare(program, standard, SYMBOL_CONSTANT,
                                (name){.text = "null"});
    expr *zero = arena_new(program->arena, expr);
    zero->kind = EXPR_CONSTANT;
    null->type = zero->type = &program->types.of[TYPE_NULL];
    null->value = zero;
    load_unit(l, standard);
}

program *program_load(ir_module *module, const source *source,
                      const char *library_name)
{
    compiler *compiler = ir_compiler(module);
    program *loaded = arena_new(&compiler->arena, program);
    loaded->compiler = compiler;
    loaded->arena = &compiler->arena;
    loaded->module = module;
    loaded->first_diagnostic = compiler->diagnostics.count;
    basic_types_init(&loaded->types);

    loader l = {.program = loaded};
    load_standard(&l);
    const char *slash = strrchr(source->path, '/');
    const char *path =
        library_name ? library_name
                     : source_path_beside(compiler, source,
                                          slash ? slash + 1 : source->path);
    loaded->root = new_unit(loaded, path, source);
    loaded->root->library_name = library_name;
    load_unit(&l, loaded->root);
    return l.incomplete ? NULL : loaded;
}
