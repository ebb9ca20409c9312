// A file as the medium of a device's store.

#ifndef MOTE_HOST_STORE_FILE_H
#define MOTE_HOST_STORE_FILE_H

#include "host/failure.h"
#include "mote/store.h"

// It must not move while it is open.
typedef struct store_file {
    mote_medium medium;
    int file;
} store_file;

// Makes the file if it is absent or empty. Refuses one that is anything but a
// store, or that another device has open.
bool store_file_open(store_file *store, const char *path, failure *failure);
void store_file_close(store_file *store);

#endif
