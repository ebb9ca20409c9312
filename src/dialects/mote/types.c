// Makes types, and answers questions about them.

#include "dialects/mote/types.h"

#include <string.h>

void basic_types_init(basic_types *types)
{
    static const char *const names[TYPE_ARRAY] = {
        [TYPE_WRONG] = "?",     [TYPE_NOTHING] = "nothing",
        [TYPE_INT] = "int",     [TYPE_FLOAT] = "float",
        [TYPE_BOOL] = "bool",   [TYPE_STRING] = "string",
        [TYPE_ERROR] = "error", [TYPE_BYTE] = "byte",
        [TYPE_NULL] = "null",   [TYPE_UNKNOWN] = ""};

    for (size_t kind = 0; kind < TYPE_ARRAY; kind++) {
        types->of[kind] = (type){.kind = (type_kind)kind, .name = names[kind]};
    }
}

type *type_array_of(arena *arena, type *element)
{
    if (element->kind == TYPE_WRONG) {
        return element;
    }
    if (!element->array) {
        type *array = arena_new(arena, type);
        array->kind = TYPE_ARRAY;
        array->name = arena_format(arena, "[%s]", element->name);
        array->element = element;
        array->depth = element->depth + 1;
        element->array = array;
    }
    return element->array;
}

bool type_is_number(const type *type)
{
    return type->kind == TYPE_INT || type->kind == TYPE_FLOAT;
}

bool type_is_object(const type *type)
{
    return type->kind == TYPE_ARRAY || type->kind == TYPE_STRUCT;
}

bool type_is_reference(const type *type)
{
    return type_is_object(type) || type->kind == TYPE_STRING;
}

bool type_is_settled(const type *type)
{
    while (type->kind == TYPE_ARRAY) {
        type = type->element;
    }
    return type->kind != TYPE_NULL && type->kind != TYPE_UNKNOWN;
}

// Whether a value of type `from` can be given type `to`, looking no deeper.
static bool gives_way_to(const type *from, const type *to)
{
    return from == to || to->kind == TYPE_WRONG || from->kind == TYPE_UNKNOWN ||
           (from->kind == TYPE_NULL && type_is_object(to)) ||
           (from->kind == TYPE_INT &&
            (to->kind == TYPE_FLOAT || to->kind == TYPE_BYTE));
}

type *type_common(arena *arena, type *a, type *b)
{
    if (gives_way_to(a, b)) {
        return b;
    }
    if (gives_way_to(b, a)) {
        return a;
    }
    if (a->kind != TYPE_ARRAY || b->kind != TYPE_ARRAY) {
        return NULL;
    }
    type *element = type_common(arena, a->element, b->element);
    return element ? type_array_of(arena, element) : NULL;
}

parameter *type_field(const type *type, const char *name)
{
    return map_get(&type->fields_by_name, name, strlen(name));
}

ir_elements type_elements(const type *type)
{
    if (type->kind == TYPE_STRUCT) {
        return type->has_references ? IR_REFERENCES : IR_CELLS;
    }
    if (type->kind == TYPE_STRING || type->element->kind == TYPE_BYTE) {
        return IR_BYTES;
    }
    return type_is_reference(type->element) ? IR_REFERENCES : IR_CELLS;
}

char type_letter(const type *type)
{
    switch (type->kind) {
    case TYPE_FLOAT:
        return 'f';
    case TYPE_BOOL:
        return 'b';
    case TYPE_STRING:
        return 's';
    case TYPE_ARRAY:
        return type->element->kind == TYPE_BYTE ? 'y' : 'r';
    case TYPE_STRUCT:
        return 'r';
    default:
        return 'i';
    }
}

const char *type_phrase(arena *arena, const type *type)
{
    if (type->kind == TYPE_NOTHING || type->kind == TYPE_NULL) {
        return type->name;
    }
    if (type->kind == TYPE_ARRAY && type->element->kind == TYPE_UNKNOWN) {
        return "an empty array";
    }
    bool vowel = strchr("aeioAEIO", type->name[type->depth]) != NULL;
    return arena_format(arena, "%s %s", vowel ? "an" : "a", type->name);
}
