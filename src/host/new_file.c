// Makes a file that must not take the place of another.

#include "host/new_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

// A file outlasts a power cut only once its name is on the disk too. Some
// folders cannot be synced, which is no reason to fail.
static void sync_folder_of(const char *path)
{
    char copy[PATH_MAX];
    (void)snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        (void)fsync(folder);
        close(folder);
    }
}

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
    } else {
        sync_folder_of(path);
    }
    return error;
}
