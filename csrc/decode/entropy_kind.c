/* The histogram entropy of each signal, in bits. */
#include "../dsp/strict.h"
#include "stages.h"

#include "../dsp/entropy.h"

uint32_t ebci_take_n_log_n(ebci_reader *reader, const ebci_model *model, const uint32_t **table, float *unit) {
    const uint32_t window = model->hop * model->window_hops;
    ebci_require(reader, window <= EBCI_MAX_COUNT, EBCI_ERR_LIMIT);
    *unit = ebci_take_float(reader, 0.0f, 1.0f);
    *table = ebci_take_words(reader, window + 1);
    return reader->status == EBCI_OK ? window : 1;
}

static void parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch) {
    branch->as.entropy.bins = ebci_take_count(reader, 2, EBCI_MAX_BINS);
    branch->as.entropy.edges = ebci_take_floats(reader, 2 * branch->signals);
    const uint32_t window = ebci_take_n_log_n(reader, model, &branch->as.entropy.n_log_n, &branch->as.entropy.unit);
    branch->as.entropy.oldest_at = ebci_reserve(reader, 1);
    branch->as.entropy.counts_at = ebci_reserve(reader, (branch->signals * branch->as.entropy.bins + 1) / 2);
    branch->as.entropy.ring_at = ebci_reserve(reader, (branch->signals * window + 3) / 4);
    branch->features = branch->signals;
}

static ebci_histogram histogram_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    float *state = decoder->progress.state;
    const ebci_histogram histogram = {branch->as.entropy.edges,
                                      branch->as.entropy.edges + branch->signals,
                                      branch->as.entropy.n_log_n,
                                      (uint16_t *)(void *)(state + branch->as.entropy.counts_at),
                                      (uint8_t *)(void *)(state + branch->as.entropy.ring_at),
                                      (uint32_t *)(void *)(state + branch->as.entropy.oldest_at),
                                      branch->signals,
                                      branch->as.entropy.bins,
                                      decoder->model->hop * decoder->model->window_hops};
    return histogram;
}

static void restart(const ebci_decoder *decoder, const ebci_branch *branch) {
    const ebci_histogram histogram = histogram_of(decoder, branch);
    ebci_histogram_reset(&histogram);
}

static void feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows) {
    const ebci_histogram histogram = histogram_of(decoder, branch);
    ebci_histogram_add(&histogram, block, rows, branch->width);
}

static void end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    const ebci_histogram histogram = histogram_of(decoder, branch);
    for (uint32_t s = 0; features && s < branch->signals; s++)
        features[s] = (float)ebci_histogram_entropy(&histogram, s) * branch->as.entropy.unit;
}

const ebci_kind ebci_kind_entropy = {EBCI_TAG('E', 'N', 'T', 'R'), 0, parse, restart, feed, end_hop};
