/* The average information transfer of each signal, in bits. */
#include "../dsp/strict.h"
#include "stages.h"

#include "../dsp/transfer.h"

#include <string.h>

static uint32_t history_rows(const ebci_branch *branch) {
    return (branch->as.transfer.order - 1) * branch->as.transfer.lag + 1;
}

static void parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch) {
    branch->as.transfer.order = ebci_take_count(reader, 2, EBCI_MAX_ORDER);
    branch->as.transfer.lag = ebci_take_count(reader, 1, 64);
    branch->as.transfer.delta = ebci_take_count(reader, 1, 1024);
    const uint32_t window = ebci_take_n_log_n(reader, model, &branch->as.transfer.n_log_n, &branch->as.transfer.unit);
    ebci_require(reader, branch->signals >= 2 && branch->as.transfer.delta < window, EBCI_ERR_MALFORMED);
    ebci_require(reader, branch->signals <= EBCI_MAX_CHANNELS, EBCI_ERR_LIMIT); /* the work is quadratic */
    branch->as.transfer.history_at = ebci_reserve(reader, history_rows(branch) * branch->width);
    branch->as.transfer.symbols_at = ebci_reserve(reader, (branch->signals * window + 3) / 4);
    branch->as.transfer.work_at = ebci_reserve(reader, EBCI_TRANSFER_WORK(window) / 2);
    branch->features = branch->signals;
}

static uint8_t *symbols_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return (uint8_t *)(void *)(decoder->progress.state + branch->as.transfer.symbols_at);
}

static void feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows) {
    const size_t width = branch->width, kept = (history_rows(branch) - 1) * width;
    const size_t hop = decoder->model->hop, window = hop * decoder->model->window_hops;
    float *history = decoder->progress.state + branch->as.transfer.history_at;
    uint8_t *symbols = symbols_of(decoder, branch) + window - hop + decoder->progress.in_hop - rows;
    for (; rows; rows--, block += width, symbols++) {
        memmove(history, history + width, sizeof(float) * kept);
        memcpy(history + kept, block, sizeof(float) * width);
        for (size_t s = 0; s < branch->signals; s++)
            symbols[s * window] = ebci_symbol(history + s, branch->as.transfer.order, branch->as.transfer.lag * width);
    }
}

static void end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    const uint32_t hop = decoder->model->hop, window = hop * decoder->model->window_hops;
    uint8_t *symbols = symbols_of(decoder, branch);
    const ebci_transfer transfer = {symbols,
                                    branch->as.transfer.n_log_n,
                                    (uint16_t *)(void *)(decoder->progress.state + branch->as.transfer.work_at),
                                    branch->signals,
                                    window,
                                    branch->as.transfer.delta,
                                    branch->as.transfer.unit};
    if (features) ebci_transfer_average(&transfer, features);
    /* One move slides every signal: what crosses into a neighbour's row is overwritten in the next hop. */
    memmove(symbols, symbols + hop, (size_t)branch->signals * window - hop);
}

const ebci_kind ebci_kind_transfer = {EBCI_TAG('S', 'T', 'E', 'N'), 0, parse, NULL, feed, end_hop};
