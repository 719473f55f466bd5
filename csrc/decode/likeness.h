/* The layout of a LIKE section and of its state, for likeness.c, diagnosis.c and the binding. A symmetric matrix is
 * packed: its lower triangle, row after row. */
#ifndef EBCI_LIKENESS_H
#define EBCI_LIKENESS_H

#include "stages.h"

#define LIKE_MOST_CHANNELS 64

enum {
    LIKE_SHARE,           /* the weight of the newest update in the running means */
    LIKE_FLOOR,           /* times the trace, added to the diagonal */
    LIKE_LOG_DETERMINANT, /* of the reference */
    LIKE_ENTER,           /* the squared distance over which the signal is unlike */
    LIKE_KEEP,            /* and that over which it stays so */
    LIKE_USUAL_ROUGHNESS, /* the power of the signal's first difference over its own, in training */
    LIKE_MOST_ROUGHNESS,  /* more than that, from which it is taken for noise */
    LIKE_TERMS
};

enum {
    LIKE_DISTANCE,  /* squared */
    LIKE_ROUGHNESS, /* less the usual */
    LIKE_UNLIKE,    /* updates in a row that found the signal unlike */
    LIKE_MEASURED,  /* updates in a warm-up's levels */
    LIKE_TODAY,     /* their mean squared distance */
    LIKE_ALLOWANCE, /* the same, once the warm-up is over */
    LIKE_SKIP,      /* rows until the next that counts */
    LIKE_HOPS,      /* since the last update */
    LIKE_CHANGES,   /* the sum of squared first differences in them */
    LIKE_SUMS       /* their sums of products; the running covariance; and a channel's last sample, level and gain */
};

typedef struct {
    const float *terms, *reference, *precision; /* the training's covariance, and its inverse */
    uint32_t stride, hops;                      /* one row in `stride` counts; hops between two updates */
    uint32_t cells, branch, state_at;
} ebci_likeness;

static inline uint32_t ebci_cell(uint32_t row, uint32_t column) {
    return row < column ? column * (column + 1) / 2 + row : row * (row + 1) / 2 + column;
}

/* Squared distances add up, so what a warm-up accepted for today leaves half of the usual room beyond it. */
static inline float ebci_likeness_limit(const ebci_likeness *own, const float *state) {
    const float limit = own->terms[state[LIKE_UNLIKE] > 0.0f ? LIKE_KEEP : LIKE_ENTER];
    return state[LIKE_ALLOWANCE] > 0.5f * limit ? state[LIKE_ALLOWANCE] + 0.5f * limit : limit;
}

static inline int ebci_is_too_rough(const ebci_likeness *own, const float *state) {
    return state[LIKE_ROUGHNESS] > own->terms[LIKE_MOST_ROUGHNESS];
}

/* diagnosis.c: the table's section, or NULL if it has none. */
const ebci_likeness *ebci_likeness_of(const ebci_model *model);

#endif
