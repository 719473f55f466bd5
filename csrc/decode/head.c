/* The heads: from features to one logit a class, or straight to feedback values. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

#define LINEAR EBCI_TAG('H', 'L', 'I', 'N')
#define GAUSSIAN EBCI_TAG('H', 'G', 'A', 'U')
#define HIDDEN EBCI_TAG('H', 'M', 'L', 'P')
#define VALUE EBCI_TAG('H', 'V', 'A', 'L')

int ebci_is_head(uint32_t tag) {
    return tag == LINEAR || tag == GAUSSIAN || tag == HIDDEN || tag == VALUE;
}

void ebci_head_parse(ebci_reader *reader, ebci_model *model, uint32_t tag) {
    ebci_head *head = &model->parts.head;
    const uint32_t classes = model->classes, features = model->features;
    head->kind = tag;
    model->is_feedback = tag == VALUE;
    ebci_require(reader, tag == VALUE ? features == classes : classes >= 2, EBCI_ERR_MALFORMED);
    if (tag == HIDDEN) {
        head->hidden = ebci_take_count(reader, 1, EBCI_MAX_HIDDEN);
        head->more_weights = ebci_take_floats(reader, head->hidden * features);
        head->hidden_biases = ebci_take_floats(reader, head->hidden);
    }
    if (tag == GAUSSIAN) head->more_weights = ebci_take_floats(reader, classes * features); /* the means */
    if (tag != VALUE) {
        head->weights = ebci_take_floats(reader, classes * (tag == HIDDEN ? head->hidden : features));
        head->biases = ebci_take_floats(reader, classes);
    }
    head->features_at = ebci_reserve(reader, features);
    head->hidden_at = ebci_reserve(reader, head->hidden);
    head->logits_at = ebci_reserve(reader, classes);
    head->scores_at = ebci_reserve(reader, classes);
}

static void layer(const float *weights, const float *biases, const float *in, uint32_t inputs, float *out,
                  uint32_t outputs) {
    for (uint32_t o = 0; o < outputs; o++) {
        float sum = biases[o];
        for (uint32_t i = 0; i < inputs; i++) sum += *weights++ * in[i];
        out[o] = sum;
    }
}

static void likelihoods(const ebci_model *model, const float *features, float *logits) {
    const float *mean = model->parts.head.more_weights, *weight = model->parts.head.weights;
    for (uint32_t k = 0; k < model->classes; k++) {
        float sum = model->parts.head.biases[k];
        for (uint32_t f = 0; f < model->features; f++) {
            const float distance = features[f] - *mean++;
            sum -= *weight++ * (distance * distance);
        }
        logits[k] = sum;
    }
}

void ebci_head_run(const ebci_model *model, float *state) {
    const ebci_head *head = &model->parts.head;
    const float *features = state + head->features_at;
    float *hidden = state + head->hidden_at, *logits = state + head->logits_at;
    if (head->kind == LINEAR) {
        layer(head->weights, head->biases, features, model->features, logits, model->classes);
    } else if (head->kind == GAUSSIAN) {
        likelihoods(model, features, logits);
    } else if (head->kind == HIDDEN) {
        layer(head->more_weights, head->hidden_biases, features, model->features, hidden, head->hidden);
        for (uint32_t h = 0; h < head->hidden; h++) hidden[h] = hidden[h] > 0.0f ? hidden[h] : 0.0f;
        layer(head->weights, head->biases, hidden, head->hidden, logits, model->classes);
    } else {
        memcpy(logits, features, sizeof(float) * model->classes);
    }
    /* NaN has different bits on different processors, so none may leave the head. */
    ebci_flush(EBCI_SIMD_NONE, logits, model->classes, 1e-30f);
}

/* e^x for x <= 0, as 2^-n * e^r with r within half of ln 2 of zero. */
static float exponential(float x) {
    if (!(x > -80.0f)) return 0.0f;
    const uint32_t n = (uint32_t)(0.5f - x * 1.44269502f), bits = (127 - n) << 23;
    const float r = (x + (float)n * 0.693359375f) - (float)n * 2.12194442e-4f;
    const float tail = 0.166666672f + r * (0.0416666679f + r * (0.00833333377f + r * 0.00138888892f));
    float scale;
    memcpy(&scale, &bits, sizeof scale);
    return scale * (1.0f + r * (1.0f + r * (0.5f + r * tail)));
}

void ebci_softmax(float *values, uint32_t count) {
    float top = values[0], sum = 0.0f;
    for (uint32_t k = 1; k < count; k++)
        if (values[k] > top) top = values[k];
    for (uint32_t k = 0; k < count; k++) {
        values[k] = exponential(values[k] - top);
        sum += values[k];
    }
    for (uint32_t k = 0; k < count; k++) values[k] /= sum;
}
