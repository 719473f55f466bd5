/* What the heads share: their place in the state, a layer of weights, and turning logits into probabilities. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

void ebci_head_reserve(ebci_reader *reader, ebci_model *model) {
    ebci_head *head = &model->parts.head;
    ebci_require(reader, model->is_feedback ? model->features == model->classes : model->classes >= 2,
                 EBCI_ERR_MALFORMED);
    head->features_at = ebci_reserve(reader, model->features);
    head->logits_at = ebci_reserve(reader, model->classes);
    head->scores_at = ebci_reserve(reader, model->classes);
}

void ebci_layer(const float *weights, const float *biases, const float *in, uint32_t inputs, float *out,
                uint32_t outputs) {
    uint32_t o = 0;
    for (; o + 1 < outputs; o += 2, weights += 2 * inputs) { /* two at once, since each sum waits for the one before */
        float first = biases[o], second = biases[o + 1];
        const float *one = weights, *other = weights + inputs, *x = in;
        for (uint32_t fours = inputs / 4; fours; fours--, one += 4, other += 4, x += 4) {
            first = first + one[0] * x[0] + one[1] * x[1] + one[2] * x[2] + one[3] * x[3];
            second = second + other[0] * x[0] + other[1] * x[1] + other[2] * x[2] + other[3] * x[3];
        }
        for (; x != in + inputs; x++) {
            first += *one++ * *x;
            second += *other++ * *x;
        }
        out[o] = first;
        out[o + 1] = second;
    }
    if (o < outputs) {
        float sum = biases[o];
        for (uint32_t i = 0; i < inputs; i++) sum += *weights++ * in[i];
        out[o] = sum;
    }
}

/* e^x for x <= 0, as 2^-n * e^r with r within half of ln 2 of zero. */
float ebci_exp(float x) {
    if (!(x > -80.0f)) return 0.0f;
    const uint32_t n = (uint32_t)(0.5f - x * 1.44269502f), bits = (127 - n) << 23;
    const float r = (x + (float)n * 0.693359375f) - (float)n * 2.12194442e-4f;
    const float tail = 0.166666672f + r * (0.0416666679f + r * (0.00833333377f + r * 0.00138888892f));
    float scale;
    memcpy(&scale, &bits, sizeof scale);
    return scale * (1.0f + r * (1.0f + r * (0.5f + r * tail)));
}

float ebci_clamp(float value, float most) {
    return value > most ? most : value > -most ? value : -most;
}

float ebci_exp_of(float x) {
    const float fraction = ebci_exp(ebci_clamp(x > 0.0f ? -x : x, 30.0f));
    return x > 0.0f ? 1.0f / fraction : fraction;
}

void ebci_softmax(float *values, uint32_t count) {
    float top = values[0], sum = 0.0f;
    for (uint32_t k = 1; k < count; k++)
        if (values[k] > top) top = values[k];
    for (uint32_t k = 0; k < count; k++) {
        values[k] = values[k] == top ? 1.0f : ebci_exp(values[k] - top);
        sum += values[k];
    }
    for (uint32_t k = 0; k < count; k++) values[k] /= sum;
}
