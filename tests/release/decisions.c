/* Decodes the floats in one file with the table in another, and writes what stream.py's `records` does, each record
 * after its length. It leaves the self-test out, so that only the hashes judge the arithmetic. With a third
 * argument it is `controlled`. */
#include "decode/stages.h"

#include <stdio.h>
#include <string.h>

static uint32_t table[1 << 16], state[1 << 16];
static uint8_t record[1 << 14];
static uint32_t fill;
static int is_controlled;

static void add(const void *bytes, size_t size) {
    memcpy(record + fill, bytes, size);
    fill += (uint32_t)size;
}

static void add_guards(ebci_decoder *decoder, uint32_t hop) {
    if (hop % 1100 == 400) ebci_decoder_open_question(decoder);
    const ebci_diagnosis found = ebci_decoder_diagnose(decoder);
    const ebci_question *asked = ebci_decoder_question(decoder);
    const ebci_evidence evidence = ebci_prompt_evidence(decoder);
    const int32_t counts[6] = {found.cause,    found.channel,           found.other,
                               asked->is_open, (int32_t)asked->prompts, asked->label < 0 ? 2 : asked->label};
    const float odds[2] = {evidence.state ? 0.0f : evidence.lean, evidence.state ? 0.0f : evidence.task};
    add(counts, sizeof counts);
    add(odds, sizeof odds);
}

static void write_record(ebci_decoder *decoder, const ebci_decision *decision) {
    const int32_t outcome[2] = {decision->label, (int32_t)decision->state};
    fill = 0;
    add(&decision->sample, 8);
    add(outcome, 8);
    if (decision->scores) add(decision->scores, 4 * decoder->model->classes);
    if (ebci_decoder_features(decoder)) add(ebci_decoder_features(decoder), 4 * decoder->model->features);
    for (uint32_t c = 0; c < decoder->model->channels; c++) {
        float peak;
        const int32_t quality = (int32_t)ebci_decoder_quality(decoder, c, &peak);
        add(&quality, 4);
        add(&peak, 4);
    }
    if (is_controlled) {
        float ratio = 0.0f;
        const int32_t channel = ebci_decoder_unlike_training(decoder, &ratio);
        if (channel >= 0) add(&channel, 4);
        if (channel >= 0) add(&ratio, 4);
    }
    if (is_controlled && decoder->model->parts.side_count)
        add_guards(decoder, (uint32_t)(decision->sample / decoder->model->hop) - 1);
    fwrite(&fill, 4, 1, stdout);
    fwrite(record, 1, fill, stdout);
}

static void control(ebci_decoder *decoder, uint32_t hop) {
    if (hop % 130 == 70 || hop % 910 == 100) ebci_decoder_prompt(decoder);
    if (hop == 1500) ebci_decoder_set_sensitivity(decoder, 3.0f);
    if (hop == 4477 || hop == 5300) ebci_decoder_warm_up(decoder, 20.0f);
}

int main(int argc, char **argv) {
    FILE *tables = argc >= 3 ? fopen(argv[1], "rb") : NULL, *samples = tables ? fopen(argv[2], "rb") : NULL;
    ebci_model model;
    ebci_decoder decoder;
    float row[EBCI_MAX_CHANNELS];
    if (!samples || ebci_model_load(&model, table, fread(table, 1, sizeof table, tables)) != EBCI_OK ||
        ebci_decoder_start(&decoder, &model, state, sizeof state, 180000.0f) != EBCI_OK)
        return 1;
    is_controlled = argc > 3;
    for (uint32_t n = 0; fread(row, 4, model.channels, samples) == model.channels; n++) {
        const ebci_decision *decision;
        if (n == 5000 * model.hop) ebci_decoder_interrupt(&decoder);
        if (is_controlled && n % model.hop == 0) control(&decoder, n / model.hop);
        ebci_decoder_push(&decoder, row, 1, &decision);
        if (decision) write_record(&decoder, decision);
    }
    return 0;
}
