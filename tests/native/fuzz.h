/* What the fuzzers share. */
#ifndef EBCI_FUZZ_H
#define EBCI_FUZZ_H

#include <stdint.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : abort())

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
