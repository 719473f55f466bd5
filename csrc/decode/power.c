/* Log power and band share, over a window of per-hop sums of squares. The window is added up afresh at every
 * hop, so no rounding error outlives it. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

void ebci_power_parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch, uint32_t sums) {
    branch->as.power.sums = sums;
    branch->as.power.weights = ebci_take_floats(reader, model->window_hops);
    branch->as.power.ring_at = ebci_reserve(reader, model->window_hops * sums);
    branch->as.power.totals_at = ebci_reserve(reader, sums + model->window_hops);
}

float *ebci_power_sums(const ebci_decoder *decoder, const ebci_branch *branch) {
    return decoder->progress.state + branch->as.power.ring_at + (size_t)decoder->progress.slot * branch->as.power.sums;
}

/* The ring is summed in the order in which it is stored, with the weights turned to match. */
float *ebci_power_end_hop(const ebci_decoder *decoder, const ebci_branch *branch, int is_full) {
    const uint32_t hops = decoder->model->window_hops, sums = branch->as.power.sums;
    const uint32_t newer = decoder->progress.slot + 1, older = hops - newer;
    float *ring = decoder->progress.state + branch->as.power.ring_at;
    float *totals = decoder->progress.state + branch->as.power.totals_at;
    if (is_full) {
        const ebci_projection over_time = {ring, hops, hops, sums};
        float *turned = totals + sums;
        memcpy(turned, branch->as.power.weights + older, sizeof(float) * newer);
        memcpy(turned + newer, branch->as.power.weights, sizeof(float) * older);
        ebci_project(decoder->progress.simd, &over_time, turned, totals, 1);
    }
    memset(ring + (size_t)(older ? newer : 0) * sums, 0, sizeof(float) * sums);
    return totals;
}

static void parse_log_power(ebci_reader *reader, const ebci_model *model, ebci_branch *branch) {
    ebci_power_parse(reader, model, branch, branch->width);
    branch->features = branch->signals;
}

static void end_log_power(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    float *power = ebci_power_end_hop(decoder, branch, features != NULL);
    if (!features) return;
    ebci_log(decoder->progress.simd, power, branch->width);
    memcpy(features, power, sizeof(float) * branch->signals);
}

static void parse_share(ebci_reader *reader, const ebci_model *model, ebci_branch *branch) {
    ebci_require(reader, branch->signals % 2 == 0, EBCI_ERR_MALFORMED);
    ebci_power_parse(reader, model, branch, branch->width);
    branch->features = branch->signals / 2;
}

/* The power of each signal in the first half over that of its partner in the second, held between 0 and 1. */
static void end_share(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    const float *power = ebci_power_end_hop(decoder, branch, features != NULL);
    for (uint32_t n = 0; features && n < branch->features; n++) {
        const float whole = power[branch->features + n], share = whole > 1e-20f ? power[n] / whole : 0.0f;
        features[n] = share > 1.0f ? 1.0f : share > 0.0f ? share : 0.0f;
    }
}

const ebci_kind ebci_kind_log_power = {EBCI_TAG('L', 'P', 'O', 'W'), 1, parse_log_power, NULL, NULL, end_log_power};
const ebci_kind ebci_kind_share = {EBCI_TAG('S', 'H', 'A', 'R'), 1, parse_share, NULL, NULL, end_share};
