/* The loader, past its checksum; then decoding with whatever it accepted, at two SIMD levels that must agree. */
#include "ebci.h"
#include "fuzz.h"

#include <string.h>

static uint32_t decode(const ebci_model *model, ebci_simd level, const uint8_t *noise, size_t size) {
    ebci_decoder decoder;
    void *state = malloc(model->state_size);
    float row[EBCI_MAX_CHANNELS];
    uint32_t hash = 0, at = 0;
    CHECK(ebci_decoder_start(&decoder, model, state, model->state_size, 1e6f) == EBCI_OK);
    CHECK(ebci_decoder_use_simd(&decoder, level) == EBCI_OK);
    for (uint32_t n = 0; n < model->hop * (model->settle_hops + model->window_hops + 4); n++) {
        const ebci_decision *decision;
        for (uint32_t c = 0; c < model->channels; c++) row[c] = (float)noise[at++ % size] * (float)(n % 7);
        if (noise[n % size] == 0x55) memcpy(row, noise + at % (size - 4), 4); /* any bits at all */
        if (noise[(n + 1) % size] % 64 == 1) ebci_decoder_prompt(&decoder);
        if (n == noise[size - 1]) ebci_decoder_warm_up(&decoder, 0.1f);
        if (n == noise[size - 2]) ebci_decoder_open_question(&decoder);
        CHECK(ebci_decoder_push(&decoder, row, 1, &decision) == 1);
        if (!decision) continue;
        CHECK(decision->label >= EBCI_NO_LABEL && decision->label < (int)model->classes);
        CHECK(decision->label == EBCI_NO_LABEL || decision->state == EBCI_STATE_OK);
        CHECK(decision->label == EBCI_NO_LABEL || !ebci_decoder_question(&decoder)->is_open);
        if (decision->state == EBCI_STATE_UNLIKE) CHECK(ebci_decoder_diagnose(&decoder).channel < (int)model->channels);
        for (uint32_t k = 0; decision->scores && k < model->classes; k++)
            CHECK(model->is_feedback || (decision->scores[k] >= 0 && decision->scores[k] <= 1));
        if (decision->scores) hash = ebci_crc32(hash, decision->scores, sizeof(float) * model->classes);
    }
    free(state);
    return hash;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    ebci_model model;
    uint32_t *table = malloc(size + !size);
    memcpy(table, data, size);
    if (size >= 16) {
        if (table[2] & 1) table[2] = (uint32_t)size & ~3u;
        if (table[2] >= 16 && table[2] <= size) table[3] = ebci_crc32(0, table + 4, table[2] - 16);
    }
    if (ebci_model_load(&model, table, size) == EBCI_OK) {
        const uint64_t samples = (uint64_t)model.hop * (model.settle_hops + model.window_hops + 64);
        CHECK(*ebci_channel_name(&model, model.channels - 1) && *ebci_class_name(&model, model.classes - 1));
        if (samples * model.state_size < 20000000) { /* larger ones are only slow */
            void *state = malloc(model.state_size);
            ebci_self_test(&model, state, model.state_size);
            free(state);
            CHECK(decode(&model, EBCI_SIMD_NONE, data, size) == decode(&model, ebci_simd_best(), data, size));
        }
    }
    free(table);
    return 0;
}
