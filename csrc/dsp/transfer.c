#include "strict.h"
#include "transfer.h"

#include <string.h>

static inline uint8_t rank_order(const float *values, uint32_t order, size_t step) {
    uint32_t code = 0;
    for (uint32_t a = 0; a + 1 < order; a++) {
        code *= order - a;
        for (uint32_t b = a + 1; b < order; b++) code += values[b * step] < values[a * step];
    }
    return (uint8_t)code;
}

uint8_t ebci_symbol(const float *values, uint32_t order, size_t step) {
    if (order != 5) return rank_order(values, order, step);
    const float a = values[0], b = values[step], c = values[2 * step], d = values[3 * step], e = values[4 * step];
    return (uint8_t)(24 * ((b < a) + (c < a) + (d < a) + (e < a)) + 6 * ((c < b) + (d < b) + (e < b)) +
                     2 * ((d < c) + (e < c)) + (e < d)); /* the same without loops, for the published order */
}

/* The times at which a target is in the same cell as at some other time, cell after cell. */
typedef struct {
    const uint16_t *times, *sizes;
    uint32_t count;
    uint32_t sum; /* of n log n over the cells */
    uint32_t own; /* the same over the target's symbols alone: S(i) */
} runs;

/* A stable counting sort of the times in `from`, or of all times if it is NULL. `starts` holds each key's count. */
static void sort_times(const uint8_t *keys, const uint16_t *from, uint16_t *to, uint32_t n, uint16_t *starts) {
    uint32_t total = 0;
    for (uint32_t key = 0; key < EBCI_MAX_SYMBOLS; key++) {
        const uint32_t size = starts[key];
        starts[key] = (uint16_t)total;
        total += size;
    }
    for (uint32_t k = 0; k < n; k++) {
        const uint16_t t = from ? from[k] : (uint16_t)k;
        to[starts[keys[t]]++] = t;
    }
}

/* Groups times by the target's symbol and the one `ahead` of it. A cell of one adds 1 log 1, so it is left out. */
static runs find_runs(const ebci_transfer *transfer, uint32_t target, uint32_t ahead) {
    const uint32_t n = transfer->length - transfer->delta;
    const uint8_t *now = transfer->symbols + (size_t)target * transfer->length, *next = now + ahead;
    uint16_t *counts = transfer->work, *times = counts + 4 * EBCI_MAX_SYMBOLS, *sizes = times + transfer->length;
    runs found = {times, sizes, 0, 0, 0};
    memset(counts, 0, sizeof(uint16_t) * EBCI_MAX_SYMBOLS);
    for (uint32_t t = 0; t < n; t++) counts[now[t]]++;
    for (uint32_t symbol = 0; symbol < EBCI_MAX_SYMBOLS; symbol++) found.own += transfer->n_log_n[counts[symbol]];
    uint16_t *later = counts + EBCI_MAX_SYMBOLS; /* the same counts, but for the two ends */
    memcpy(later, counts, sizeof(uint16_t) * EBCI_MAX_SYMBOLS);
    for (uint32_t t = 0; t < ahead; t++) later[now[t]]--, later[now[n + t]]++;
    sort_times(next, NULL, sizes, n, later);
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

/* Counts one more of a symbol in the run that starts at `base`, and returns what that adds to the sum. A count
 * is kept on top of its run's base, so those left from earlier runs lie below it and need no clearing. */
static inline uint32_t count(uint16_t *entry, uint32_t base, const uint32_t *n_log_n) {
    const uint32_t raised = *entry > base ? *entry : base;
    const uint32_t *before = n_log_n + (raised - base);
    *entry = (uint16_t)(raised + 1);
    return before[1] - before[0];
}

/* S(cells, source) - S(cells), modulo 2^32, for four sources from `first` on; past the last, it repeats. Four at
 * once, because each count waits for the one before it. */
static void split_by(const ebci_transfer *transfer, const runs *cells, uint32_t first, uint32_t *sums) {
    const uint32_t *n_log_n = transfer->n_log_n;
    const uint8_t *sources[4];
    uint16_t *counts = transfer->work;
    uint32_t a = 0 - cells->sum, b = a, c = a, d = a;
    for (uint32_t n = 0; n < 4; n++)
        sources[n] = transfer->symbols + (size_t)(first + n < transfer->signals ? first + n : first) * transfer->length;
    memset(counts, 0, sizeof(uint16_t) * 4 * EBCI_MAX_SYMBOLS);
    for (uint32_t run = 0, base = 0; run < cells->count; base += cells->sizes[run++]) {
        for (const uint16_t *time = cells->times + base, *end = time + cells->sizes[run]; time != end; time++) {
            const size_t t = *time;
            a += count(counts + sources[0][t], base, n_log_n);
            b += count(counts + EBCI_MAX_SYMBOLS + sources[1][t], base, n_log_n);
            c += count(counts + 2 * EBCI_MAX_SYMBOLS + sources[2][t], base, n_log_n);
            d += count(counts + 3 * EBCI_MAX_SYMBOLS + sources[3][t], base, n_log_n);
        }
    }
    sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d;
}

void ebci_transfer_pairs(const ebci_transfer *transfer, float *matrix) {
    const size_t signals = transfer->signals;
    uint32_t sums[4], part;
    for (uint32_t i = 0; i < signals; i++) {
        runs cells = find_runs(transfer, i, transfer->delta);
        for (uint32_t j = 0; j < signals; j++) {
            if (j % 4 == 0) split_by(transfer, &cells, j, sums);
            memcpy(matrix + j * signals + i, &sums[j % 4], sizeof part); /* kept exact until the rest is known */
        }
        cells = find_runs(transfer, i, 0);
        for (uint32_t j = 0; j < signals; j++) {
            if (j % 4 == 0) split_by(transfer, &cells, j, sums);
            memcpy(&part, matrix + j * signals + i, sizeof part);
            matrix[j * signals + i] = (float)(int32_t)(part - sums[j % 4]) * transfer->unit;
        }
    }
}

/* S(i, j) is the same in both directions and cancels, which halves the counting. */
void ebci_transfer_average(const ebci_transfer *transfer, float *average) {
    const float unit = transfer->unit / (float)(transfer->signals - 1);
    uint32_t sums[4];
    for (uint32_t i = 0; i < transfer->signals; i++) average[i] = 0.0f;
    for (uint32_t i = 0; i < transfer->signals; i++) {
        const runs cells = find_runs(transfer, i, transfer->delta);
        for (uint32_t j = 0; j < transfer->signals; j++) {
            if (j % 4 == 0) split_by(transfer, &cells, j, sums);
            if (j == i) continue;
            const float flow = (float)(int32_t)(sums[j % 4] + cells.own) * unit;
            average[j] += flow;
            average[i] -= flow;
        }
    }
}
