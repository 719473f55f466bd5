/* The kernels for AVX2. */
#include "strict.h"
#include "lanes.h"

#ifdef EBCI_HAS_AVX
#define LANES 8
#define TARGET __attribute__((target("avx2")))
#define KERNELS ebci_lanes_avx2
#include "lanes.inc"
#endif
