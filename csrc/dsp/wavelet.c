#include "strict.h"
#include "wavelet.h"

#include <string.h>

uint32_t ebci_wavelet_step(ebci_simd level, const ebci_wavelet *wavelet, const float *row) {
    const size_t width = wavelet->width;
    const uint32_t count = (*wavelet->count)++;
    for (uint32_t depth = 0; depth < wavelet->levels; depth++) {
        float *history = wavelet->history + depth * width * wavelet->length;
        const ebci_projection over_time = {history, wavelet->length, wavelet->length, wavelet->width};
        memmove(history + width, history, sizeof(float) * width * (wavelet->length - 1));
        memcpy(history, row, sizeof(float) * width);
        if (!(count >> depth & 1)) return depth;
        ebci_project(level, &over_time, wavelet->taps, wavelet->bands + depth * width, 2);
        row = wavelet->bands + (depth + 1) * width;
    }
    return wavelet->levels + 1;
}
