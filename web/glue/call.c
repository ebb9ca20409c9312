// The memory of one call from the page, and the writing of its reply.

#include "call.h"

#include <math.h>
#include <string.h>

static arena memory;
static buffer reply;

EXPORT(void, begin, void)
{
    arena_free(&memory);
    reply = (buffer){0};
}

// A NUL follows, for strings.
EXPORT(void *, reserve, size_t size)
{
    return arena_alloc(&memory, size + 1, 1);
}

arena *call_arena(void)
{
    return &memory;
}

static void quote(const char *text)
{
    buffer_byte(&memory, &reply, '"');
    for (const uint8_t *at = (const uint8_t *)text; *at; at++) {
        if (*at < ' ' || *at == '"' || *at == '\\') {
            buffer_format(&memory, &reply, "\\u%04x", *at);
        } else {
            buffer_byte(&memory, &reply, *at);
        }
    }
    buffer_byte(&memory, &reply, '"');
}

static void start_value(const char *key)
{
    if (reply.count && !strchr("[{", vec_last(&reply))) {
        buffer_byte(&memory, &reply, ',');
    }
    if (key) {
        quote(key);
        buffer_byte(&memory, &reply, ':');
    }
}

void json_open(const char *key, char bracket)
{
    start_value(key);
    buffer_byte(&memory, &reply, (uint8_t)bracket);
}

void json_close(char bracket)
{
    buffer_byte(&memory, &reply, (uint8_t)bracket);
}

void json_text(const char *key, const char *text)
{
    start_value(key);
    quote(text ? text : "");
}

void json_number(const char *key, double number)
{
    start_value(key);
    if (isfinite(number)) {
        buffer_format(&memory, &reply, "%.12g", number);
    } else {
        buffer_format(&memory, &reply, "null");
    }
}

void json_bool(const char *key, bool truth)
{
    start_value(key);
    buffer_format(&memory, &reply, "%s", truth ? "true" : "false");
}

const char *call_reply(void)
{
    return reply.count ? (const char *)reply.items : "{}";
}

const char *call_refuse(const char *message)
{
    reply = (buffer){0};
    json_open(NULL, '{');
    json_text("refused", message);
    json_close('}');
    return call_reply();
}
