/* The per-sample loops, each run across signals so that every vector width gives the same bits.
 *
 * A block is `rows` samples of `width` signals, row after row. Each function below handles a whole block with
 * the widest vectors that `level` allows, and steps down to narrower ones for the signals left over.
 */
#ifndef EBCI_KERNELS_H
#define EBCI_KERNELS_H

#include "../ebci.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A second-order section in transposed direct form II. c1 = -a1 and c2 = -a2 in SciPy's notation.
 *
 *     form        coefficients     y           s1                      s2
 *     BANDPASS    c1 c2            x + s1      s2 + c1*y               c2*y - x
 *     SYMMETRIC   c1 c2 b1         x + s1      (b1*x + s2) + c1*y      x + c2*y
 *     GENERAL     c1 c2 b1 b0 b2   b0*x + s1   (b1*x + s2) + c1*y      b2*x + c2*y
 */
typedef enum { EBCI_FORM_BANDPASS = 0, EBCI_FORM_SYMMETRIC, EBCI_FORM_GENERAL } ebci_form;
#define EBCI_FORM_COEFFICIENTS(form) ((form) == EBCI_FORM_GENERAL ? 5u : 2u + (uint32_t)(form))

typedef struct {
    const float *coefficients; /* [sections][EBCI_FORM_COEFFICIENTS(form)][width] */
    float *state;              /* [sections][2][width] */
    uint32_t sections, width;
    ebci_form form;
    float gain; /* applied to the output */
} ebci_cascade;

/* Filters a block through a cascade. `out` may be `in`; without a section, nothing is written. */
void ebci_cascade_run(ebci_simd level, const ebci_cascade *cascade, const float *in, float *out, size_t rows);

/* The same, but adds each squared output to sums[width] and leaves `block` undefined. The gain must be 1,
 * and there may be no section at all. */
void ebci_cascade_energy(ebci_simd level, const ebci_cascade *cascade, float *block, size_t rows, float *sums);

typedef struct {
    const float *matrix; /* [inputs][width] */
    uint32_t inputs;
    uint32_t in_width; /* floats from one input row to the next */
    uint32_t width;    /* a multiple of 4 */
} ebci_projection;

/* out[row][s] = the sum, in order of i, of in[row][i] * matrix[i][s]. */
void ebci_project(ebci_simd level, const ebci_projection *projection, const float *in, float *out, size_t rows);

/* Removes the offset in place: d = x - last x; y = d + pole * last y. state is [3][width]: last x, last y,
 * and the sum of d * d. */
void ebci_remove_offset(ebci_simd level, float pole, float *state, float *block, size_t rows, size_t width);

/* Raises peaks[width] to the largest magnitude of each signal. */
void ebci_track_peaks(ebci_simd level, const float *block, size_t rows, size_t width, float *peaks);

typedef struct {
    float pole;
    float *offset;        /* [3][width], as for ebci_remove_offset */
    ebci_cascade notches; /* symmetric, with a gain of 1; there may be no section at all */
    float *peaks;         /* [width] */
} ebci_conditioning;

/* Removes the offset, runs the notches and tracks the peaks, in place and where it can in one pass. */
void ebci_condition(ebci_simd level, const ebci_conditioning *conditioning, float *block, size_t rows);

#define EBCI_PHASE_TAPS 5

/* A low-pass of EBCI_PHASE_TAPS * factor taps, of which one output in `factor` is kept. Each row adds its products to
 * the sums of the outputs to come: sums[k] += x * taps[phase][k]. In the last phase sums[0] leaves, and the others
 * move up. */
typedef struct {
    const float *taps; /* [factor][EBCI_PHASE_TAPS] */
    float *sums;       /* [EBCI_PHASE_TAPS][width] */
    float *out;        /* takes (phase + rows) / factor rows */
    uint32_t factor, phase, width;
} ebci_decimator;

void ebci_decimate(ebci_simd level, const ebci_decimator *decimator, const float *in, size_t rows);

/* ebci_condition and then ebci_decimate in one pass, for one notch or two. It writes only the last row, to `last`. */
void ebci_condition_and_decimate(ebci_simd level, const ebci_conditioning *conditioning,
                                 const ebci_decimator *decimator, const float *in, size_t rows, float *last);

/* Whether every one of `count` values is a number with a magnitude under `limit`. */
int ebci_all_below(ebci_simd level, const float *values, size_t count, float limit);

typedef struct {
    const float *peaks, *most; /* [count], microvolts: the hop's peaks, and the artifact levels */
    const float *motion;       /* [count], microvolts squared: the hop's sums of squared first differences */
    float least_motion;        /* the flat level */
} ebci_channel_ranges;

/* Whether no channel's peak is over its most, and no channel's motion is under the least. */
int ebci_all_in_range(ebci_simd level, const ebci_channel_ranges *levels, size_t count);

/* One hop of FLOR, as docs/table-format.md has it. */
typedef struct {
    const float *peaks, *most, *levels; /* [count], microvolts: the hop's peaks, artifact levels and floors */
    float *room, *quiet; /* [count]: microvolts allowed for a fading step; hops under the floor, up to `hops` */
    float decay, hops;   /* the factor on `room` each hop; quiet hops that make a channel flat */
    int has_flat;        /* set if any count is at `hops` */
} ebci_floor_check;
void ebci_check_floor(ebci_simd level, ebci_floor_check *check, size_t count);

/* One hop of BPOW: each band's sums over their mean plus the regularisation, flushed at 1e-20, go to `powers` and into
 * the slot. The sums are zeroed. */
typedef struct {
    float *sums, *powers, *slot; /* [count]: sums of squares in; normalised powers out; the window's newest slot */
    float regularisation;
    uint32_t band, adds; /* signals in a band; whether the slot is added to, or begun */
} ebci_band_hop;
void ebci_normalise_bands(ebci_simd level, const ebci_band_hop *job, size_t count);

/* Zeroes each value that is not a number between `tiny` and 1e30 in magnitude. Filter states pass through
 * this at fixed samples, which keeps denormals out of the loops on any processor. */
void ebci_flush(ebci_simd level, float *values, size_t count, float tiny);

/* values = values * keep + fresh * share, and then as ebci_flush with 1e-20. */
void ebci_blend(ebci_simd level, float *values, float keep, const float *fresh, float share, size_t count);

/* Natural logarithms in place, of magnitudes held between 1e-20 and 1e30. */
void ebci_log(ebci_simd level, float *values, size_t count);

#ifdef __cplusplus
}
#endif
#endif
