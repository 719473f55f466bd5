/* LIKE: whether the signal is this person's, by the covariance of its channels. While it is not, the state is
 * EBCI_STATE_UNLIKE. In a warm-up it also measures each channel's gain. docs/methods.md explains the distance. */
#include "../dsp/strict.h"
#include "likeness.h"

#include <string.h>

/* These were set by hand. */
#define USUAL_LEVEL 0.15f /* the task moves a channel's log amplitude this much, so a warm-up leaves that alone */
#define PATIENCE 5.0f     /* updates that a warm-up waits while the signal is unlike, before it starts again */
#define TRUSTED 10.0f     /* updates that a warm-up must have measured, to be worth that wait */
#define LONG 10.0f        /* updates for which the signal was unlike, after which the drift starts again */

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_likeness *own = EBCI_OWN(ebci_likeness, part);
    ebci_branch *branch = ebci_side_branch_parse(reader, model, &own->branch);
    if (!branch) return;
    ebci_require(reader, branch->signals == model->channels && model->channels <= LIKE_MOST_CHANNELS, EBCI_ERR_LIMIT);
    const uint32_t cells = own->cells = ebci_cell(model->channels, 0);
    own->stride = ebci_take_count(reader, 1, EBCI_MAX_HOP);
    own->hops = ebci_take_count(reader, 1, 65535);
    own->terms = ebci_take_floats(reader, LIKE_TERMS);
    own->reference = ebci_take_floats(reader, cells);
    own->precision = ebci_take_floats(reader, cells);
    own->state_at = ebci_reserve(reader, LIKE_SUMS + 2 * cells + 3 * model->channels);
    branch->part = *part;
}

static float *state_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return decoder->progress.state + EBCI_OWN(const ebci_likeness, &branch->part)->state_at;
}

/* Forgets the sums since the last update. */
static void restart(const ebci_decoder *decoder, const ebci_branch *branch) {
    const uint32_t cells = EBCI_OWN(const ebci_likeness, &branch->part)->cells;
    memset(state_of(decoder, branch) + LIKE_HOPS, 0, sizeof(float) * (LIKE_SUMS - LIKE_HOPS + cells));
}

static void feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows) {
    const ebci_likeness *own = EBCI_OWN(const ebci_likeness, &branch->part);
    const uint32_t channels = branch->signals;
    float *state = state_of(decoder, branch), *last = state + LIKE_SUMS + 2 * own->cells, changes = state[LIKE_CHANGES];
    uint32_t row = (uint32_t)state[LIKE_SKIP];
    for (; row < rows; row += own->stride) {
        const float *now = block + (size_t)row * branch->width, *before = row ? now - branch->width : last;
        float *sum = state + LIKE_SUMS;
        for (uint32_t i = 0; i < channels; i++) {
            const float value = now[i], change = value - before[i];
            changes += change * change;
            for (const float *other = now; other <= now + i; other++) *sum++ += value * *other;
        }
    }
    state[LIKE_CHANGES] = changes;
    state[LIKE_SKIP] = (float)(row - rows);
    if (row == rows) memcpy(last, block + (size_t)(rows - 1) * branch->width, sizeof(float) * channels);
}

static float median_of(const float *values, uint32_t count) {
    float low = values[0], high = values[0];
    for (uint32_t i = 0; i < count; i++) {
        uint32_t rank = 0;
        for (uint32_t j = 0; j < count; j++) rank += values[j] < values[i] || (j < i && values[j] == values[i]);
        if (rank == (count - 1) / 2) low = values[i];
        if (rank == count / 2) high = values[i];
    }
    return (low + high) * 0.5f;
}

/* Moves each channel's log amplitude, against the training's and the median channel's, toward that in `sums`. The
 * branches get the gains that undo it, shrunk by a non-negative garrote. */
static void measure_gains(ebci_decoder *decoder, const ebci_likeness *own, float *state) {
    const uint32_t channels = decoder->model->channels;
    const float *sums = state + LIKE_SUMS;
    float *levels = state + LIKE_SUMS + 2 * own->cells + channels, *gains = levels + channels;
    float *logs = ebci_scratch(decoder);
    for (uint32_t c = 0; c < channels; c++) logs[c] = sums[ebci_cell(c, c)] / own->reference[ebci_cell(c, c)];
    ebci_flush(EBCI_SIMD_NONE, logs, channels, 1e-30f);
    ebci_log(decoder->progress.simd, logs, channels);
    const float middle = median_of(logs, channels), count = state[LIKE_MEASURED] += 1.0f;
    for (uint32_t c = 0; c < channels; c++) {
        const float level = levels[c] += ((logs[c] - middle) * 0.5f - levels[c]) / count;
        const int is_usual = level * level <= USUAL_LEVEL * USUAL_LEVEL;
        gains[c] = is_usual ? 1.0f : ebci_exp_of(USUAL_LEVEL * USUAL_LEVEL / level - level);
    }
    decoder->progress.gains = gains;
    if (count == 1.0f) decoder->progress.warmed_hops = 0; /* what was measured so far had no gains */
}

static void undo_gains(const ebci_decoder *decoder, const ebci_likeness *own, float *state) {
    const uint32_t channels = decoder->model->channels;
    const float *levels = state + LIKE_SUMS + 2 * own->cells + channels;
    float *sum = state + LIKE_SUMS, *gains = ebci_scratch(decoder);
    for (uint32_t i = 0; i < channels; i++) {
        gains[i] = ebci_exp_of(-levels[i]);
        for (uint32_t j = 0; j <= i; j++) *sum++ *= gains[i] * gains[j];
    }
}

static float trace_of(const float *matrix, uint32_t channels) {
    float trace = 0.0f;
    for (uint32_t c = 0; c < channels; c++) trace += matrix[ebci_cell(c, c)];
    return trace;
}

/* The trace of the product of two packed matrices. */
static float inner(const float *one, const float *other, uint32_t channels) {
    float diagonal = 0.0f, rest = 0.0f;
    for (uint32_t i = 0; i < channels; i++) {
        for (uint32_t j = 0; j < i; j++) rest += *one++ * *other++;
        diagonal += *one++ * *other++;
    }
    return diagonal + 2.0f * rest;
}

/* By an LDL factorisation, which overwrites the matrix. */
static float log_determinant(const ebci_decoder *decoder, float *matrix) {
    const uint32_t channels = decoder->model->channels;
    float *pivots = ebci_scratch(decoder), total = 0.0f;
    for (uint32_t i = 0; i < channels; i++) {
        float *row = matrix + ebci_cell(i, 0), pivot = row[i];
        for (uint32_t j = 1; j < i; j++)
            for (uint32_t k = 0, above = ebci_cell(j, 0); k < j; k++) row[j] -= row[k] * matrix[above + k];
        for (uint32_t j = 0; j < i; j++) {
            const float factor = row[j] / pivots[j];
            pivot -= factor * row[j];
            row[j] = factor;
        }
        pivots[i] = pivot > 1e-12f ? pivot : 1e-12f;
    }
    ebci_log(decoder->progress.simd, pivots, channels);
    for (uint32_t c = 0; c < channels; c++) total += pivots[c];
    return total;
}

/* Adds the sums, scaled to the reference's size, to the running covariance; and judges that. */
static void update(ebci_decoder *decoder, const ebci_likeness *own, float *state) {
    const uint32_t channels = decoder->model->channels;
    const float *terms = own->terms, share = terms[LIKE_SHARE];
    float *sums = state + LIKE_SUMS, *running = sums + own->cells;
    const float power = trace_of(sums, channels);
    if (!(power > 1e-20f && power < 1e30f)) return;
    if (decoder->progress.gains) undo_gains(decoder, own, state);
    const float noise_floor = terms[LIKE_FLOOR] * trace_of(sums, channels);
    for (uint32_t c = 0; c < channels; c++) sums[ebci_cell(c, c)] += noise_floor;
    const float scale = (float)channels / inner(sums, own->precision, channels);
    ebci_blend(decoder->progress.simd, running, 1.0f - share, sums, share * scale, own->cells);
    memcpy(sums, running, sizeof(float) * own->cells);
    state[LIKE_DISTANCE] = ebci_clamp(2.0f * (terms[LIKE_LOG_DETERMINANT] - log_determinant(decoder, sums)), 1e6f);
    const float roughness = state[LIKE_CHANGES] / power - terms[LIKE_USUAL_ROUGHNESS];
    state[LIKE_ROUGHNESS] += share * (ebci_clamp(roughness, 10.0f) - state[LIKE_ROUGHNESS]);
    ebci_flush(EBCI_SIMD_NONE, state + LIKE_ROUGHNESS, 1, EBCI_TINY);
    const int is_unlike = state[LIKE_DISTANCE] > ebci_likeness_limit(own, state) || ebci_is_too_rough(own, state);
    if (!is_unlike && state[LIKE_UNLIKE] >= LONG) decoder->progress.is_repaired = 1;
    state[LIKE_UNLIKE] = is_unlike ? state[LIKE_UNLIKE] + 1.0f : 0.0f;
}

static void update_in_warm_up(ebci_decoder *decoder, const ebci_likeness *own, float *state) {
    if (!(state[LIKE_UNLIKE] > 0.0f) || state[LIKE_MEASURED] < TRUSTED) measure_gains(decoder, own, state);
    update(decoder, own, state);
    state[LIKE_TODAY] += (state[LIKE_DISTANCE] - state[LIKE_TODAY]) / state[LIKE_MEASURED];
    if (!(state[LIKE_UNLIKE] > (state[LIKE_MEASURED] < TRUSTED ? 0.0f : PATIENCE))) return;
    state[LIKE_MEASURED] = 1.0f;
    ebci_restart_warm_up(decoder);
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const ebci_likeness *own = EBCI_OWN(const ebci_likeness, part);
    ebci_progress *progress = &decoder->progress;
    float *state = progress->state + own->state_at;
    if (!progress->knows_pattern) { /* after a reset, and when a warm-up begins */
        memset(state, 0, sizeof(float) * LIKE_SKIP);
        memcpy(state + LIKE_SUMS + own->cells, own->reference, sizeof(float) * own->cells);
        progress->knows_pattern = 1;
    }
    if (!outcome->is_hop) return;
    const int is_valid = progress->fault == EBCI_STATE_OK && progress->hops > decoder->model->settle_hops;
    const int is_due = is_valid && (state[LIKE_HOPS] += 1.0f) >= (float)own->hops;
    if (is_due) (ebci_is_measuring(decoder) ? update_in_warm_up : update)(decoder, own, state);
    if (is_due || !is_valid) restart(decoder, decoder->model->parts.branches + own->branch);
    if (!progress->warm_up) state[LIKE_ALLOWANCE] = state[LIKE_TODAY];
    progress->distance = state[LIKE_DISTANCE];
    /* The self-test's signal is noise, and the later stages must still have their turn. */
    progress->was_unlike = state[LIKE_UNLIKE] > 0.0f && !progress->is_testing;
    if (progress->was_unlike && progress->fault == EBCI_STATE_OK) outcome->state = progress->fault = EBCI_STATE_UNLIKE;
}

static const ebci_feature FEATURE = {restart, feed, NULL, NULL, NULL};
const ebci_section ebci_section_likeness = {EBCI_TAG('L', 'I', 'K', 'E'), 3, EBCI_AT_LOGITS, parse, step, &FEATURE};
