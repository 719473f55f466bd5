/* TEST: decodes seeded noise, and hashes every number that comes out. */
#include "../dsp/strict.h"
#include "stages.h"

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    const uint32_t filling = model->settle_hops + model->window_hops;
    (void)part;
    model->parts.test_seed = ebci_take_count(reader, 0, UINT32_MAX);
    model->parts.test_hops = ebci_take_count(reader, filling, filling + 64);
    model->parts.test_amplitude = ebci_take_float(reader, 0.0f, 1e9f);
    model->parts.test_hash = ebci_take_count(reader, 0, UINT32_MAX);
    model->parts.test_row_at = ebci_reserve(reader, model->channels);
}

const ebci_section ebci_section_test = {EBCI_TAG('T', 'E', 'S', 'T'), 1, EBCI_AT_TEST, parse, NULL, NULL};

static uint32_t hash_decision(uint32_t hash, const ebci_decoder *decoder, const ebci_decision *decision) {
    const ebci_model *model = decoder->model;
    const uint8_t outcome[2] = {(uint8_t)(decision->label + 1), (uint8_t)decision->state};
    if (ebci_decoder_features(decoder)) {
        hash = ebci_crc32(hash, ebci_decoder_features(decoder), sizeof(float) * model->features);
        hash = ebci_crc32(hash, decoder->progress.state + model->parts.head.logits_at, sizeof(float) * model->classes);
        hash = ebci_crc32(hash, decision->scores, sizeof(float) * model->classes);
    }
    if (model->parts.side_count) {
        const ebci_progress *progress = &decoder->progress;
        const float guards[3] = {progress->distance, progress->prompting.task_odds, progress->gate_level};
        hash = ebci_crc32(hash, guards, sizeof guards);
    }
    return ebci_crc32(hash, outcome, sizeof outcome);
}

ebci_status ebci_self_test_hash(const ebci_model *model, void *state, size_t size, uint32_t *hash) {
    const ebci_parts *parts = &model->parts;
    ebci_decoder decoder;
    const ebci_status status = ebci_decoder_start(&decoder, model, state, size, 0.0f);
    if (status != EBCI_OK) return status;
    decoder.progress.is_testing = 1;
    float *row = decoder.progress.state + parts->test_row_at;
    const uint32_t lost = model->hop * (model->settle_hops + model->window_hops / 2);
    const int has_prompt = ebci_has_prompts(model);
    const uint32_t asked = has_prompt ? model->hop * (model->settle_hops + model->window_hops + 3) : UINT32_MAX;
    uint32_t noise = parts->test_seed;
    *hash = 0;
    for (uint32_t n = 0; n < parts->test_hops * model->hop; n++) {
        const ebci_decision *decision;
        for (uint32_t c = 0; c < model->channels; c++) {
            noise = noise * 1664525u + 1013904223u;
            row[c] = ((float)(noise >> 16) - 32768.0f) * (parts->test_amplitude / 32768.0f);
        }
        if (n == asked) ebci_decoder_prompt(&decoder);
        ebci_decoder_push(&decoder, n == lost && parts->front.bridge ? NULL : row, 1, &decision);
        if (decision) *hash = hash_decision(*hash, &decoder, decision);
    }
    return EBCI_OK;
}

ebci_status ebci_self_test(const ebci_model *model, void *state, size_t size) {
    uint32_t hash = 0;
    const ebci_status status = ebci_self_test_hash(model, state, size, &hash);
    return status == EBCI_OK && hash != model->parts.test_hash ? EBCI_ERR_SELF_TEST : status;
}
