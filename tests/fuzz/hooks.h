// The VM's configuration under the fuzzer: it notes which instructions run.

#ifndef MOTE_TESTS_FUZZ_HOOKS_H
#define MOTE_TESTS_FUZZ_HOOKS_H

extern unsigned char fuzz_reached[256];
#define MOTE_ON_INSTRUCTION(pc) (fuzz_reached[*(pc)] = 1)

#endif
