/* The kernels, written once for any vector width. The including file defines LANES (floats in a vector),
 * TARGET (the attribute that allows its instructions) and KERNELS (the name of the set). */
#include <string.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline)) TARGET
#else
#define INLINE static inline
#endif
#if !defined(__OPTIMIZE_SIZE__) && (defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8))
#define UNROLL _Pragma("GCC unroll 16")
#else
#define UNROLL

#endif

#if LANES == 1
typedef float vec;
typedef int32_t ivec;
#define LESS(a, b) (-(ivec)((a) < (b)))
#define TILE 4 /* vectors projected at once */
#else
typedef float vec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t ivec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define LESS(a, b) ((a) < (b))
#define TILE 3
#endif
#define TILE_ROWS 4

#define AT(pointer) (*(vec *)(pointer))
#define READ(pointer) (*(const vec *)(pointer))

typedef union {
    vec real;
    ivec bits;
} pun;

INLINE vec zero(void) {
    const vec nothing = {0};
    return nothing;
}

INLINE ivec bits_of(vec value) {
    pun both;
    both.real = value;
    return both.bits;
}

INLINE vec from_bits(ivec bits) {
    pun both;
    both.bits = bits;
    return both.real;
}

/* As integers, magnitudes keep their order and NaN lies above infinity. */
INLINE ivec magnitude(vec value) {
    return bits_of(value) & 0x7fffffff;
}

INLINE ivec magnitude_at(const float *values) { /* without a trip through the float registers */
    ivec bits;
    memcpy(&bits, values, sizeof bits);
    return bits & 0x7fffffff;
}

INLINE ivec level_of(float value) {
    return bits_of(value - zero());
}

INLINE ivec choose(ivec mask, ivec yes, ivec no) {
#if LANES == 1
    return mask ? yes : no;
#else
    return (mask & yes) | (~mask & no);
#endif
}

INLINE ivec larger(ivec a, ivec b) {
    return choose(LESS(a, b), b, a);
}

INLINE vec through(vec x, const ebci_form form, const size_t count, vec (*k)[5], vec *s1, vec *s2) {
    UNROLL for (size_t n = 0; n < count; n++) {
        vec first = x, last = x;
        if (form == EBCI_FORM_GENERAL) {
            first = k[n][3] * x;
            last = k[n][4] * x;
        }
        const vec y = first + s1[n];
        if (form == EBCI_FORM_BANDPASS) {
            s1[n] = s2[n] + k[n][0] * y;
            s2[n] = k[n][1] * y - x;
        } else {
            s1[n] = (k[n][2] * x + s2[n]) + k[n][0] * y;
            s2[n] = last + k[n][1] * y;
        }
        x = y;
    }
    return x;
}

INLINE void load_sections(const ebci_cascade *cascade, size_t at, const ebci_form form, const size_t count, vec (*k)[5],
                          vec *s1, vec *s2) {
    const float *coefficient = cascade->coefficients + at, *state = cascade->state + at;
    const size_t width = cascade->width, terms = EBCI_FORM_COEFFICIENTS(form);
    UNROLL for (size_t n = 0; n < count; n++, state += 2 * width) {
        s1[n] = READ(state);
        s2[n] = READ(state + width);
        UNROLL for (size_t t = 0; t < terms; t++, coefficient += width) k[n][t] = READ(coefficient);
    }
}

INLINE void store_sections(const ebci_cascade *cascade, size_t at, const size_t count, const vec *s1, const vec *s2) {
    const size_t width = cascade->width;
    float *state = cascade->state + at;
    UNROLL for (size_t n = 0; n < count; n++, state += 2 * width) {
        AT(state) = s1[n];
        AT(state + width) = s2[n];
    }
}

/* `count` sections in one pass, their states in registers. Called with constants, so that it unrolls. */
INLINE void sections(const ebci_filtering *job, size_t at, const ebci_form form, const size_t count,
                     const int to_energy) {
    const size_t width = job->cascade->width;
    const float gain = job->cascade->gain, *in = job->in + at;
    float *out = job->out + at;
    vec s1[4], s2[4], k[4][5], sum = to_energy ? READ(job->sums + at) : zero();
    load_sections(job->cascade, at, form, count, k, s1, s2);
    size_t left = job->rows;
    for (; to_energy && LANES == 1 && left >= 4; left -= 4) { /* on a small chip the loop's own steps count too */
        UNROLL for (size_t row = 0; row < 4; row++, in += width) {
            const vec y = through(READ(in), form, count, k, s1, s2);
            sum = sum + y * y;
        }
    }
    for (; left; left--, in += width, out += width) {
        const vec y = through(READ(in), form, count, k, s1, s2);
        if (to_energy)
            sum = sum + y * y;
        else
            AT(out) = y * gain;
    }
    store_sections(job->cascade, at, count, s1, s2);
    if (to_energy) AT(job->sums + at) = sum;
}

INLINE void sections_of_form(const ebci_filtering *job, size_t at, const ebci_form form) {
    if (job->cascade->sections == 4)
        sections(job, at, form, 4, 0);
    else if (job->cascade->sections == 2)
        sections(job, at, form, 2, 0);
    else
        sections(job, at, form, 1, 0);
}

static TARGET size_t filter(size_t at, const ebci_filtering *job) {
    for (; at + LANES <= job->cascade->width; at += LANES) {
        if (job->sums)
            sections(job, at, EBCI_FORM_BANDPASS, 4, 1);
        else if (job->cascade->form == EBCI_FORM_BANDPASS)
            sections_of_form(job, at, EBCI_FORM_BANDPASS);
        else if (job->cascade->form == EBCI_FORM_SYMMETRIC)
            sections_of_form(job, at, EBCI_FORM_SYMMETRIC);
        else
            sections_of_form(job, at, EBCI_FORM_GENERAL);
    }
    return at;
}

static TARGET size_t energy(size_t at, const float *block, size_t rows, size_t width, float *sums) {
    for (; at + LANES <= width; at += LANES) {
        vec sum = READ(sums + at);
        for (size_t row = 0; row < rows; row++) {
            const vec x = READ(block + row * width + at);
            sum = sum + x * x;
        }
        AT(sums + at) = sum;
    }
    return at;
}

/* `rows` rows of `count` vectors at once, so that each value loaded serves several products. The vectors start
 * `step` floats apart. */
INLINE void project_tile(const ebci_projection *projection, const float *weights, const float *in, float *out,
                         const size_t rows, const size_t count, size_t step) {
    const size_t width = projection->width, in_width = projection->in_width;
    vec sum[TILE_ROWS][TILE];
    UNROLL for (size_t r = 0; r < rows; r++) {
        UNROLL for (size_t t = 0; t < count; t++) sum[r][t] = in[r * in_width] * READ(weights + t * step);
    }
    for (size_t left = projection->inputs - 1; left; left--) {
        in++;
        weights += width;
        UNROLL for (size_t r = 0; r < rows; r++) {
            const float x = in[r * in_width];
            UNROLL for (size_t t = 0; t < count; t++) sum[r][t] = sum[r][t] + x * READ(weights + t * step);
        }
    }
    UNROLL for (size_t r = 0; r < rows; r++) {
        UNROLL for (size_t t = 0; t < count; t++) AT(out + r * width + t * step) = sum[r][t];
    }
}

INLINE void project_strip(const ebci_projection *projection, size_t at, const float *in, float *out, size_t rows,
                          const size_t count, size_t step) {
    const size_t width = projection->width, in_width = projection->in_width;
    const float *weights = projection->matrix + at;
    for (out += at; rows >= 4 && rows % 3; rows -= 4, in += 4 * in_width, out += 4 * width)
        project_tile(projection, weights, in, out, 4, count, step);
    for (; rows >= 3; rows -= 3, in += 3 * in_width, out += 3 * width)
        project_tile(projection, weights, in, out, 3, count, step);
    for (; rows; rows--, in += in_width, out += width) project_tile(projection, weights, in, out, 1, count, step);
}

/* The last two vectors may overlap: the signals that they share get the same bits twice. */
static TARGET size_t project(size_t at, const ebci_projection *projection, const float *in, float *out, size_t rows) {
    const size_t width = projection->width;
    for (; at + TILE * LANES <= width && (LANES == 1 || at + 4 * LANES != width); at += TILE * LANES)
        project_strip(projection, at, in, out, rows, TILE, LANES);
    while (LANES > 1 && at + LANES < width) {
        const size_t step = at + 2 * LANES <= width ? LANES : width - at - LANES;
        project_strip(projection, at, in, out, rows, 2, step);
        at += step + LANES;
    }
    if (LANES == 1 || at + LANES > width) return at;
    project_strip(projection, at, in, out, rows, 1, 0);
    return width;
}

/* One step of offset removal. `state` is the last x, the last y, and the sum of d * d. */
INLINE vec less_offset(vec x, float pole, vec *state) {
    const vec step = x - state[0];
    state[0] = x;
    state[2] = state[2] + step * step;
    return state[1] = step + pole * state[1];
}

/* The front end of one vector of channels, in registers. */
typedef struct {
    vec offset[3], s1[2], s2[2], k[2][5];
    ivec peak;
} front_end;

INLINE void load_front(front_end *own, const ebci_conditioning *job, size_t at, const size_t notches) {
    own->peak = magnitude_at(job->peaks + at);
    UNROLL for (size_t n = 0; n < 3; n++) own->offset[n] = READ(job->offset + n * job->notches.width + at);
    load_sections(&job->notches, at, EBCI_FORM_SYMMETRIC, notches, own->k, own->s1, own->s2);
}

INLINE vec conditioned(front_end *own, vec x, float pole, const size_t notches) {
    const vec y = through(less_offset(x, pole, own->offset), EBCI_FORM_SYMMETRIC, notches, own->k, own->s1, own->s2);
    own->peak = larger(own->peak, magnitude(y));
    return y;
}

INLINE void store_front(const front_end *own, const ebci_conditioning *job, size_t at, const size_t notches) {
    store_sections(&job->notches, at, notches, own->s1, own->s2);
    UNROLL for (size_t n = 0; n < 3; n++) AT(job->offset + n * job->notches.width + at) = own->offset[n];
    AT(job->peaks + at) = from_bits(own->peak);
}

INLINE void condition_with(const ebci_conditioning *job, size_t at, float *block, size_t rows, const size_t notches) {
    const size_t width = job->notches.width;
    const float pole = job->pole;
    front_end own;
    load_front(&own, job, at, notches);
    for (block += at; rows; rows--, block += width) AT(block) = conditioned(&own, READ(block), pole, notches);
    store_front(&own, job, at, notches);
}

INLINE void add_taps(vec *sums, vec x, const float *taps) {
    UNROLL for (size_t k = 0; k < EBCI_PHASE_TAPS; k++) sums[k] = sums[k] + x * taps[k];
}

INLINE vec add_last_taps(vec *sums, vec x, const float *taps) {
    const vec done = sums[0] + x * taps[0];
    UNROLL for (size_t k = 1; k < EBCI_PHASE_TAPS; k++) sums[k - 1] = sums[k] + x * taps[k];
    sums[EBCI_PHASE_TAPS - 1] = zero();
    return done;
}

/* With no notch, the rows have been conditioned already. */
INLINE void decimate_with(const ebci_front_job *job, size_t at, const size_t notches) {
    const ebci_decimator *decimator = job->decimator;
    const size_t width = decimator->width;
    const float *in = job->in + at, *const end = in + job->rows * width, *const first = decimator->taps;
    const float *taps = first + decimator->phase * EBCI_PHASE_TAPS;
    const float *const last = first + (decimator->factor - 1) * EBCI_PHASE_TAPS;
    const float pole = notches ? job->conditioning->pole : 0.0f;
    float *out = decimator->out + at;
    vec sums[EBCI_PHASE_TAPS], y = zero();
    front_end own;
    if (notches) load_front(&own, job->conditioning, at, notches);
    UNROLL for (size_t k = 0; k < EBCI_PHASE_TAPS; k++) sums[k] = READ(decimator->sums + k * width + at);
    for (; in != end; in += width) {
        y = notches ? conditioned(&own, READ(in), pole, notches) : READ(in);
        if (taps != last) {
            add_taps(sums, y, taps);
            taps += EBCI_PHASE_TAPS;
            continue;
        }
        AT(out) = add_last_taps(sums, y, last);
        out += width;
        taps = first;
        if (LANES > 1 || notches != 1 || decimator->factor != 3) continue;
        float held[3 * EBCI_PHASE_TAPS]; /* a small chip at 250 Hz runs on with its taps in registers */
        UNROLL for (size_t k = 0; k < 3 * EBCI_PHASE_TAPS; k++) held[k] = first[k];
        for (; (size_t)(end - in) > 3 * width; out += width) {
            add_taps(sums, conditioned(&own, READ(in += width), pole, notches), held);
            add_taps(sums, conditioned(&own, READ(in += width), pole, notches), held + EBCI_PHASE_TAPS);
            y = conditioned(&own, READ(in += width), pole, notches);
            AT(out) = add_last_taps(sums, y, held + 2 * EBCI_PHASE_TAPS);
        }
    }
    UNROLL for (size_t k = 0; k < EBCI_PHASE_TAPS; k++) AT(decimator->sums + k * width + at) = sums[k];
    if (notches) store_front(&own, job->conditioning, at, notches);
    if (notches) AT(job->last + at) = y;
}

static TARGET size_t decimate(size_t at, const ebci_front_job *job) {
    for (; at + LANES <= job->decimator->width; at += LANES) {
        if (!job->conditioning)
            decimate_with(job, at, 0);
        else if (job->conditioning->notches.sections == 1)
            decimate_with(job, at, 1);
        else
            decimate_with(job, at, 2);
    }
    return at;
}

/* For one notch or two. */
static TARGET size_t condition(size_t at, const ebci_conditioning *job, float *block, size_t rows) {
    for (; at + LANES <= job->notches.width; at += LANES) {
        if (job->notches.sections == 1)
            condition_with(job, at, block, rows, 1);
        else
            condition_with(job, at, block, rows, 2);
    }
    return at;
}

static TARGET size_t remove_offset(size_t at, float pole, float *state, float *block, size_t rows, size_t width) {
    for (; at + LANES <= width; at += LANES) {
        vec offset[3];
        float *cell = block + at;
        UNROLL for (size_t n = 0; n < 3; n++) offset[n] = READ(state + n * width + at);
        for (size_t left = rows; left; left--, cell += width) AT(cell) = less_offset(READ(cell), pole, offset);
        UNROLL for (size_t n = 0; n < 3; n++) AT(state + n * width + at) = offset[n];
    }
    return at;
}

static TARGET size_t track_peaks(size_t at, const float *block, size_t rows, size_t width, float *peaks) {
    for (; at + LANES <= width; at += LANES) {
        ivec peak = bits_of(READ(peaks + at));
        const float *cell = block + at;
        for (size_t left = rows; left; left--, cell += width) peak = larger(peak, magnitude_at(cell));
        AT(peaks + at) = from_bits(peak);
    }
    return at;
}

INLINE int has_negative(ivec values) {
    int32_t lanes[LANES], any = 0;
    memcpy(lanes, &values, sizeof lanes);
    UNROLL for (size_t lane = 0; lane < LANES; lane++) any |= lanes[lane];
    return any < 0;
}

/* Stays at `at` if any value is not below the limit. */
static TARGET size_t below(size_t at, const float *values, size_t count, float limit) {
    const ivec highest = level_of(limit) - 1;
    ivec margins = bits_of(zero());
    size_t end = at;
    for (; end + LANES <= count; end += LANES) {
#if LANES > 1 /* in a long stream, the next hops arrive from memory while this one is filtered */
        __builtin_prefetch((const void *)((uintptr_t)(values + end) + 3072));
#endif
        margins |= highest - magnitude(READ(values + end));
    }
    return has_negative(margins) ? at : end;
}

/* Stays at `at` unless every channel is within its levels. */
static TARGET size_t in_range(size_t at, const ebci_channel_ranges *job, size_t count) {
    const ivec least = level_of(job->least_motion);
    ivec margins = bits_of(zero());
    size_t end = at;
    for (; end + LANES <= count; end += LANES)
        margins |= bits_of(READ(job->most + end)) | (magnitude_at(job->most + end) - magnitude_at(job->peaks + end)) |
                   (magnitude_at(job->motion + end) - least);
    return has_negative(margins) ? at : end;
}

static TARGET size_t check_floor(size_t at, ebci_floor_check *job, size_t count) {
    const float decay = job->decay, hops = job->hops;
    ivec any = bits_of(zero());
    for (; at + LANES <= count; at += LANES) {
        const vec peak = READ(job->peaks + at), most = READ(job->most + at), left = READ(job->room + at) * decay;
        const vec so_far = READ(job->quiet + at);
        const ivec is_quiet = LESS(peak, READ(job->levels + at) + left);
        const ivec is_short = LESS(so_far + 1.0f, hops - zero());
        const ivec faded = bits_of(left) & LESS(1e-15f - zero(), left);
        AT(job->room + at) = from_bits(choose(is_quiet, faded, choose(LESS(peak, most), bits_of(peak), bits_of(most))));
        AT(job->quiet + at) = from_bits(is_quiet & choose(is_short, bits_of(so_far + 1.0f), level_of(hops)));
        any |= is_quiet & ~is_short;
    }
    job->has_flat |= has_negative(any);
    return at;
}

/* Past the last whole vector of a band, the narrower kernels go on. */
static TARGET size_t scale(size_t at, const ebci_band_hop *job, size_t stop, float gain) {
    const ivec low = level_of(1e-20f), high = level_of(1e30f);
    for (; at + LANES <= stop; at += LANES) {
        const vec raw = READ(job->sums + at) * gain;
        const vec power = from_bits(bits_of(raw) & LESS(low, magnitude(raw)) & LESS(magnitude(raw), high));
        AT(job->powers + at) = power;
        vec slot = power;
        if (job->adds) slot = READ(job->slot + at) + power;
        AT(job->slot + at) = slot;
        AT(job->sums + at) = zero();
    }
    return at;
}

static TARGET size_t flush(size_t at, float *values, size_t count, float tiny) {
    const ivec low = level_of(tiny), high = level_of(1e30f);
    for (; at + LANES <= count; at += LANES) {
        const ivec size = magnitude_at(values + at);
#if LANES == 1
        if ((uint32_t)(size - low - 1) >= (uint32_t)(high - low - 1)) values[at] = 0.0f;
#else
        AT(values + at) = from_bits(bits_of(READ(values + at)) & LESS(low, size) & LESS(size, high));
#endif
    }
    return at;
}

/* x = m * 2^e with m between sqrt(1/2) and sqrt(2); log m = 2 atanh(s) with s = (m - 1) / (m + 1). */
static TARGET size_t logarithm(size_t at, float *values, size_t count) {
    const int32_t root_half = 0x3f3504f3;
    const ivec low = level_of(1e-20f), high = level_of(1e30f);
    for (; at + LANES <= count; at += LANES) {
        const ivec raised = larger(magnitude(READ(values + at)), low);
        const ivec bits = choose(LESS(raised, high), raised, high) + (0x3f800000 - root_half);
        const vec e = from_bits((bits >> 23) | 0x4b000000) - 8388735.0f; /* 2^23 + 127 */
        const vec m = from_bits((bits & 0x7fffff) + root_half);
        const vec s = (m - 1.0f) / (m + 1.0f), z = s * s;
        AT(values + at) = e * 0.693147182f + s * (2.0f + z * (0.666666687f + z * (0.4f + z * 0.295f)));
    }
    return at;
}

static TARGET size_t blend(size_t at, float *values, float keep, const float *fresh, float share, size_t count) {
    const ivec low = level_of(1e-20f), high = level_of(1e30f);
    for (; at + LANES <= count; at += LANES) {
        const vec value = READ(values + at) * keep + READ(fresh + at) * share;
        AT(values + at) = from_bits(bits_of(value) & LESS(low, magnitude(value)) & LESS(magnitude(value), high));
    }
    return at;
}

const ebci_lanes KERNELS = {filter, energy,    project, condition, remove_offset, track_peaks, below,
                            flush,  logarithm, blend,   decimate,  in_range,      check_floor, scale};
