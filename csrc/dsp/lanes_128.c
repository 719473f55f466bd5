/* The kernels for SSE2 and NEON. */
#include "strict.h"
#include "lanes.h"

#ifdef EBCI_HAS_128
#define LANES 4
#define TARGET
#define KERNELS ebci_lanes_128
#include "lanes.inc"
#endif
