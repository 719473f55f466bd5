/* PRMT: gathers the evidence since a prompt, hop by hop, and answers when it suffices. What it takes to suffice, and
 * how far the evidence is trusted, depend on the time since the prompt. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

/* The hops (FIRST, LAST] are averaged; each of STEPS rows serves STRIDE hops; the baseline averages SPAN prompts. */
enum { USES_POWERS, FIRST, LAST, STRIDE, STEPS, SPAN, COUNTS };
enum { LOGIT_SCALE, THRESHOLD, BIASES }; /* a step's row: trust, enough and biases in the format */
enum { NEXT_WEIGHT, TOTAL_WEIGHT, PROMPTS, QUIET_HOPS, OFFSETS }; /* the state, before the mean powers */
#define PRIOR_PROMPTS 2.0f /* the weight of training's baseline, in prompts; set by hand */

typedef struct {
    const uint32_t *counts;                  /* [COUNTS] */
    const float *steps, *baseline, *weights; /* [steps][BIASES + classes], [classes], [classes][features] */
    float decay;                             /* each hop's weight over that of the hop before */
    uint32_t state_at;
} prompt;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    prompt *own = EBCI_OWN(prompt, part);
    const uint32_t classes = model->classes;
    own->counts = (const uint32_t *)(const void *)reader->at;
    const uint32_t uses_powers = ebci_take_count(reader, 0, (uint32_t)ebci_has_powers(model));
    const uint32_t first = ebci_take_count(reader, 0, 65535);
    ebci_take_count(reader, first + 1, 65536);
    ebci_take_count(reader, 1, 65535);
    const uint32_t steps = ebci_take_count(reader, 1, 1024);
    ebci_take_count(reader, 0, 65535);
    own->decay = ebci_take_float(reader, 0.0f, 1.0f);
    own->baseline = ebci_take_floats(reader, classes);
    own->steps = ebci_take_floats(reader, steps * (BIASES + classes));
    own->weights = ebci_take_floats(reader, uses_powers * classes * model->features);
    ebci_require(reader, !model->is_feedback, EBCI_ERR_MALFORMED);
    own->state_at = ebci_reserve(reader, OFFSETS + classes + uses_powers * EBCI_PADDED(model->features));
}

/* The person is at rest just before a prompt, so the window's logits there show how rest has drifted. A window that
 * reaches back to the last prompt does not count. */
static void update_baseline(const ebci_decoder *decoder, const prompt *own, float *state) {
    const ebci_model *model = decoder->model;
    const float span = (float)own->counts[SPAN];
    float logits[EBCI_MAX_CLASSES];
    if (state[QUIET_HOPS] < (float)model->window_hops) return;
    if (state[PROMPTS] < span) state[PROMPTS] += 1.0f;
    const float weight = state[PROMPTS] + PRIOR_PROMPTS < span ? state[PROMPTS] + PRIOR_PROMPTS : span;
    ebci_subtract_drift(decoder, decoder->progress.state + model->parts.head.logits_at, logits);
    for (uint32_t k = 0; k < model->classes; k++)
        state[OFFSETS + k] += (logits[k] - own->baseline[k] - state[OFFSETS + k]) / weight;
    ebci_flush(EBCI_SIMD_NONE, state + OFFSETS, model->classes, EBCI_TINY);
}

static void average_powers(const ebci_decoder *decoder, const prompt *own, float *state, float *means) {
    state[TOTAL_WEIGHT] += state[NEXT_WEIGHT];
    const float share = state[NEXT_WEIGHT] / state[TOTAL_WEIGHT];
    ebci_blend(decoder->progress.simd, means, 1.0f - share, ebci_hop_powers(decoder), share,
               EBCI_PADDED(decoder->model->features));
    if (state[NEXT_WEIGHT] > 1e-6f) state[NEXT_WEIGHT] *= own->decay;
}

/* Writes the calibrated logits[classes] of the signal since the prompt. Returns 0 if there is none yet. */
static int logits_of(const ebci_decoder *decoder, const prompt *own, const float *row, float *logits) {
    const ebci_model *model = decoder->model;
    const float *state = decoder->progress.state + own->state_at;
    if (own->counts[USES_POWERS]) {
        if (!(state[TOTAL_WEIGHT] > 0.0f)) return 0;
        const float *logs = ebci_logs_of(decoder, state + OFFSETS + model->classes, EBCI_PADDED(model->features));
        ebci_layer(own->weights, row + BIASES, logs, model->features, logits, model->classes);
    } else {
        if (!decoder->progress.has_features) return 0;
        const float *window = decoder->progress.state + model->parts.head.logits_at;
        for (uint32_t k = 0; k < model->classes; k++) logits[k] = row[BIASES + k] + window[k];
    }
    ebci_subtract_drift(decoder, logits, logits);
    for (uint32_t k = 0; k < model->classes; k++) logits[k] = (logits[k] - state[OFFSETS + k]) * row[LOGIT_SCALE];
    ebci_flush(EBCI_SIMD_NONE, logits, model->classes, 1e-30f);
    return 1;
}

static int answer_in(const ebci_decoder *decoder, const float *scores, float threshold) {
    const ebci_model *model = decoder->model;
    int best = 0, is_tied = 0;
    for (int k = 1; k < (int)model->classes; k++) {
        if (scores[k] >= scores[best]) is_tied = scores[k] == scores[best];
        if (scores[k] > scores[best]) best = k;
    }
    const int is_command = model->parts.rule.enter[best] <= 1.0f;
    return is_command && !is_tied && ebci_apply_sensitivity(decoder, scores[best]) >= threshold ? best : EBCI_NO_LABEL;
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const prompt *own = EBCI_OWN(const prompt, part);
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    const ebci_prompting *prompting = &progress->prompting;
    const uint32_t *counts = own->counts;
    float *state = progress->state + own->state_at, *scores = progress->state + model->parts.head.scores_at;
    if (prompting->phase == EBCI_UNASKED) {
        const int is_quiet = outcome->state == EBCI_STATE_OK;
        state[QUIET_HOPS] = is_quiet ? state[QUIET_HOPS] + 1.0f : 0.0f; /* which stops growing at 2^24 */
        return;
    }
    if (!prompting->hops) {
        if (counts[SPAN] && outcome->state == EBCI_STATE_OK) update_baseline(decoder, own, state);
        state[NEXT_WEIGHT] = 1.0f;
        state[TOTAL_WEIGHT] = state[QUIET_HOPS] = 0.0f;
    }
    outcome->label = EBCI_NO_LABEL;
    if (!outcome->is_hop) return;
    const uint32_t hop = ebci_prompt_hop(decoder), at = hop / counts[STRIDE];
    const float *row = own->steps + (size_t)(at < counts[STEPS] ? at : counts[STEPS] - 1) * (BIASES + model->classes);
    if (counts[USES_POWERS]) {
        const int has_settled = progress->hops > model->settle_hops;
        if (has_settled && hop > counts[FIRST] && hop <= counts[LAST])
            average_powers(decoder, own, state, state + OFFSETS + model->classes);
        /* This evidence needs no window, so what spoils only the window does not matter. */
        if (has_settled && prompting->phase != EBCI_VOID && progress->fault == EBCI_STATE_OK && !progress->warm_up)
            outcome->state = EBCI_STATE_OK;
    }
    if (!logits_of(decoder, own, row, scores)) memset(scores, 0, sizeof(float) * model->classes);
    ebci_softmax(scores, model->classes);
    outcome->scores = scores;
    if (outcome->state == EBCI_STATE_OK) outcome->label = answer_in(decoder, scores, row[THRESHOLD]);
}

const ebci_section ebci_section_prompt = {EBCI_TAG('P', 'R', 'M', 'T'), 2, EBCI_AT_LABEL, parse, step, NULL};
