/* The kernels in plain C, for any compiler and chip. */
#include "strict.h"
#include "lanes.h"

#define LANES 1
#define TARGET
#define KERNELS ebci_lanes_plain
#include "lanes.inc"
