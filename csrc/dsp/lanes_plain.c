/* The kernels in plain C, for any compiler and chip. */
#include "strict.h"
#include "lanes.h"

/* GCC's early scheduling hoists every product of a tile, and then runs out of a Cortex-M4's registers. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-schedule-insns")
#endif

#define LANES 1
#define TARGET
#define KERNELS ebci_lanes_plain
#include "lanes.inc"
