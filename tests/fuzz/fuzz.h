// What the fuzz targets share.

#ifndef MOTE_TESTS_FUZZ_H
#define MOTE_TESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// libFuzzer's interface.
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room,
                               unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

#define REQUIRE(condition)                                                     \
    do {                                                                       \
        if (!(condition)) {                                                    \
            (void)fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__,   \
                          #condition);                                         \
            abort();                                                           \
        }                                                                      \
    } while (0)

// Has the sanitizers check that all of these can be read. They may be NULL.
static inline void read_all(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; bytes && i < size; i++) {
        (void)((const volatile uint8_t *)bytes)[i];
    }
}

// Makes an image's checksum right, and its size if that fits the same bytes.
void mend_image(uint8_t *image, size_t size);

#endif
