/* A window of per-hop sums of squares. It is added up afresh at every hop, so no rounding error outlives it. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

void ebci_window_parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch, uint32_t sums) {
    branch->window.sums = sums;
    branch->window.weights = ebci_take_floats(reader, model->window_hops);
    branch->window.ring_at = ebci_reserve(reader, model->window_hops * sums);
    branch->window.totals_at = ebci_reserve(reader, sums + model->window_hops);
}

float *ebci_window_sums(const ebci_decoder *decoder, const ebci_branch *branch) {
    return decoder->progress.state + branch->window.ring_at + (size_t)decoder->progress.slot * branch->window.sums;
}

/* The ring is summed in the order in which it is stored, with the weights rotated to match. */
float *ebci_window_end_hop(const ebci_decoder *decoder, const ebci_branch *branch, int is_full) {
    const uint32_t hops = decoder->model->window_hops, sums = branch->window.sums;
    const uint32_t newer = decoder->progress.slot + 1, older = hops - newer;
    float *ring = decoder->progress.state + branch->window.ring_at;
    float *totals = decoder->progress.state + branch->window.totals_at;
    if (is_full) {
        const ebci_projection over_time = {ring, hops, hops, sums};
        float *rotated = totals + sums;
        memcpy(rotated, branch->window.weights + older, sizeof(float) * newer);
        memcpy(rotated + newer, branch->window.weights, sizeof(float) * older);
        ebci_project(decoder->progress.simd, &over_time, rotated, totals, 1);
    }
    memset(ring + (size_t)(older ? newer : 0) * sums, 0, sizeof(float) * sums);
    return totals;
}
