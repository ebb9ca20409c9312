// Which variables keep their values when a program is edited.

#include "client/live_edit.h"

#include <string.h>

static bool unchanged(const image_variable *old, const image_variable *new)
{
    return old != NULL && old->portable &&
           new->portable &&strcmp(old->type, new->type) == 0 &&
           old->count == new->count && old->length == new->length &&
           old->initial == new->initial;
}

live_plan live_edit_plan(arena *arena, const image *before, const image *after)
{
    map by_name = {0};
    vec_each (old, &before->variables) {
        map_put(arena, &by_name, old->name, strlen(old->name), old);
    }
    live_plan plan = {0};
    vec_each (new, &after->variables) {
        const image_variable *old =
            map_get(&by_name, new->name, strlen(new->name));
        if (!unchanged(old, new) || new->count == 0) {
            continue;
        }
        live_run *last = plan.count > 0 ? &vec_last(&plan) : NULL;
        if (last != NULL && last->from + last->count == old->first &&
            last->to + last->count == new->first) {
            last->count += new->count;
        } else {
            vec_push(arena, &plan,
                     (live_run){old->first, new->first, new->count});
        }
    }
    return plan;
}
