/* The decoder: gathers samples into blocks, and makes a decision at the end of each hop. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

/* Forgets the signal, but not the time or the drift. */
static void restart(ebci_decoder *decoder) {
    const ebci_parts *parts = &decoder->model->parts;
    ebci_progress *progress = &decoder->progress;
    memset(progress->state, 0, sizeof(float) * parts->signal_words);
    progress->hops = progress->slot = progress->hold = 0;
    progress->primed = progress->broken = 0;
    for (uint32_t n = 0; n < parts->branch_count; n++)
        if (parts->branches[n].kind->restart) parts->branches[n].kind->restart(decoder, &parts->branches[n]);
}

static const ebci_decision *decide(ebci_decoder *decoder, ebci_state state, const float *scores) {
    const ebci_rule *rule = &decoder->model->parts.rule;
    ebci_progress *progress = &decoder->progress;
    progress->decision.sample = progress->sample;
    progress->decision.scores = scores;
    progress->decision.state = state;
    progress->decision.label =
        ebci_rule_step(rule, decoder->model->classes, &progress->vote, progress->state + rule->smoothed_at,
                       state == EBCI_STATE_OK ? scores : NULL);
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
    progress->drift_slot_hops = decoder->model->parts.drift.slot_hops;
    memset(progress->state, 0, decoder->model->state_size);
    restart(decoder);
    decide(decoder, EBCI_STATE_SETTLING, NULL);
}

ebci_status ebci_decoder_use_simd(ebci_decoder *decoder, ebci_simd level) {
    if ((unsigned)level > (unsigned)ebci_simd_best()) return EBCI_ERR_ARGUMENT;
    decoder->progress.simd = level;
    return EBCI_OK;
}

static const float *score(ebci_decoder *decoder, int trusted) {
    const ebci_model *model = decoder->model;
    float *state = decoder->progress.state, *scores = state + model->parts.head.scores_at;
    ebci_head_run(model, state);
    memcpy(scores, state + model->parts.head.logits_at, sizeof(float) * model->classes);
    if (model->is_feedback) return scores;
    ebci_drift_correct(decoder, scores, trusted);
    ebci_softmax(scores, model->classes);
    return scores;
}

static const ebci_decision *end_hop(ebci_decoder *decoder) {
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    const ebci_state state = ebci_front_end_hop(decoder);
    progress->in_hop = 0;
    if (state == EBCI_STATE_GAP || state == EBCI_STATE_RAILED) {
        restart(decoder);
        return decide(decoder, state, NULL);
    }
    const uint32_t needed = model->settle_hops + model->window_hops;
    if (progress->hops < needed) progress->hops++;
    float *features = progress->hops == needed ? progress->state + model->parts.head.features_at : NULL;
    for (uint32_t n = 0, done = 0; n < model->parts.branch_count; done += model->parts.branches[n++].features)
        ebci_branch_end_hop(decoder, &model->parts.branches[n], features ? features + done : NULL);
    if (++progress->slot == model->window_hops) progress->slot = 0;
    if (!features) return decide(decoder, state == EBCI_STATE_FLAT ? state : EBCI_STATE_SETTLING, NULL);
    return decide(decoder, state, score(decoder, state == EBCI_STATE_OK));
}

size_t ebci_decoder_push(ebci_decoder *decoder, const float *samples, size_t rows, const ebci_decision **decision) {
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    size_t taken = 0;
    *decision = NULL;
    while (taken < rows && !*decision) {
        const uint32_t to_hop = model->hop - progress->in_hop;
        const uint32_t to_block = model->parts.block_rows - progress->in_block;
        const uint32_t room = to_hop < to_block ? to_hop : to_block;
        const uint32_t count = rows - taken < room ? (uint32_t)(rows - taken) : room;
        ebci_front_take(decoder, samples ? samples + taken * model->channels : NULL, count);
        taken += count;
        progress->sample += count;
        progress->in_hop += count;
        if (count < room) break;
        const float *block = ebci_front_block(decoder);
        for (uint32_t n = 0; n < model->parts.branch_count && !progress->broken; n++)
            ebci_branch_feed(decoder, &model->parts.branches[n], block, progress->in_block);
        progress->in_block = progress->filtered = 0;
        if (progress->in_hop == model->hop) *decision = end_hop(decoder);
    }
    return taken;
}

const ebci_decision *ebci_decoder_interrupt(ebci_decoder *decoder) {
    decoder->progress.broken = 1;
    return decide(decoder, EBCI_STATE_NO_SIGNAL, NULL);
}

const float *ebci_decoder_features(const ebci_decoder *decoder) {
    const ebci_progress *progress = &decoder->progress;
    return progress->decision.scores ? progress->state + decoder->model->parts.head.features_at : NULL;
}
