/* The C API's own checks, on the exported model. Built with the sanitizers. */
#include "dsp/kernels.h"
#include "model.h"
#include "wire/device.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static ebci_model model;

static void refuses_bad_arguments(void) {
    ebci_model other;
    ebci_decoder decoder;
    char *room = malloc(EBCI_MODEL_STATE_SIZE + EBCI_MODEL_TABLE_SIZE + 1);
    assert(ebci_decoder_start(&decoder, &model, room, EBCI_MODEL_STATE_SIZE - 4, 0) == EBCI_ERR_STATE);
    assert(ebci_decoder_start(&decoder, &model, room + 1, EBCI_MODEL_STATE_SIZE, 0) == EBCI_ERR_ALIGNMENT);
    assert(ebci_decoder_start(&decoder, &model, room, EBCI_MODEL_STATE_SIZE, -1) == EBCI_ERR_ARGUMENT);
    memcpy(room + 1, ebci_model_table, EBCI_MODEL_TABLE_SIZE);
    assert(ebci_model_load(&other, room + 1, EBCI_MODEL_TABLE_SIZE) == EBCI_ERR_ALIGNMENT);
    for (size_t size = 0; size < EBCI_MODEL_TABLE_SIZE; size++)
        assert(ebci_model_load(&other, ebci_model_table, size) != EBCI_OK);
    assert(ebci_decoder_start(&decoder, &other, room, EBCI_MODEL_STATE_SIZE, 0) == EBCI_ERR_ARGUMENT);
    assert(!ebci_class_name(&model, model.classes) && !ebci_channel_name(&model, model.channels));
    free(room);
}

static uint32_t decode(ebci_simd level, size_t chunk, uint64_t first_sample) {
    enum { ROWS = 4000 };
    static float samples[ROWS][EBCI_MODEL_CHANNELS];
    void *state = malloc(ebci_state_size(&model)); /* exactly, so that the sanitizer sees any overrun */
    ebci_decoder decoder;
    uint32_t hash = 0, scored = 0;
    srand(1);
    for (size_t n = 0; n < ROWS * EBCI_MODEL_CHANNELS; n++)
        samples[n / EBCI_MODEL_CHANNELS][n % EBCI_MODEL_CHANNELS] = n % 3001 ? (float)(rand() % 40) : NAN;
    assert(ebci_decoder_start(&decoder, &model, state, ebci_state_size(&model), 0) == EBCI_OK);
    assert(ebci_decoder_use_simd(&decoder, level) == EBCI_OK);
    decoder.progress.sample = first_sample;
    for (size_t done = 0; done < ROWS;) {
        const ebci_decision *decision;
        done += ebci_decoder_push(&decoder, samples[done], chunk < ROWS - done ? chunk : ROWS - done, &decision);
        if (!decision || !decision->scores) continue;
        assert(decision->sample == first_sample + done);
        hash = ebci_crc32(hash, decision->scores, sizeof(float) * model.classes);
        scored++;
    }
    assert(scored > 100 && ebci_decoder_interrupt(&decoder)->label == EBCI_NO_LABEL);
    free(state);
    return hash;
}

/* The sample counts, the board's counter and the millisecond clock all wrap here. */
static void survives_wrap_around(void) {
    const ebci_board_options options = {EBCI_BOARD_CYTON, 0, 0, 0, 0, 1};
    ebci_board board;
    ebci_sample sample;
    uint32_t now = UINT32_MAX - 1000, samples = 0, lost = 0;
    ebci_board_start(&board, &options, now);
    board.samples = board.lost = UINT32_MAX - 100;
    for (uint32_t n = 0; n < 1000; n++, now += 4) {
        uint8_t frame[33] = {0xA0, (uint8_t)n, [32] = 0xC0};
        const uint8_t *bytes = frame;
        size_t size = n >= 200 && n < 500 ? 0 : sizeof frame;
        for (; ebci_board_next(&board, &bytes, &size, now, &sample); samples++) lost += sample.lost;
        ebci_board_poll(&board, now);
        assert((board.link == EBCI_LINK_SILENT) == (n >= 387 && n <= 500));
    }
    assert(samples == 700 && lost == 300 && board.samples == 599 && board.lost == 199);
    assert(decode(EBCI_SIMD_NONE, 7, UINT32_MAX - 1000) == decode(EBCI_SIMD_NONE, 7, 0));
}

static void takes_logarithms(void) {
    for (float x = 1e-19f; x < 1e29f; x *= 1.001f) {
        float value = x;
        ebci_log(EBCI_SIMD_NONE, &value, 1);
        assert(fabs(value - log(x)) < 2e-7 * (1 + fabs(log(x))));
    }
}

int main(void) {
    void *state = malloc(EBCI_MODEL_STATE_SIZE);
    assert(ebci_model_load(&model, ebci_model_table, EBCI_MODEL_TABLE_SIZE) == EBCI_OK);
    assert(ebci_self_test(&model, state, EBCI_MODEL_STATE_SIZE) == EBCI_OK);
    assert(ebci_crc32(0, "123456789", 9) == 0xCBF43926);
    free(state);
    refuses_bad_arguments();
    for (int level = 0; level <= (int)ebci_simd_best(); level++)
        assert(decode((ebci_simd)level, 1000, 0) == decode(EBCI_SIMD_NONE, 1, 0));
    survives_wrap_around();
    takes_logarithms();
    return 0;
}
