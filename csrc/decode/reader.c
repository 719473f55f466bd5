#include "../dsp/strict.h"
#include "reader.h"

#include "../dsp/kernels.h"

void ebci_require(ebci_reader *reader, int condition, ebci_status otherwise) {
    if (!condition && reader->status == EBCI_OK) reader->status = otherwise;
}

static const void *take(ebci_reader *reader, uint32_t count) {
    const uint8_t *words = reader->at;
    ebci_require(reader, count <= reader->left, EBCI_ERR_MALFORMED);
    if (reader->status != EBCI_OK) return NULL;
    reader->at += 4 * (size_t)count;
    reader->left -= count;
    return words;
}

const uint32_t *ebci_take_words(ebci_reader *reader, uint32_t count) {
    return (const uint32_t *)take(reader, count);
}

const float *ebci_take_floats(ebci_reader *reader, uint32_t count) {
    const float *values = (const float *)take(reader, count);
    ebci_require(reader, values && ebci_all_below(EBCI_SIMD_NONE, values, count, FLT_MAX), EBCI_ERR_MALFORMED);
    return reader->status == EBCI_OK ? values : NULL;
}

uint32_t ebci_take_count(ebci_reader *reader, uint32_t least, uint32_t most) {
    const uint32_t *word = ebci_take_words(reader, 1);
    if (!word) return least;
    ebci_require(reader, *word >= least, EBCI_ERR_MALFORMED);
    ebci_require(reader, *word <= most, EBCI_ERR_LIMIT);
    return reader->status == EBCI_OK ? *word : least;
}

float ebci_take_float(ebci_reader *reader, float least, float most) {
    const float *value = ebci_take_floats(reader, 1);
    if (!value) return least;
    ebci_require(reader, *value >= least && *value <= most, EBCI_ERR_MALFORMED);
    return *value;
}

const float *ebci_take_sections(ebci_reader *reader, uint32_t form, uint32_t sections, uint32_t width) {
    const uint32_t stride = EBCI_FORM_COEFFICIENTS(form) * width;
    const float *coefficients = ebci_take_floats(reader, sections * stride);
    for (uint32_t n = 0; coefficients && n < sections; n++) {
        for (uint32_t s = 0; s < width; s++) {
            const float c1 = coefficients[n * stride + s], c2 = coefficients[n * stride + width + s];
            ebci_require(reader, c2 > -1.0f && c2 + c1 < 1.0f && c2 - c1 < 1.0f, EBCI_ERR_UNSTABLE);
        }
    }
    return coefficients;
}

uint32_t ebci_reserve(ebci_reader *reader, uint32_t words) {
    const uint32_t offset = reader->state_words;
    ebci_require(reader, words <= EBCI_MAX_STATE / 4 - offset, EBCI_ERR_LIMIT);
    if (reader->status == EBCI_OK) reader->state_words += words;
    return offset;
}
