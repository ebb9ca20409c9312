// Loaded ahead of the C library, this makes the allocation numbered $FAILING
// fail, counting from 1, and says so on standard error.

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

// The C library's own, under their second names.
void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *old, size_t size) __asm__("__libc_realloc");

static bool fails(void)
{
    static const char news[] = "[failed]";
    static long count;
    const char *failing = getenv("FAILING");
    if (failing == NULL || ++count != strtol(failing, NULL, 10)) {
        return false;
    }
    if (write(STDERR_FILENO, news, sizeof news - 1) < 0) {
        abort();
    }
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return fails() ? NULL : real_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : real_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : real_realloc(ptr, size);
}
