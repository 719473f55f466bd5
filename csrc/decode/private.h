/* What a model and a decoder hold beyond their public fields. It is here only so that callers can allocate
 * them; it may change in any release. A field named `..._at` is an offset into the state, in 4-byte words. */
#ifndef EBCI_PRIVATE_H
#define EBCI_PRIVATE_H

typedef struct {
    const float *notches;          /* a symmetric cascade across the channels */
    const float *artifacts;        /* [channels] */
    float pole, flat;              /* of the offset removal; a hop's least sum of squared differences */
    uint32_t notch_count, bridge;  /* sections; the most lost samples in a row that are bridged */
    uint32_t flat_hops, hold_hops; /* until a channel counts as flat; for which a fault lasts */
    uint32_t width;                /* channels, rounded up to a multiple of 4 */
    uint32_t offset_at, notch_at, held_at, peaks_at, railed_at, flat_at, block_at, quality_at;
} ebci_front;

typedef struct {
    const float *taps;               /* [factor][EBCI_PHASE_TAPS] */
    uint32_t factor;                 /* 0 if the table does not decimate */
    uint32_t rows, sums_at, kept_at; /* `rows` decimated rows fit at `kept_at` */
} ebci_decimation;

#define EBCI_MAX_EXTRAS 9 /* optional sections in a table */

/* Room for what one kind of section keeps of its body. Only that kind's file knows the layout. */
typedef union {
    const void *alignment;
    unsigned char bytes[4 * sizeof(void *) + 20];
} ebci_own;

typedef struct {
    const struct ebci_section *kind;
    ebci_own own;
} ebci_part;

typedef struct {
    ebci_part part;
    const float *matrix;       /* [channels][width], or with `picks` one gain a signal */
    const uint32_t *picks;     /* [width]: each signal's channel, or NULL */
    const float *coefficients; /* as in ebci_cascade */
    uint32_t signals, width, sections, form, features, filter_at;
    struct {
        const float *weights; /* NULL unless the feature measures power */
        uint32_t sums, ring_at, totals_at;
    } window;
} ebci_branch;

typedef struct {
    ebci_part part;
    uint32_t features_at, logits_at, scores_at;
} ebci_head;

typedef struct {
    const float *enter, *keep;   /* [classes] */
    float smoothing;             /* the weight of the newest score */
    uint32_t dwell, smoothed_at; /* `dwell` is in hops */
} ebci_rule;

typedef struct {
    const char *names;
    ebci_front front;
    ebci_decimation decimation;
    ebci_branch branches[EBCI_MAX_BRANCHES]; /* the head's, then the side branches, which serve later stages */
    ebci_head head;
    ebci_rule rule;
    ebci_part extras[EBCI_MAX_EXTRAS];
    uint32_t branch_count, side_count, extra_count, block_rows, work_at;
    uint32_t task_branch;  /* the place of TASK's among the branches, or 0 for none */
    uint32_t drift_at;     /* of the offsets, or 0 for none */
    uint32_t signal_words; /* the leading part of the state, which a restart clears */
    uint32_t test_seed, test_hops, test_hash, test_row_at;
    float test_amplitude;
} ebci_parts;

typedef struct {
    int label, candidate;
    uint32_t dwelt; /* hops for which the candidate has been over its threshold; 0 before the first scores */
} ebci_vote;

typedef enum { EBCI_UNASKED = 0, EBCI_LISTENING, EBCI_SETTLED, EBCI_VOID /* by a fault */ } ebci_phase;

typedef struct {
    ebci_answer answer;
    uint32_t length, hops;        /* samples that the prompt lasts; decisions since it */
    float scores[2], task_odds;   /* the latest: of the first two classes; the log odds of the task against rest */
    ebci_state state;             /* of that evidence: the fault that spoiled it, or OK */
    uint8_t phase, is_news;       /* an ebci_phase; whether the latest decision brought the outcome */
    uint8_t is_off_task;          /* the task's odds are too low for an answer */
    uint8_t is_muted, is_counted; /* it came during a question; that question has yet to take its evidence */
} ebci_prompting;

/* What a prompt tells a question. */
typedef struct {
    float lean, task; /* the log odds of the second class against the first, and of the task against rest */
    ebci_state state;
} ebci_evidence;

typedef struct {
    ebci_question question;
    ebci_evidence first;  /* of the pair under way */
    float lean, tasks[2]; /* summed over the pairs: the first lean less the second; each prompt's task odds */
    uint32_t quiet_hops;  /* for which the window still holds its last prompt, which may be of the class not meant */
} ebci_inquiry;

typedef struct {
    ebci_decision decision;
    ebci_vote vote;
    ebci_prompting prompting;
    ebci_inquiry inquiry;
    float sensitivity, log_sensitivity;
    float gate_level;           /* of the rule's latest command, before the sensitivity */
    const float *artifacts;     /* the table's levels, or a warm-up's */
    const float *gains;         /* of each channel, from a warm-up; or NULL */
    float task_shift, distance; /* a warm-up's offset of TASK's score; LIKE's latest squared distance */
    float *state;
    float limit; /* the rail, or the magnitude at which a sample counts as lost */
    ebci_simd simd;
    ebci_state held_state, fault; /* the latest fault of any hop, and that of this hop */
    uint64_t sample;
    uint32_t in_hop, in_block, filtered;          /* rows taken in this hop and this block; those past the front end */
    uint32_t hops;                                /* since the last restart, until the window is full */
    uint32_t slot;                                /* this hop's place in rings of window_hops */
    uint32_t phase, kept;                         /* rows since the last that decimation kept; those it holds */
    uint32_t warm_up, warm_up_hops;               /* valid hops that a warm-up still needs, and needs in all */
    uint32_t warmed_hops;                         /* that it has measured with the channels' gains */
    uint32_t lost_run, loss_debt, hold;           /* lost samples in a row; see LOSS_COST; hops left of held_state */
    uint32_t drift_hops, drift_slot, drift_slots; /* hops in this slot; its index; slots completed */
    uint8_t primed, broken;                       /* the offset removal has had a sample; a gap calls for a restart */
    uint8_t has_features, is_warmed;              /* the window is full; a warm-up has been started */
    uint8_t knows_pattern, was_unlike; /* LIKE's running covariance has been set; its verdict on the last hop */
    uint8_t is_repaired; /* the signal was unlike for long, and is no more; until the drift has started again */
    uint8_t is_in_range; /* no channel had a fault in the last hop, or has one so far in this */
    uint8_t is_testing;  /* the self-test has slow stages hurry, so that a short signal gets through them */
} ebci_progress;

#endif
