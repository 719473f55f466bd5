#include "strict.h"
#include "entropy.h"

#include <string.h>

void ebci_histogram_reset(const ebci_histogram *histogram) {
    memset(histogram->counts, 0, sizeof(uint16_t) * histogram->signals * histogram->bins);
    memset(histogram->ring, 0, (size_t)histogram->signals * histogram->window);
    for (size_t s = 0; s < histogram->signals; s++)
        histogram->counts[s * histogram->bins] = (uint16_t)histogram->window;
    *histogram->oldest = 0;
}

void ebci_histogram_add(const ebci_histogram *histogram, const float *block, size_t rows, size_t width) {
    const ebci_histogram h = *histogram;
    const float top = (float)(h.bins - 1);
    for (; rows; rows--, block += width) {
        uint8_t *leaving = h.ring + (size_t)*h.oldest * h.signals;
        uint16_t *counts = h.counts;
        for (size_t s = 0; s < h.signals; s++, counts += h.bins) {
            const float place = (block[s] - h.low[s]) * h.scale[s];
            const float above = place > 0.0f ? place : 0.0f; /* NaN too goes to the lowest bin */
            const uint8_t bin = (uint8_t)(above < top ? above : top);
            counts[leaving[s]]--;
            counts[bin]++;
            leaving[s] = bin;
        }
        if (++*h.oldest == h.window) *h.oldest = 0;
    }
}

uint32_t ebci_histogram_entropy(const ebci_histogram *histogram, uint32_t signal) {
    const uint16_t *counts = histogram->counts + (size_t)signal * histogram->bins;
    uint32_t entropy = histogram->n_log_n[histogram->window];
    for (uint32_t bin = 0; bin < histogram->bins; bin++) entropy -= histogram->n_log_n[counts[bin]];
    return entropy;
}
