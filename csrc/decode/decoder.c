/* The decoder: gathers samples into blocks, and makes a decision at the end of each hop. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

#ifdef __GNUC__
#define EBCI_APART __attribute__((noinline))
#else
#define EBCI_APART
#endif

/* Forgets the signal, but not the time or the drift. */
static void restart(ebci_decoder *decoder) {
    const ebci_parts *parts = &decoder->model->parts;
    ebci_progress *progress = &decoder->progress;
    memset(progress->state, 0, sizeof(float) * parts->signal_words);
    progress->hops = progress->slot = progress->hold = progress->phase = progress->kept = 0;
    progress->primed = progress->broken = 0;
    ebci_restart_branches(decoder);
}

/* Runs the table's optional sections at one place. */
static void run_stages(ebci_decoder *decoder, ebci_place place, ebci_outcome *outcome) {
    const ebci_parts *parts = &decoder->model->parts;
    for (const ebci_part *part = parts->extras; part != parts->extras + parts->extra_count; part++)
        if (part->kind->place == place) part->kind->step(decoder, part, outcome);
}

static void run_head(ebci_decoder *decoder, ebci_outcome *outcome) {
    const ebci_head *head = &decoder->model->parts.head;
    const uint32_t classes = decoder->model->classes;
    outcome->scores = decoder->progress.state + head->scores_at;
    head->part.kind->step(decoder, &head->part, outcome);
    /* NaN has different bits on different processors, so none may leave the head. */
    ebci_flush(EBCI_SIMD_NONE, outcome->scores, classes, 1e-30f);
    memcpy(decoder->progress.state + head->logits_at, outcome->scores, sizeof(float) * classes);
}

static int run_rule(ebci_decoder *decoder, const float *votes) {
    const ebci_model *model = decoder->model;
    const ebci_rule *rule = &model->parts.rule;
    ebci_progress *progress = &decoder->progress;
    float scaled[EBCI_MAX_CLASSES];
    if (ebci_prompt_mutes_rule(decoder)) votes = NULL;
    if (votes && progress->sensitivity != 1.0f) {
        for (uint32_t k = 0; k < model->classes; k++) scaled[k] = ebci_apply_sensitivity(decoder, votes[k]);
        votes = scaled;
    }
    return ebci_rule_step(rule, model->classes, &progress->vote, progress->state + rule->smoothed_at, votes);
}

/* Everything after the features, which are there only if the window `is_full`. */
static const ebci_decision *decide(ebci_decoder *decoder, ebci_state state, int is_hop, int is_full) {
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    ebci_outcome outcome = {state, NULL, EBCI_NO_LABEL, is_hop};
    progress->has_features = (uint8_t)is_full;
    if (is_full) run_head(decoder, &outcome);
    run_stages(decoder, EBCI_AT_LOGITS, &outcome);
    if (is_full && !model->is_feedback) ebci_softmax(outcome.scores, model->classes);
    outcome.label = run_rule(decoder, outcome.state == EBCI_STATE_OK ? outcome.scores : NULL);
    run_stages(decoder, EBCI_AT_LABEL, &outcome);
    ebci_prompting_step(decoder, &outcome);
    const ebci_decision decision = {progress->sample, outcome.scores, outcome.label, outcome.state};
    progress->decision = decision;
    return &progress->decision;
}

ebci_status ebci_decoder_start(ebci_decoder *decoder, const ebci_model *model, void *state, size_t size, float rail) {
    if (!model->state_size || !(rail >= 0.0f)) return EBCI_ERR_ARGUMENT;
    if (!state || size < model->state_size) return EBCI_ERR_STATE;
    if ((uintptr_t)state % 4) return EBCI_ERR_ALIGNMENT;
    decoder->model = model;
    decoder->progress.state = (float *)state;
    decoder->progress.limit = rail > 0.0f && rail < EBCI_LOST_LEVEL ? rail : EBCI_LOST_LEVEL;
    decoder->progress.simd = ebci_simd_best();
    ebci_decoder_set_sensitivity(decoder, 1.0f);
    ebci_decoder_reset(decoder);
    return EBCI_OK;
}

void ebci_decoder_reset(ebci_decoder *decoder) {
    ebci_progress *progress = &decoder->progress;
    const ebci_progress before = *progress;
    memset(progress, 0, sizeof *progress);
    progress->state = before.state;
    progress->limit = before.limit;
    progress->simd = before.simd;
    progress->sensitivity = before.sensitivity;
    progress->log_sensitivity = before.log_sensitivity;
    progress->inquiry.question.label = EBCI_NO_LABEL;
    progress->artifacts = decoder->model->parts.front.artifacts;
    memset(progress->state, 0, decoder->model->state_size);
    restart(decoder);
    decide(decoder, EBCI_STATE_SETTLING, 0, 0);
}

ebci_status ebci_decoder_use_simd(ebci_decoder *decoder, ebci_simd level) {
    if ((unsigned)level > (unsigned)ebci_simd_best()) return EBCI_ERR_ARGUMENT;
    decoder->progress.simd = level;
    return EBCI_OK;
}

static const ebci_decision *end_hop(ebci_decoder *decoder) {
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    run_stages(decoder, EBCI_AT_CHECK, NULL);
    const ebci_state state = ebci_front_end_hop(decoder);
    progress->in_hop = 0;
    if (state == EBCI_STATE_GAP || state == EBCI_STATE_RAILED) {
        restart(decoder);
        return decide(decoder, state, 0, 0);
    }
    const uint32_t needed = model->settle_hops + model->window_hops;
    if (progress->hops < needed) progress->hops++;
    float *features = progress->hops == needed ? progress->state + model->parts.head.features_at : NULL;
    ebci_end_branches_hop(decoder, features);
    if (++progress->slot == model->window_hops) progress->slot = 0;
    if (!features) return decide(decoder, state == EBCI_STATE_FLAT ? state : EBCI_STATE_SETTLING, 1, 0);
    return decide(decoder, state, 1, 1);
}

static EBCI_APART size_t push_blocks(ebci_decoder *decoder, const float *samples, size_t rows,
                                     const ebci_decision **decision) {
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    size_t taken = 0;
    while (taken < rows && !*decision) {
        const uint32_t to_hop = model->hop - progress->in_hop;
        const uint32_t to_block = model->parts.block_rows - progress->in_block;
        const uint32_t room = to_hop < to_block ? to_hop : to_block;
        const uint32_t count = rows - taken < room ? (uint32_t)(rows - taken) : room;
        ebci_front_take(decoder, samples ? samples + taken * model->channels : NULL, count, count == room);
        taken += count;
        progress->sample += count;
        progress->in_hop += count;
        if (count < room) break;
        float *block = ebci_front_block(decoder);
        if (model->parts.decimation.factor)
            ebci_feed_kept(decoder);
        else
            ebci_feed_branches(decoder, block, progress->in_block);
        progress->in_block = progress->filtered = 0;
        if (progress->in_hop == model->hop) *decision = end_hop(decoder);
    }
    return taken;
}

/* As integers without their sign, magnitudes keep their order and NaN lies above them all. */
static inline int copy_below(float *to, const float *from, uint32_t limit) {
    uint32_t bits;
    memcpy(&bits, from, sizeof bits);
    memcpy(to, &bits, sizeof bits);
    return bits << 1 < limit;
}

/* A device pushes one sample at a time, and most of them only join the block. */
static int take_valid_row(ebci_decoder *decoder, const float *sample) {
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    if (progress->in_hop + 1 == model->hop || progress->in_block + 1 == model->parts.block_rows) return 0;
    if (progress->loss_debt | progress->lost_run) return 0;
    float *row = progress->state + model->parts.front.block_at + progress->in_block * model->parts.front.width;
    const float *const end = sample + model->channels;
    uint32_t limit;
    memcpy(&limit, &progress->limit, sizeof limit);
    limit <<= 1;
    for (uint32_t fours = model->channels / 4; fours; fours--, sample += 4, row += 4)
        if (!(copy_below(row, sample, limit) && copy_below(row + 1, sample + 1, limit) &&
              copy_below(row + 2, sample + 2, limit) && copy_below(row + 3, sample + 3, limit)))
            return 0;
    for (; sample != end; sample++, row++)
        if (!copy_below(row, sample, limit)) return 0;
    progress->in_block++;
    progress->in_hop++;
    progress->sample++;
    return 1;
}

size_t ebci_decoder_push(ebci_decoder *decoder, const float *samples, size_t rows, const ebci_decision **decision) {
    *decision = NULL;
    return rows == 1 && samples && take_valid_row(decoder, samples) ? 1 : push_blocks(decoder, samples, rows, decision);
}

const ebci_decision *ebci_decoder_interrupt(ebci_decoder *decoder) {
    decoder->progress.broken = 1;
    decoder->progress.fault = EBCI_STATE_NO_SIGNAL;
    return decide(decoder, EBCI_STATE_NO_SIGNAL, 0, 0);
}

const float *ebci_decoder_features(const ebci_decoder *decoder) {
    const ebci_progress *progress = &decoder->progress;
    return progress->has_features ? progress->state + decoder->model->parts.head.features_at : NULL;
}
