// Makes a file that must not take the place of another.

#ifndef MOTE_HOST_NEW_FILE_H
#define MOTE_HOST_NEW_FILE_H

#include <stddef.h>

// Only its owner can read it, and it is whole and on the disk, or else absent.
// Returns 0 or an error's number, which is EEXIST if the path is taken.
int new_private_file(const char *path, const void *bytes, size_t size);

#endif
