/* GATE: lets the rule's command through only while the signal looks like a command and unlike rest. It never changes a
 * score, and never gives a command that the rule has not. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

/* The powers' smoothing factor; the level's bias; the weight of the logit margin; the levels to open and stay so. */
enum { SMOOTHING, BIAS, CONTRAST, OPEN, KEEP, TERMS };

typedef struct {
    const float *terms, *weights;     /* [TERMS]; [inputs], and with TASK's branch the weight of its shift */
    uint32_t uses_powers, branch;     /* whether its inputs are that branch's smoothed powers, or else the features */
    uint32_t inputs, dwell, state_at; /* `dwell` is in hops */
} gate;

#define LATCH_WORDS ((uint32_t)(sizeof(ebci_latch) / sizeof(float)))

void ebci_gate_parse(ebci_reader *reader, ebci_model *model, ebci_part *part, const ebci_branch *branch) {
    gate *own = EBCI_OWN(gate, part);
    own->uses_powers = branch != NULL;
    own->branch = branch ? (uint32_t)(branch - model->parts.branches) : 0;
    own->inputs = branch ? branch->signals : model->features;
    own->dwell = ebci_take_count(reader, 1, 65535);
    own->terms = ebci_take_floats(reader, TERMS);
    own->weights = ebci_take_floats(reader, own->inputs + (own->branch != 0));
    ebci_require(reader, !model->is_feedback, EBCI_ERR_MALFORMED);
    own->state_at = ebci_reserve(reader, LATCH_WORDS + own->uses_powers * EBCI_PADDED(own->inputs));
}

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    const uint32_t uses_powers = ebci_take_count(reader, 0, (uint32_t)ebci_has_powers(model));
    ebci_gate_parse(reader, model, part, uses_powers ? model->parts.branches : NULL);
}

int ebci_latch_step(ebci_latch *latch, uint32_t dwell, float open, float keep, int label, float level) {
    if (label != latch->label) latch->dwelt = 0;
    latch->label = label;
    if (label == EBCI_NO_LABEL || level < (latch->dwelt < dwell ? open : keep))
        latch->dwelt = 0;
    else if (latch->dwelt < dwell)
        latch->dwelt++;
    return latch->dwelt == dwell ? label : EBCI_NO_LABEL;
}

/* bias + weights . inputs + contrast * (the label's logit - the best other logit). */
static float level_of(const ebci_decoder *decoder, const gate *own, const float *smoothed, int label) {
    const ebci_model *model = decoder->model;
    const float *inputs =
        own->uses_powers ? ebci_logs_of(decoder, smoothed, EBCI_PADDED(own->inputs)) : ebci_decoder_features(decoder);
    float logits[EBCI_MAX_CLASSES], other = -1e30f, level;
    ebci_layer(own->weights, own->terms + BIAS, inputs, own->inputs, &level, 1);
    ebci_subtract_drift(decoder, decoder->progress.state + model->parts.head.logits_at, logits);
    for (int k = 0; k < (int)model->classes; k++)
        if (k != label && logits[k] > other) other = logits[k];
    level += own->terms[CONTRAST] * (logits[label] - other);
    if (own->branch) level -= own->weights[own->inputs] * decoder->progress.task_shift;
    return level > -1e30f && level < 1e30f ? level : -1e30f;
}

void ebci_gate_step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const gate *own = EBCI_OWN(const gate, part);
    const ebci_branch *branch = decoder->model->parts.branches + own->branch;
    ebci_progress *progress = &decoder->progress;
    const float *terms = own->terms;
    float *state = progress->state + own->state_at, *smoothed = state + LATCH_WORDS;
    ebci_latch latch;
    if (own->uses_powers && outcome->is_hop)
        ebci_blend(progress->simd, smoothed, 1.0f - terms[SMOOTHING],
                   branch->part.kind->feature->powers(decoder, branch), terms[SMOOTHING], branch->width);
    if (outcome->label != EBCI_NO_LABEL)
        progress->gate_level = level_of(decoder, own, smoothed, outcome->label);
    else if (own->branch && terms[CONTRAST] == 0.0f && outcome->scores) /* so that training can try any rule on it */
        progress->gate_level = level_of(decoder, own, smoothed, 0);
    memcpy(&latch, state, sizeof latch);
    outcome->label = ebci_latch_step(&latch, own->dwell, terms[OPEN], terms[KEEP], outcome->label,
                                     progress->gate_level + progress->log_sensitivity);
    memcpy(state, &latch, sizeof latch);
}

const ebci_section ebci_section_gate = {EBCI_TAG('G', 'A', 'T', 'E'), 2, EBCI_AT_LABEL, parse, ebci_gate_step, NULL};
