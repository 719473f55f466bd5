/* The log energy of each wavelet sub-band of each signal. */
#include "../dsp/strict.h"
#include "stages.h"

#include "../dsp/wavelet.h"

#include <string.h>

static void parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch) {
    const uint32_t levels = branch->as.power.levels = ebci_take_count(reader, 1, EBCI_MAX_LEVELS);
    const uint32_t length = branch->as.power.length = ebci_take_count(reader, 2, EBCI_MAX_TAPS);
    branch->as.power.taps = ebci_take_floats(reader, 2 * length);
    branch->as.power.wavelet_at = ebci_reserve(reader, 1 + (levels + 1 + levels * length) * branch->width);
    ebci_power_parse(reader, model, branch, (levels + 1) * branch->width);
    branch->features = (levels + 1) * branch->signals;
}

static void feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows) {
    float *state = decoder->progress.state + branch->as.power.wavelet_at, *bands = state + 1;
    const ebci_wavelet wavelet = {
        branch->as.power.taps,   bands + branch->as.power.sums, bands,        (uint32_t *)(void *)state,
        branch->as.power.levels, branch->as.power.length,       branch->width};
    for (; rows; rows--, block += branch->width) {
        const uint32_t fresh = ebci_wavelet_step(decoder->progress.simd, &wavelet, block);
        const ebci_cascade unfiltered = {NULL, NULL, 0, fresh * branch->width, EBCI_FORM_GENERAL, 1.0f};
        ebci_cascade_energy(decoder->progress.simd, &unfiltered, bands, 1, ebci_power_sums(decoder, branch));
    }
}

static void end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    float *power = ebci_power_end_hop(decoder, branch, features != NULL);
    if (!features) return;
    ebci_log(decoder->progress.simd, power, branch->as.power.sums);
    for (size_t band = 0; band <= branch->as.power.levels; band++)
        memcpy(features + band * branch->signals, power + band * branch->width, sizeof(float) * branch->signals);
}

const ebci_kind ebci_kind_wavelet = {EBCI_TAG('W', 'A', 'V', 'E'), 0, parse, NULL, feed, end_hop};
