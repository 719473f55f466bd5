/* HREC: each class's logit is the lesser of two sums, so that both must speak for it. A sum lists only the features
 * that it uses, with one weight for a value above 0 and another for one below. */
#include "../dsp/strict.h"
#include "stages.h"

typedef struct {
    const uint32_t *counts, *places; /* [classes][2]; of each sum's features in turn */
    const float *weights, *biases;   /* for each of those, above and below; [classes][2] */
} rectified;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    rectified *own = EBCI_OWN(rectified, part);
    uint32_t total = 0;
    own->counts = (const uint32_t *)(const void *)reader->at;
    for (uint32_t n = 0; n < 2 * model->classes; n++) total += ebci_take_count(reader, 0, 65535);
    own->places = ebci_take_words(reader, total);
    for (uint32_t n = 0; reader->status == EBCI_OK && n < total; n++)
        ebci_require(reader, own->places[n] < model->features, EBCI_ERR_MALFORMED);
    own->weights = ebci_take_floats(reader, 2 * total);
    own->biases = ebci_take_floats(reader, 2 * model->classes);
    ebci_head_reserve(reader, model);
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const rectified *own = EBCI_OWN(const rectified, part);
    const ebci_model *model = decoder->model;
    const float *features = decoder->progress.state + model->parts.head.features_at, *weights = own->weights;
    const uint32_t *place = own->places;
    for (uint32_t n = 0; n < 2 * model->classes; n++) {
        float sum = own->biases[n];
        for (uint32_t left = own->counts[n]; left; left--, weights += 2) {
            const float value = features[*place++];
            sum += weights[value < 0.0f] * value;
        }
        if (n % 2 == 0 || sum < outcome->scores[n / 2]) outcome->scores[n / 2] = sum;
    }
}

const ebci_section ebci_section_rectified = {EBCI_TAG('H', 'R', 'E', 'C'), 3, EBCI_AT_HEAD, parse, step, NULL};
