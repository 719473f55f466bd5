#include "strict.h"
#include "transfer.h"

#include <string.h>

uint8_t ebci_symbol(const float *values, uint32_t order, size_t step) {
    uint32_t code = 0;
    for (uint32_t a = 0; a + 1 < order; a++) {
        code *= order - a;
        for (uint32_t b = a + 1; b < order; b++) code += values[b * step] < values[a * step];
    }
    return (uint8_t)code;
}

/* The times at which a target is in the same cell as at some other time, cell after cell. */
typedef struct {
    const uint16_t *times, *sizes;
    uint32_t count;
    uint32_t sum; /* of n log n over the cells */
} runs;

/* A stable counting sort of the times in `from`, or of all times if it is NULL. */
static void sort_times(const uint8_t *keys, const uint16_t *from, uint16_t *to, uint32_t n, uint16_t *starts) {
    uint32_t total = 0;
    for (uint32_t t = 0; t < n; t++) starts[keys[t]]++;
    for (uint32_t key = 0; key < EBCI_MAX_SYMBOLS; key++) {
        const uint32_t count = starts[key];
        starts[key] = (uint16_t)total;
        total += count;
    }
    for (uint32_t k = 0; k < n; k++) {
        const uint16_t t = from ? from[k] : (uint16_t)k;
        to[starts[keys[t]]++] = t;
    }
    memset(starts, 0, sizeof(uint16_t) * EBCI_MAX_SYMBOLS);
}

/* Groups times by the target's symbol and the one `ahead` of it. A cell of one adds 1 log 1, so it is left out. */
static runs find_runs(const ebci_transfer *transfer, uint32_t target, uint32_t ahead) {
    const uint32_t n = transfer->length - transfer->delta;
    const uint8_t *now = transfer->symbols + (size_t)target * transfer->length, *next = now + ahead;
    uint16_t *counts = transfer->work, *times = counts + EBCI_MAX_SYMBOLS, *sizes = times + transfer->length;
    runs found = {times, sizes, 0, 0};
    memset(counts, 0, sizeof(uint16_t) * EBCI_MAX_SYMBOLS);
    sort_times(next, NULL, sizes, n, counts);
    sort_times(now, sizes, times, n, counts);
    for (uint32_t start = 0, end, kept = 0; start < n; start = end) {
        const uint16_t first = times[start];
        end = start + 1;
        while (end < n && now[times[end]] == now[first] && next[times[end]] == next[first]) end++;
        if (end - start == 1) continue;
        sizes[found.count++] = (uint16_t)(end - start);
        found.sum += transfer->n_log_n[end - start];
        while (start < end) times[kept++] = times[start++];
    }
    return found;
}

/* S(cells, source) - S(cells), modulo 2^32. */
static uint32_t split_by(const ebci_transfer *transfer, const runs *cells, uint32_t source) {
    const uint8_t *symbols = transfer->symbols + (size_t)source * transfer->length;
    const uint32_t *n_log_n = transfer->n_log_n;
    const uint16_t *times = cells->times;
    uint16_t *counts = transfer->work;
    uint32_t sum = 0;
    for (uint32_t run = 0; run < cells->count; run++) {
        const uint16_t *end = times + cells->sizes[run];
        for (const uint16_t *time = times; time != end; time++) counts[symbols[*time]]++;
        for (; times != end; times++) { /* a symbol's later visits find 0, and n_log_n[0] is 0 */
            uint16_t *count = counts + symbols[*times];
            sum += n_log_n[*count];
            *count = 0;
        }
    }
    return sum - cells->sum;
}

void ebci_transfer_pairs(const ebci_transfer *transfer, float *matrix) {
    const size_t signals = transfer->signals;
    for (uint32_t i = 0; i < signals; i++) {
        runs cells = find_runs(transfer, i, transfer->delta);
        for (uint32_t j = 0; j < signals; j++) {
            const uint32_t part = split_by(transfer, &cells, j);
            memcpy(matrix + j * signals + i, &part, sizeof part); /* kept exact until the rest is known */
        }
        cells = find_runs(transfer, i, 0);
        for (uint32_t j = 0; j < signals; j++) {
            uint32_t part;
            memcpy(&part, matrix + j * signals + i, sizeof part);
            matrix[j * signals + i] = (float)(int32_t)(part - split_by(transfer, &cells, j)) * transfer->unit;
        }
    }
}

/* S(i, j) is the same in both directions and cancels, which halves the counting. */
void ebci_transfer_average(const ebci_transfer *transfer, float *average) {
    const float unit = transfer->unit / (float)(transfer->signals - 1);
    for (uint32_t i = 0; i < transfer->signals; i++) average[i] = 0.0f;
    for (uint32_t i = 0; i < transfer->signals; i++) {
        const uint32_t alone = find_runs(transfer, i, 0).sum;
        const runs cells = find_runs(transfer, i, transfer->delta);
        for (uint32_t j = 0; j < transfer->signals; j++) {
            if (j == i) continue;
            const float flow = (float)(int32_t)(split_by(transfer, &cells, j) + alone) * unit;
            average[j] += flow;
            average[i] -= flow;
        }
    }
}
