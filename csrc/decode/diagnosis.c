/* Names the likeliest cause of a signal that is unlike its training. P is the inverse of the training's covariance, and
 * A the running covariance, which is scaled so that the trace of PA is the number of channels. */
#include "../dsp/strict.h"
#include "likeness.h"

/* These were set by hand, and benchmarks/guards.py shows how often they name the right cause. */
#define CURED 0.4f        /* of the squared distance: the most that may remain once a swap is undone */
#define UNCORRELATED 0.1f /* of the training's squared correlations, under which the channels share no head */

const ebci_likeness *ebci_likeness_of(const ebci_model *model) {
    const ebci_part *part = ebci_find_tag(model, EBCI_TAG('L', 'I', 'K', 'E'));
    return part ? EBCI_OWN(const ebci_likeness, part) : NULL;
}

static float squared_correlations(const float *matrix, uint32_t channels) {
    float total = 0.0f;
    for (uint32_t i = 0; i < channels; i++)
        for (uint32_t j = 0; j < i; j++) {
            const float cell = matrix[ebci_cell(i, j)];
            total += cell * cell / (matrix[ebci_cell(i, i)] * matrix[ebci_cell(j, j)]);
        }
    return total;
}

/* The variance of what the other channels do not predict of this one, over that in training: (PAP)cc / Pcc. */
static float residual_of(const float *precision, const float *running, uint32_t channels, uint32_t c) {
    float total = 0.0f;
    for (uint32_t i = 0; i < channels; i++)
        for (uint32_t j = 0; j < channels; j++)
            total += precision[ebci_cell(c, i)] * running[ebci_cell(i, j)] * precision[ebci_cell(j, c)];
    return total / precision[ebci_cell(c, c)];
}

/* The trace of PA, were two channels to change places. */
static float swapped_trace(const float *precision, const float *running, uint32_t channels, uint32_t a, uint32_t b) {
    float trace = (float)channels;
    for (uint32_t k = 0; k < channels; k++) {
        if (k == b) continue;
        const uint32_t one = ebci_cell(a, k), other = ebci_cell(b, k == a ? b : k);
        trace -= (k == a ? 1.0f : 2.0f) * (precision[one] - precision[other]) * (running[one] - running[other]);
    }
    return trace;
}

/* Finds the pair whose swap brings the signal nearest to its training, and returns the squared distance that remains.
 */
static float best_swap(const ebci_likeness *own, const float *state, uint32_t channels, ebci_diagnosis *found) {
    float least = (float)channels;
    for (uint32_t b = 0; b < channels; b++)
        for (uint32_t a = 0; a < b; a++) {
            const float trace = swapped_trace(own->precision, state + LIKE_SUMS + own->cells, channels, a, b);
            if (!(trace < least)) continue;
            least = trace;
            found->channel = (int)a;
            found->other = (int)b;
        }
    least /= (float)channels;
    ebci_log(EBCI_SIMD_NONE, &least, 1);
    return state[LIKE_DISTANCE] + 2.0f * (float)channels * least;
}

ebci_diagnosis ebci_decoder_diagnose(const ebci_decoder *decoder) {
    const ebci_likeness *own = ebci_likeness_of(decoder->model);
    const uint32_t channels = decoder->model->channels;
    ebci_diagnosis found = {EBCI_CAUSE_NONE, -1, -1}, swap = {EBCI_CAUSE_SWAP, -1, -1};
    const float *state = decoder->progress.state + (own ? own->state_at : 0);
    if (!own || !(state[LIKE_UNLIKE] > 0.0f)) return found;
    const float *running = state + LIKE_SUMS + own->cells;
    const int has_pattern = state[LIKE_DISTANCE] <= ebci_likeness_limit(own, state);
    found.cause = EBCI_CAUSE_NOISE;
    if (has_pattern ||
        squared_correlations(running, channels) < UNCORRELATED * squared_correlations(own->reference, channels))
        return found;
    if (best_swap(own, state, channels, &swap) < CURED * state[LIKE_DISTANCE] && swap.channel >= 0) return swap;
    found.cause = EBCI_CAUSE_ELECTRODE;
    float most = 0.0f;
    for (uint32_t c = 0; c < channels; c++) {
        const float residual = residual_of(own->precision, running, channels, c);
        if (c && !(residual > most)) continue;
        most = residual;
        found.channel = (int)c;
    }
    return found;
}
