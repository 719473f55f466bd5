/* The kernels for AVX-512. */
#include "strict.h"
#include "lanes.h"

#ifdef EBCI_HAS_AVX
#define LANES 16
#define TARGET __attribute__((target("avx512f")))
#define KERNELS ebci_lanes_avx512
#include "lanes.inc"
#endif
