/* Hands each block to the kernels, from the widest vectors down. */
#include "strict.h"
#include "lanes.h"

static const ebci_lanes *const LEVELS[] = {
    &ebci_lanes_plain,
#ifdef EBCI_HAS_128
    &ebci_lanes_128,
#endif
#ifdef EBCI_HAS_AVX
    &ebci_lanes_avx2,
    &ebci_lanes_avx512,
#endif
};

ebci_simd ebci_simd_best(void) {
#ifdef EBCI_HAS_AVX
    if (__builtin_cpu_supports("avx2")) return __builtin_cpu_supports("avx512f") ? EBCI_SIMD_AVX512 : EBCI_SIMD_AVX2;
#endif
#ifdef EBCI_HAS_128
    return EBCI_SIMD_128;
#else
    return EBCI_SIMD_NONE;
#endif
}

/* Sections go four, two or one at a pass: as many as have room in the registers. */
static void filter(ebci_simd level, const ebci_cascade *cascade, ebci_filtering job) {
    ebci_cascade group = *cascade;
    job.cascade = &group;
    for (uint32_t left = cascade->sections; left; left -= group.sections) {
        size_t at = 0;
        group.sections = left >= 4 ? 4 : left >= 2 ? 2 : 1;
        group.gain = left == group.sections ? cascade->gain : 1.0f;
        for (int n = (int)level; at < group.width; n--) at = LEVELS[n]->filter(at, &job);
        group.coefficients += (size_t)group.sections * EBCI_FORM_COEFFICIENTS(group.form) * group.width;
        group.state += (size_t)group.sections * 2 * group.width;
        job.in = job.out;
    }
}

void ebci_cascade_run(ebci_simd level, const ebci_cascade *cascade, const float *in, float *out, size_t rows) {
    const ebci_filtering job = {cascade, in, out, NULL, rows};
    filter(level, cascade, job);
}

void ebci_cascade_energy(ebci_simd level, const ebci_cascade *cascade, float *block, size_t rows, float *sums) {
    const int fused = cascade->form == EBCI_FORM_BANDPASS && cascade->sections == 4;
    const ebci_filtering job = {cascade, block, block, fused ? sums : NULL, rows};
    size_t at = fused ? cascade->width : 0;
    filter(level, cascade, job);
    for (int n = (int)level; at < cascade->width; n--) at = LEVELS[n]->energy(at, block, rows, cascade->width, sums);
}

void ebci_project(ebci_simd level, const ebci_projection *projection, const float *in, float *out, size_t rows) {
    size_t at = 0;
    for (int n = (int)level; at < projection->width; n--) at = LEVELS[n]->project(at, projection, in, out, rows);
}

void ebci_remove_offset(ebci_simd level, float pole, float *state, float *block, size_t rows, size_t width) {
    size_t at = 0;
    for (int n = (int)level; at < width; n--) at = LEVELS[n]->remove_offset(at, pole, state, block, rows, width);
}

void ebci_track_peaks(ebci_simd level, const float *block, size_t rows, size_t width, float *peaks) {
    size_t at = 0;
    for (int n = (int)level; at < width; n--) at = LEVELS[n]->track_peaks(at, block, rows, width, peaks);
}

void ebci_condition(ebci_simd level, const ebci_conditioning *conditioning, float *block, size_t rows) {
    const ebci_cascade *notches = &conditioning->notches;
    if (notches->sections == 1 || notches->sections == 2) {
        size_t at = 0;
        for (int n = (int)level; at < notches->width; n--) at = LEVELS[n]->condition(at, conditioning, block, rows);
        return;
    }
    ebci_remove_offset(level, conditioning->pole, conditioning->offset, block, rows, notches->width);
    ebci_cascade_run(level, notches, block, block, rows);
    ebci_track_peaks(level, block, rows, notches->width, conditioning->peaks);
}

void ebci_condition_and_decimate(ebci_simd level, const ebci_conditioning *conditioning,
                                 const ebci_decimator *decimator, const float *in, size_t rows, float *last) {
    const ebci_front_job job = {conditioning, decimator, in, last, rows};
    size_t at = 0;
    for (int n = (int)level; at < decimator->width; n--) at = LEVELS[n]->decimate(at, &job);
}

void ebci_decimate(ebci_simd level, const ebci_decimator *decimator, const float *in, size_t rows) {
    ebci_condition_and_decimate(level, NULL, decimator, in, rows, NULL);
}

int ebci_all_below(ebci_simd level, const float *values, size_t count, float limit) {
    size_t at = 0;
    for (int n = (int)level; at < count && n >= 0; n--) at = LEVELS[n]->below(at, values, count, limit);
    return at == count;
}

int ebci_all_in_range(ebci_simd level, const ebci_channel_ranges *levels, size_t count) {
    size_t at = 0;
    for (int n = (int)level; at < count && n >= 0; n--) at = LEVELS[n]->in_range(at, levels, count);
    return at == count;
}

void ebci_check_floor(ebci_simd level, ebci_floor_check *check, size_t count) {
    size_t at = 0;
    for (int n = (int)level; at < count; n--) at = LEVELS[n]->check_floor(at, check, count);
}

void ebci_normalise_bands(ebci_simd level, const ebci_band_hop *job, size_t count) {
    const float share = 1.0f / (float)job->band;
    for (size_t at = 0; at < count;) {
        const size_t stop = at + job->band;
        float total = 0.0f;
        for (size_t s = at; s < stop; s++) total += job->sums[s];
        const float gain = 1.0f / (total * share + job->regularisation);
        for (int n = (int)level; at < stop; n--) at = LEVELS[n]->scale(at, job, stop, gain);
    }
}

void ebci_flush(ebci_simd level, float *values, size_t count, float tiny) {
    size_t at = 0;
    for (int n = (int)level; at < count; n--) at = LEVELS[n]->flush(at, values, count, tiny);
}

void ebci_log(ebci_simd level, float *values, size_t count) {
    size_t at = 0;
    for (int n = (int)level; at < count; n--) at = LEVELS[n]->log(at, values, count);
}

void ebci_blend(ebci_simd level, float *values, float keep, const float *fresh, float share, size_t count) {
    size_t at = 0;
    for (int n = (int)level; at < count; n--) at = LEVELS[n]->blend(at, values, keep, fresh, share, count);
}
