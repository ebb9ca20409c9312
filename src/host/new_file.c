// Makes a file that must not take the place of another.

#include "host/new_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

int new_private_file(const char *path, const void *bytes, size_t size)
{
    int file =
        open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0) {
        return errno;
    }
    // A short write sets no error, and to a file means that the disk is full.
    errno = ENOSPC;
    bool whole = write(file, bytes, size) == (ssize_t)size && fsync(file) == 0;
    int error = whole ? 0 : errno;
    if (close(file) != 0 && whole) {
        error = errno;
    }
    if (error != 0) {
        unlink(path);
    }
    return error;
}
