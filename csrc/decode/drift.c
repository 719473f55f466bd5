/* Drift correction. Logits are averaged in slots, and a slot joins the running mean only after a delay, so a
 * command held for less than the delay cannot pull the mean toward itself. */
#include "../dsp/strict.h"
#include "stages.h"

void ebci_drift_parse(ebci_reader *reader, ebci_model *model) {
    ebci_drift *drift = &model->parts.drift;
    ebci_require(reader, !model->is_feedback, EBCI_ERR_MALFORMED);
    drift->slot_hops = ebci_take_count(reader, 1, 65535);
    drift->delay = ebci_take_count(reader, 0, 1024);
    drift->start = ebci_take_count(reader, 0, 65535);
    drift->span = ebci_take_count(reader, 1, 65535);
    drift->matrix = ebci_take_floats(reader, model->classes * model->classes);
    drift->target = ebci_take_floats(reader, model->classes);
    drift->offset_at = ebci_reserve(reader, model->classes);
    drift->slots_at = ebci_reserve(reader, (drift->delay + 1) * model->classes);
}

static float *slot_sums(const ebci_decoder *decoder) {
    return decoder->progress.state + decoder->model->parts.drift.slots_at +
           (size_t)decoder->progress.drift_slot * decoder->model->classes;
}

/* Moves on to the oldest slot, adds it to the mean once the delay has filled, and empties it. */
static void end_slot(ebci_decoder *decoder) {
    const ebci_drift *drift = &decoder->model->parts.drift;
    const uint32_t classes = decoder->model->classes;
    ebci_progress *progress = &decoder->progress;
    progress->drift_hops = 0;
    progress->drift_slot = progress->drift_slot == drift->delay ? 0 : progress->drift_slot + 1;
    if (progress->drift_slots < drift->delay + drift->span) progress->drift_slots++;
    if (progress->drift_slots <= drift->delay) return;
    const uint32_t seen = progress->drift_slots - drift->delay + drift->start;
    const float weight = (float)(seen < drift->span ? seen : drift->span);
    float *oldest = slot_sums(decoder), *offset = progress->state + drift->offset_at;
    for (uint32_t k = 0; k < classes; k++) {
        const float mean = oldest[k] / (float)progress->drift_slot_hops - drift->target[k];
        offset[k] += (mean - offset[k]) / weight;
        oldest[k] = 0.0f;
    }
    ebci_flush(EBCI_SIMD_NONE, offset, classes, EBCI_TINY);
}

void ebci_drift_correct(ebci_decoder *decoder, float *logits, int trusted) {
    const ebci_drift *drift = &decoder->model->parts.drift;
    const uint32_t classes = decoder->model->classes;
    if (!drift->matrix) return;
    if (trusted) {
        float *sums = slot_sums(decoder);
        for (uint32_t k = 0; k < classes; k++)
            for (uint32_t j = 0; j < classes; j++) sums[k] += drift->matrix[k * classes + j] * logits[j];
        if (++decoder->progress.drift_hops == decoder->progress.drift_slot_hops) end_slot(decoder);
    }
    for (uint32_t k = 0; k < classes; k++) logits[k] -= decoder->progress.state[drift->offset_at + k];
}
