/* One vector width's set of kernels. Private to dsp/.
 *
 * Each kernel starts at signal `at`, does as many whole vectors as fit, and returns where it stopped.
 */
#ifndef EBCI_LANES_H
#define EBCI_LANES_H

#include "kernels.h"

#if defined(__GNUC__) && !defined(EBCI_NO_SIMD) && defined(__x86_64__) && defined(__SSE2__)
#define EBCI_HAS_128 1
#define EBCI_HAS_AVX 1
#elif defined(__GNUC__) && !defined(EBCI_NO_SIMD) && defined(__aarch64__) && defined(__ARM_NEON)
#define EBCI_HAS_128 1 /* not 32-bit NEON, which flushes denormals */
#endif

typedef struct {
    const ebci_cascade *cascade;
    const float *in;
    float *out;
    float *sums; /* when set, the cascade is four band-pass sections, and `out` is not written */
    size_t rows;
} ebci_filtering;

typedef struct {
    const ebci_conditioning *conditioning; /* or NULL to decimate alone */
    const ebci_decimator *decimator;
    const float *in;
    float *last;
    size_t rows;
} ebci_front_job;

typedef struct {
    size_t (*filter)(size_t at, const ebci_filtering *job);
    size_t (*energy)(size_t at, const float *block, size_t rows, size_t width, float *sums);
    size_t (*project)(size_t at, const ebci_projection *projection, const float *in, float *out, size_t rows);
    size_t (*condition)(size_t at, const ebci_conditioning *job, float *block, size_t rows);
    size_t (*remove_offset)(size_t at, float pole, float *state, float *block, size_t rows, size_t width);
    size_t (*track_peaks)(size_t at, const float *block, size_t rows, size_t width, float *peaks);
    size_t (*below)(size_t at, const float *values, size_t count, float limit);
    size_t (*flush)(size_t at, float *values, size_t count, float tiny);
    size_t (*log)(size_t at, float *values, size_t count);
    size_t (*blend)(size_t at, float *values, float keep, const float *fresh, float share, size_t count);
    size_t (*decimate)(size_t at, const ebci_front_job *job);
    size_t (*in_range)(size_t at, const ebci_channel_ranges *job, size_t count);
    size_t (*check_floor)(size_t at, ebci_floor_check *job, size_t count);
    size_t (*scale)(size_t at, const ebci_band_hop *job, size_t stop, float gain);
} ebci_lanes;

extern const ebci_lanes ebci_lanes_plain, ebci_lanes_128, ebci_lanes_avx2, ebci_lanes_avx512;

#endif
