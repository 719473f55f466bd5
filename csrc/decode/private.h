/* What a model and a decoder hold beyond their public fields. It is here only so that callers can allocate
 * them; it may change in any release. A field named `..._at` is an offset into the state, in 4-byte words. */
#ifndef EBCI_PRIVATE_H
#define EBCI_PRIVATE_H

typedef struct {
    const float *notches;   /* a symmetric cascade across the channels */
    const float *artifacts; /* [channels] */
    float pole, flat;
    uint32_t notch_count, bridge, flat_hops, hold_hops;
    uint32_t width; /* channels, rounded up to a multiple of 4 */
    uint32_t offset_at, notch_at, held_at, peaks_at, railed_at, flat_at, block_at, quality_at;
} ebci_front;

struct ebci_kind;

typedef struct {
    const struct ebci_kind *kind;
    const float *matrix;   /* [channels][width], or with `picks` one gain a signal */
    const uint32_t *picks; /* [width]: each signal's channel, or NULL */
    const float *coefficients;
    uint32_t signals, width, sections, form, features, filter_at;
    union {
        struct {
            const float *weights, *taps;
            uint32_t sums, levels, length, ring_at, totals_at, wavelet_at;
        } power;
        struct {
            const float *edges;
            const uint32_t *n_log_n;
            float unit;
            uint32_t bins, oldest_at, counts_at, ring_at;
        } entropy;
        struct {
            const uint32_t *n_log_n;
            float unit;
            uint32_t order, lag, delta, history_at, symbols_at, work_at;
        } transfer;
    } as;
} ebci_branch;

typedef struct {
    const float *weights, *more_weights, *biases, *hidden_biases;
    uint32_t kind, hidden, features_at, hidden_at, logits_at, scores_at;
} ebci_head;

typedef struct {
    const float *matrix, *target; /* NULL without drift correction */
    uint32_t slot_hops, delay, start, span, offset_at, slots_at;
} ebci_drift;

typedef struct {
    const float *enter, *keep; /* [classes] */
    float smoothing;
    uint32_t dwell, smoothed_at;
} ebci_rule;

typedef struct {
    const char *names;
    ebci_front front;
    ebci_branch branches[EBCI_MAX_BRANCHES];
    ebci_head head;
    ebci_drift drift;
    ebci_rule rule;
    uint32_t branch_count, block_rows, work_at;
    uint32_t signal_words; /* the leading part of the state, which a restart clears */
    uint32_t test_seed, test_hops, test_hash, test_row_at;
    float test_amplitude;
} ebci_parts;

typedef struct {
    int label, candidate;
    uint32_t dwelt; /* hops for which the candidate has been over its threshold; 0 before the first scores */
} ebci_vote;

typedef struct {
    ebci_decision decision;
    ebci_vote vote;
    float *state;
    float limit; /* the rail, or the magnitude at which a sample counts as lost */
    ebci_simd simd;
    ebci_state held_state;
    uint64_t sample;
    uint32_t in_hop, in_block, filtered; /* rows taken in this hop and this block; those past the front end */
    uint32_t hops;                       /* since the last restart, until the window is full */
    uint32_t slot;                       /* this hop's place in rings of window_hops */
    uint32_t lost_run, loss_debt, hold;
    uint32_t drift_slot_hops, drift_hops, drift_slot, drift_slots;
    uint8_t primed, broken;
} ebci_progress;

#endif
