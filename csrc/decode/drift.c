/* DRFT, drift correction. Logits are averaged in slots, and a slot joins the running mean only after a delay, so a
 * command held for less than the delay cannot pull the mean toward itself. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

typedef struct {
    const float *matrix, *target; /* [classes][classes], which projects the logits; [classes], the mean without drift */
    uint32_t slot_hops, delay, start, span, offset_at, slots_at; /* delay, start and span are in slots */
} correction;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    correction *drift = EBCI_OWN(correction, part);
    ebci_require(reader, !model->is_feedback, EBCI_ERR_MALFORMED);
    drift->slot_hops = ebci_take_count(reader, 1, 65535);
    drift->delay = ebci_take_count(reader, 0, 1024);
    drift->start = ebci_take_count(reader, 0, 65535);
    drift->span = ebci_take_count(reader, 1, 65535);
    drift->matrix = ebci_take_floats(reader, model->classes * model->classes);
    drift->target = ebci_take_floats(reader, model->classes);
    drift->offset_at = ebci_reserve(reader, model->classes);
    model->parts.drift_at = drift->offset_at;
    drift->slots_at = ebci_reserve(reader, (drift->delay + 1) * model->classes);
}

static float *slot_sums(const ebci_decoder *decoder, const correction *drift) {
    return decoder->progress.state + drift->slots_at + (size_t)decoder->progress.drift_slot * decoder->model->classes;
}

/* Moves on to the oldest slot, adds it to the mean once the delay has filled, and empties it. */
static void end_slot(ebci_decoder *decoder, const correction *drift, uint32_t slot_hops) {
    const uint32_t classes = decoder->model->classes;
    ebci_progress *progress = &decoder->progress;
    progress->drift_hops = 0;
    progress->drift_slot = progress->drift_slot == drift->delay ? 0 : progress->drift_slot + 1;
    if (progress->drift_slots < drift->delay + drift->span) progress->drift_slots++;
    if (progress->drift_slots <= drift->delay) return;
    const uint32_t seen = progress->drift_slots - drift->delay + drift->start;
    const float weight = (float)(seen < drift->span ? seen : drift->span);
    float *oldest = slot_sums(decoder, drift), *offset = progress->state + drift->offset_at;
    for (uint32_t k = 0; k < classes; k++) {
        const float mean = oldest[k] / (float)slot_hops - drift->target[k];
        offset[k] += (mean - offset[k]) / weight;
        oldest[k] = 0.0f;
    }
    ebci_flush(EBCI_SIMD_NONE, offset, classes, EBCI_TINY);
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const correction *drift = EBCI_OWN(const correction, part);
    const uint32_t classes = decoder->model->classes;
    const uint32_t slot_hops = decoder->progress.is_testing ? 1 : drift->slot_hops;
    ebci_progress *progress = &decoder->progress;
    const int is_only_unlike = outcome->state == EBCI_STATE_UNLIKE && !progress->hold && !progress->warm_up;
    const int trusted = outcome->state == EBCI_STATE_OK || is_only_unlike;
    float *logits = outcome->scores;
    if (progress->is_repaired) { /* what it followed meanwhile is gone */
        memset(progress->state + drift->offset_at, 0, sizeof(float) * classes);
        memset(progress->state + drift->slots_at, 0, sizeof(float) * (drift->delay + 1) * classes);
        progress->drift_hops = progress->drift_slot = progress->drift_slots = progress->is_repaired = 0;
    }
    if (!logits) return;
    if (trusted) {
        float *sums = slot_sums(decoder, drift);
        for (uint32_t k = 0; k < classes; k++)
            for (uint32_t j = 0; j < classes; j++) sums[k] += drift->matrix[k * classes + j] * logits[j];
        if (++progress->drift_hops == slot_hops) end_slot(decoder, drift, slot_hops);
    }
    for (uint32_t k = 0; k < classes; k++) logits[k] -= progress->state[drift->offset_at + k];
}

void ebci_subtract_drift(const ebci_decoder *decoder, const float *logits, float *corrected) {
    const uint32_t at = decoder->model->parts.drift_at;
    for (uint32_t k = 0; k < decoder->model->classes; k++)
        corrected[k] = at ? logits[k] - decoder->progress.state[at + k] : logits[k];
}

const ebci_section ebci_section_drift = {EBCI_TAG('D', 'R', 'F', 'T'), 1, EBCI_AT_LOGITS, parse, step, NULL};
