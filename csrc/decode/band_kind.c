/* BPOW: the log power of each signal, where each hop is first divided by the level of its band. A loud moment then
 * counts little more than a quiet one. The window is kept in slots of a few hops, which saves most of its memory. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

typedef struct {
    float regularisation;         /* added to a band's mean power before the division */
    uint32_t band, span, sums_at; /* signals in a band; hops in a slot */
} band_power;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_branch *branch = ebci_branch_parse(reader, model);
    band_power *own = EBCI_OWN(band_power, part);
    own->band = ebci_take_count(reader, 1, branch->signals);
    own->span = ebci_take_count(reader, 1, model->window_hops);
    own->regularisation = ebci_take_float(reader, 1e-6f, 1e6f);
    ebci_require(reader, branch->signals % own->band == 0 && model->window_hops % own->span == 0, EBCI_ERR_MALFORMED);
    branch->window.sums = branch->width;
    branch->window.weights = ebci_take_floats(reader, model->window_hops);
    const uint32_t slots = model->window_hops / own->span + 1;
    branch->window.ring_at = ebci_reserve(reader, slots * branch->width);
    branch->window.totals_at = ebci_reserve(reader, slots + 1); /* a count, and the slots' weights */
    own->sums_at = ebci_reserve(reader, 2 * branch->width);     /* and the latest hop's powers */
    branch->features = branch->signals;
}

static float *sums_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return decoder->progress.state + EBCI_OWN(const band_power, &branch->part)->sums_at;
}

static const float *powers_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return sums_of(decoder, branch) + branch->width;
}

/* Turns weights[window_hops] into rotated[slots], in the order of the ring. A slot has the weight of its newest hop.
 * The oldest slot has left the window by as many hops as the newest holds, and counts for that much less. All the hops
 * together weigh 1. */
static void weigh_slots(const float *weights, uint32_t slots, uint32_t span, uint32_t newest, uint32_t filled,
                        float *rotated) {
    const float *const second = weights + 2 * span - 1 - filled, *weight = second;
    const float latest = weights[(slots - 1) * span - 1];
    const float oldest = filled < span ? weights[span - 1 - filled] * (float)(span - filled) / (float)span : 0.0f;
    float total = oldest;
    for (uint32_t left = slots - 2; left; left--, weight += span) total += *weight;
    const float scale = 1.0f / (total * (float)span + latest * (float)filled);
    uint32_t slot = newest + 1 == slots ? 0 : newest + 1;
    rotated[slot] = oldest * scale;
    for (weight = second; (slot = slot + 1 == slots ? 0 : slot + 1) != newest; weight += span)
        rotated[slot] = *weight * scale;
    rotated[newest] = latest * scale;
}

static void end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    const band_power *own = EBCI_OWN(const band_power, &branch->part);
    const ebci_progress *progress = &decoder->progress;
    float *sums = sums_of(decoder, branch), *ring = progress->state + branch->window.ring_at;
    float *hops = progress->state + branch->window.totals_at, *rotated = hops + 1; /* in the ring so far */
    const uint32_t width = branch->width, slots = decoder->model->window_hops / own->span + 1;
    const uint32_t hop = (uint32_t)*hops, slot = hop / own->span, before = hop - slot * own->span;
    const ebci_band_hop job = {sums, sums + width, ring + (size_t)slot * width, own->regularisation, own->band, before};
    ebci_normalise_bands(progress->simd, &job, branch->signals);
    *hops = hop + 1 == slots * own->span ? 0.0f : *hops + 1.0f;
    if (!features) return;
    const ebci_projection over_time = {ring, slots, slots, width};
    float *totals = width == branch->signals ? features : ebci_scratch(decoder);
    weigh_slots(branch->window.weights, slots, own->span, slot, before + 1, rotated);
    ebci_project(progress->simd, &over_time, rotated, totals, 1);
    ebci_log(progress->simd, totals, width);
    if (totals != features) memcpy(features, totals, sizeof(float) * branch->signals);
}

static const ebci_feature FEATURE = {NULL, NULL, end_hop, sums_of, powers_of};
const ebci_section ebci_section_band_power = {EBCI_TAG('B', 'P', 'O', 'W'), 2, EBCI_AT_BRANCH, parse, NULL, &FEATURE};
