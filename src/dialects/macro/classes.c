// Finds types and members by name. Both ignore case, and any namespace.

#include "dialects/macro/classes.h"

#include "compiler/diagnostics.h"
#include "dialects/macro/scanner.h"

#include <string.h>

typedef struct class_row {
    const char *name;
    type type;
    const char *same_as; // the class whose members it has, if not itself
} class_row;

// The first rows are in the order of `type`.
static const class_row built_in_classes[] = {
    {"object", T_ANY, NULL},
    {"bool", T_BOOL, NULL},
    {"byte", T_BYTE, NULL},
    {"int", T_INT, NULL},
    {"float", T_FLOAT, NULL},
    {"date", T_DATE, NULL},
    {"set", T_SET, NULL},
    {"string", T_STRING, NULL},
    {"Thread", T_THREAD, NULL},
    {"Exception", T_EXCEPTION, NULL},
    {"Question", T_QUESTION, NULL},
    {"List", T_LIST, NULL},
    {"InterviewContext", T_CONTEXT, NULL},
    {"NullException", T_EXCEPTION, NULL},
    {"DivideByZero", T_EXCEPTION, NULL},
    {"Console", T_ANY, NULL},
    {"IQuestion", T_QUESTION, "Question"},
    {"Questions", T_LIST, "List"},
    {"IQuestions", T_LIST, "List"},
    {"InterviewState", T_CONTEXT, "InterviewContext"},
};

// A shape is an S for a static member, then a letter for any parameter in
// brackets, then one for any result, with a ? if it may be null. The letters
// are b, i and s for bool, int and string, * for any type, and c for the class.
typedef struct member_row {
    const char *owner, *name, *shape;
    member_kind kind;
    const char *function;
} member_row;

#define IN_PRELUDE(function) MEMBER_PRELUDE, function

static const member_row built_in_members[] = {
    {"Console", "Write", "S(*)", MEMBER_WRITE, NULL},
    {"Console", "WriteLine", "S(*)", MEMBER_WRITE_LINE, NULL},
    {"Console", "WriteLine", "S()", MEMBER_WRITE_LINE, NULL},
    {"Console", "ReadLine", "S()s", IN_PRELUDE("read_line")},

    {"Exception", "new", "S()c", IN_PRELUDE("exceptions.blank")},
    {"Exception", "new", "S(s)c", IN_PRELUDE("exceptions.general")},
    {"NullException", "new", "S()c", IN_PRELUDE("exceptions.blank_null")},
    {"NullException", "new", "S(s)c", IN_PRELUDE("exceptions.of_null")},
    {"DivideByZero", "new", "S()c", IN_PRELUDE("exceptions.blank_division")},
    {"DivideByZero", "new", "S(s)c", IN_PRELUDE("exceptions.of_division")},
    {"Exception", "get_Message", "()s", MEMBER_MESSAGE, NULL},

    {"Question", "new", "S(s)c", IN_PRELUDE("questions.make")},
    {"Question", "get_Label", "()s", IN_PRELUDE("questions.label")},
    {"Question", "set_Label", "(s)", IN_PRELUDE("questions.relabel")},
    {"Question", "Show", "()", IN_PRELUDE("questions.show")},
    {"Question", "Ask", "()", IN_PRELUDE("questions.ask")},
    {"Question", "get_Response", "()s?", IN_PRELUDE("questions.response")},

    {"List", "new", "S()c", IN_PRELUDE("holders.list")},
    {"List", "Add", "(*)", IN_PRELUDE("holders.add")},
    {"List", "get_Count", "()i", IN_PRELUDE("holders.count")},
    {"List", "InitialiseLooping", "()", IN_PRELUDE("holders.rewind")},
    {"List", "Next", "()b", IN_PRELUDE("holders.advance")},
    {"List", "GetItem", "()*", IN_PRELUDE("holders.item")},

    {"InterviewContext", "new", "S()c", IN_PRELUDE("holders.new_context")},
    {"InterviewContext", "set_Context", "S(*)", IN_PRELUDE("holders.keep")},
    {"InterviewContext", "get_Context", "S()*?", IN_PRELUDE("holders.kept")},
};

// ---- Types -----------------------------------------------------------------

const char *macro_basic_type_name(type type)
{
    return built_in_classes[type].name;
}

const char *macro_type_phrase(const program *program, type type)
{
    if (type == T_NULL || type >= T_ARRAY) {
        return type == T_NULL ? "null" : "an array";
    }
    const char *name = type < T_FIRST_HOST
                           ? macro_basic_type_name(type)
                           : program->host_classes.items[type - T_FIRST_HOST];
    bool vowel = strchr("aeiou", lower_case(name[0]));
    return arena_format(program->arena, "%s %s", vowel ? "an" : "a", name);
}

static const char *last_part(const char *dotted)
{
    const char *dot = strrchr(dotted, '.');
    return dot ? dot + 1 : dotted;
}

// What stands before the last dot; "" if there is none.
static const char *owner_part(arena *arena, const char *dotted)
{
    size_t length = (size_t)(last_part(dotted) - dotted);
    return arena_copy(arena, dotted, length ? length - 1 : 0);
}

bool macro_exception_named(word name, exception_class *found)
{
    static const char *const names[] = {"exception", "nullexception",
                                        "dividebyzero"};
    name.text = last_part(name.text);
    for (exception_class each = 0; each < EXCEPTION_CLASSES; each++) {
        if (macro_word_is(name, names[each])) {
            *found = each;
            return true;
        }
    }
    return false;
}

static const class_row *find_class(const program *program, const char *name)
{
    const char *key = macro_lower_case(program->arena, last_part(name));
    return map_get(&program->classes, key, strlen(key));
}

static void add_class(program *program, class_row row)
{
    class_row *added = arena_new(program->arena, class_row);
    *added = row;
    const char *key = macro_lower_case(program->arena, row.name);
    map_put(program->arena, &program->classes, key, strlen(key), added);
}

static void report_class(program *program, const char *name, span where)
{
    suggestion near = {.wrong = name, .length = strlen(name)};
    for (size_t i = 0; i < COUNT_OF(built_in_classes); i++) {
        suggestion_offer(&near, built_in_classes[i].name);
    }
    report_error(program->compiler, where, "there is no type or class '%s'%s",
                 name, suggestion_text(program->arena, &near));
}

bool macro_find_type(program *program, type_use *use)
{
    const class_row *found =
        use->name.text ? find_class(program, use->name.text) : built_in_classes;
    use->type = (found ? found->type : T_ANY) + (use->array ? T_ARRAY : 0);
    return found;
}

void macro_resolve_type(program *program, type_use *use)
{
    if (!macro_find_type(program, use)) {
        report_class(program, use->name.text, use->name.where);
    }
}

// ---- Members ---------------------------------------------------------------

// Only a static member's key has its class, since an object brings its own.
static const char *member_key(arena *arena, const class_row *owner,
                              const char *prefix, const char *name,
                              uint32_t count)
{
    const char *class_name = "";
    if (owner) {
        class_name = owner->same_as ? owner->same_as : owner->name;
    }
    return macro_lower_case(arena, arena_format(arena, "%s.%s%s/%u", class_name,
                                                prefix, name, (unsigned)count));
}

// Returns false if the class has such a member already.
static bool add_member(program *program, const class_row *owner,
                       const char *name, member *added)
{
    const char *key =
        member_key(program->arena, added->is_static ? owner : NULL, "", name,
                   added->count);
    added->owner = owner->type;
    added->next = map_get(&program->members, key, strlen(key));
    for (const member *other = added->next; other; other = other->next) {
        if (other->owner == added->owner) {
            return false;
        }
    }
    map_put(program->arena, &program->members, key, strlen(key), added);
    return true;
}

static type type_of_letter(char letter, type own)
{
    switch (letter) {
    case 'b':
        return T_BOOL;
    case 'i':
        return T_INT;
    case 's':
        return T_STRING;
    default:
        return letter == 'c' ? own : T_ANY;
    }
}

static void add_built_in(program *program, const member_row *row)
{
    const class_row *owner = find_class(program, row->owner);
    const char *inside = strchr(row->shape, '(') + 1;
    const char *result = strchr(row->shape, ')') + 1;
    type *parameter = arena_new(program->arena, type);
    *parameter = type_of_letter(*inside, owner->type);
    member *added = arena_new(program->arena, member);
    *added = (member){.kind = row->kind,
                      .is_static = row->shape[0] == 'S',
                      .count = *inside != ')',
                      .parameters = parameter,
                      .has_result = *result,
                      .may_give_null = strchr(result, '?'),
                      .result = type_of_letter(*result, owner->type),
                      .function = row->function};
    add_member(program, owner, row->name, added);
}

// A property is found by its bare name too.
const member *macro_find_member(program *program, const instruction *use)
{
    const callee *callee = use->callee;
    const char *name = last_part(callee->name.text);
    const class_row *owner = NULL;
    if (use->action == DO_NEW) {
        owner = find_class(program, name);
        name = "new";
    } else if (use->action == DO_INVOKE_STATIC) {
        owner =
            find_class(program, owner_part(program->arena, callee->name.text));
    }
    if (!owner && use->action != DO_INVOKE_VIRTUAL) {
        return NULL;
    }
    // With no brackets, it is the one with no parameter, or else with one.
    uint32_t least = callee->count < 0 ? 0 : (uint32_t)callee->count;
    for (uint32_t count = least; count <= least + (callee->count < 0);
         count++) {
        const char *prefixes[] = {"", count ? "set_" : "get_"};
        for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
            const char *key =
                member_key(program->arena, owner, prefixes[i], name, count);
            const member *found = map_get(&program->members, key, strlen(key));
            if (found) {
                return found;
            }
        }
    }
    return NULL;
}

void macro_report_member(program *program, const instruction *use)
{
    word name = use->callee->name;
    const char *wrong = last_part(name.text);
    const char *owner = use->action == DO_NEW
                            ? name.text
                            : owner_part(program->arena, name.text);
    if (use->action != DO_INVOKE_VIRTUAL && *owner &&
        !find_class(program, owner)) {
        report_class(program, owner, name.where);
        return;
    }
    suggestion near = {.wrong = wrong, .length = strlen(wrong)};
    for (size_t i = 0; i < COUNT_OF(built_in_members); i++) {
        if (strcmp(built_in_members[i].name, wrong) != 0) {
            suggestion_offer(&near, built_in_members[i].name);
        }
    }
    const char *kind = use->action == DO_NEW             ? "constructor"
                       : use->action == DO_INVOKE_STATIC ? "static member"
                                                         : "member";
    int count = use->callee->count < 0 ? 0 : use->callee->count;
    report_error(program->compiler, name.where,
                 "there is no %s '%s' with %d parameter%s%s", kind, name.text,
                 count, count == 1 ? "" : "s",
                 suggestion_text(program->arena, &near));
}

// ---- The host's classes ----------------------------------------------------

static void add_host_class(program *program, word member_name)
{
    const char *name = last_part(owner_part(program->arena, member_name.text));
    type next = T_FIRST_HOST + program->host_classes.count;
    if (!*name) {
        report_error(program->compiler, member_name.where,
                     "a native is named as Class.Member");
    } else if (find_class(program, name)) {
        return;
    } else if (next == T_HOST_LIMIT) {
        report_error(program->compiler, member_name.where,
                     "a program can use at most %d classes of the host",
                     T_HOST_LIMIT - T_FIRST_HOST);
    } else {
        vec_push(program->arena, &program->host_classes, name);
        add_class(program, (class_row){name, next, NULL});
    }
}

// Resolves a type that a native takes or gives, and adds its letter.
static type sign(program *program, type_use *use, buffer *signature)
{
    static const char letters[T_FIRST_HOST] = {[T_BOOL] = 'b',
                                               [T_BYTE] = 'i',
                                               [T_INT] = 'i',
                                               [T_FLOAT] = 'f',
                                               [T_STRING] = 's'};
    bool found = macro_find_type(program, use);
    if (!found) {
        report_class(program, use->name.text, use->name.where);
    } else if (use->type >= T_ARRAY ||
               (use->type < T_FIRST_HOST && !letters[use->type])) {
        report_error(program->compiler, use->name.where,
                     "a native takes and gives only bool, byte, int, float, "
                     "string and the host's classes");
    } else {
        buffer_byte(program->arena, signature,
                    use->type < T_FIRST_HOST ? letters[use->type] : 'i');
    }
    return use->type;
}

static void add_native(program *program, native *declared,
                       const class_row *owner)
{
    arena *arena = program->arena;
    const char *name = last_part(declared->name.text);
    bool constructs = macro_word_is((word){.text = name}, "new");
    member *added = arena_new(arena, member);
    added->kind = MEMBER_NATIVE;
    added->is_static = declared->is_static || constructs;

    buffer signature = {0};
    buffer_format(arena, &signature, "%s.%s(%s", owner->name, name,
                  added->is_static ? "" : "i");
    type *parameters =
        arena_array(arena, type, declared->parameters.entries.count + 1);
    vec_each (each, &declared->parameters.entries) {
        parameters[added->count++] =
            sign(program, &(*each)->declared, &signature);
    }
    buffer_byte(arena, &signature, ')');
    if (constructs) {
        declared->result.name = (word){owner->name, declared->name.where};
    }
    if (declared->result.name.text) {
        added->has_result = true;
        added->result = sign(program, &declared->result, &signature);
        added->may_give_null = added->result >= T_DATE;
    }
    added->parameters = parameters;
    added->function = (const char *)signature.items;

    bool is_hosts = owner->type >= T_FIRST_HOST;
    if (!is_hosts || !add_member(program, owner, name, added)) {
        report_error(program->compiler, declared->name.where, "'%s' is %s",
                     is_hosts ? declared->name.text : owner->name,
                     is_hosts ? "already declared" : "built in");
    }
}

void macro_add_classes(program *program)
{
    for (size_t i = 0; i < COUNT_OF(built_in_classes); i++) {
        add_class(program, built_in_classes[i]);
    }
    for (size_t i = 0; i < COUNT_OF(built_in_members); i++) {
        add_built_in(program, &built_in_members[i]);
    }
    vec_each (each, &program->natives) {
        add_host_class(program, (*each)->name);
    }
    vec_each (each, &program->natives) {
        const class_row *owner =
            find_class(program, owner_part(program->arena, (*each)->name.text));
        if (owner) {
            add_native(program, *each, owner);
        }
    }
}
