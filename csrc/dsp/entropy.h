/* Histogram entropy over a sliding window, in integers from the bin index on. */
#ifndef EBCI_ENTROPY_H
#define EBCI_ENTROPY_H

#include <stddef.h>
#include <stdint.h>

#define EBCI_MAX_BINS 256
#define EBCI_MAX_COUNT 65535 /* samples in a window that is counted */

typedef struct {
    const float *low, *scale; /* [signals]: the bin is (x - low) * scale, cut to a whole number and saturated */
    const uint32_t *n_log_n;  /* [window + 1]: n log2 n in fixed point */
    uint16_t *counts;         /* [signals][bins] */
    uint8_t *ring;            /* [window][signals]: the bin of each sample in the window */
    uint32_t *oldest;         /* the ring's next row */
    uint32_t signals, bins, window;
} ebci_histogram;

/* Fills the window with samples in the lowest bin. */
void ebci_histogram_reset(const ebci_histogram *histogram);

/* Slides the window over `rows` samples that lie `width` floats apart. */
void ebci_histogram_add(const ebci_histogram *histogram, const float *block, size_t rows, size_t width);

/* The entropy of one signal, times the window's length, in the fixed point of n_log_n. */
uint32_t ebci_histogram_entropy(const ebci_histogram *histogram, uint32_t signal);

#endif
