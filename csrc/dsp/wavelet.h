/* A streaming discrete wavelet transform. Each level gives, at every second input x[n], n odd,
 *
 *     the sum, in order of j, of taps[j] * x[n - j]
 *
 * with zeros before the start: the coefficients of PyWavelets in its mode "zero".
 */
#ifndef EBCI_WAVELET_H
#define EBCI_WAVELET_H

#include "kernels.h"

#define EBCI_MAX_LEVELS 6
#define EBCI_MAX_TAPS 32

typedef struct {
    const float *taps; /* [2][length]: the high-pass, then the low-pass */
    float *history;    /* [levels][length][width], newest first; zeros at the start */
    float *bands;      /* [levels + 1][width]: the latest details from the finest on, then the approximation */
    uint32_t *count;   /* samples so far, modulo 2^32 */
    uint32_t levels, length;
    uint32_t width; /* a multiple of 4 */
} ebci_wavelet;

/* Takes one row, and returns how many of the leading rows of `bands` are new. */
uint32_t ebci_wavelet_step(ebci_simd level, const ebci_wavelet *wavelet, const float *row);

#endif
