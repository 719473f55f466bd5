/* What a kind of section supplies, and what the core offers it. To add a kind, define an ebci_section in a file of
 * its own and list it in sections.inc. Private to the core and its binding. */
#ifndef EBCI_STAGES_H
#define EBCI_STAGES_H

#include "../dsp/kernels.h"
#include "reader.h"

#define EBCI_LOST_LEVEL 1e12f /* microvolts */
#define EBCI_TINY 1e-15f      /* filter states under this are zeroed at the end of a hop */

/* Where a section lies in a table, which is also when it acts in a hop. A table has one section at each place
 * that is not marked otherwise. */
typedef enum {
    EBCI_AT_CONFIG,
    EBCI_AT_NAMES,
    EBCI_AT_SOURCE, /* optional: about the board */
    EBCI_AT_FRONT,
    EBCI_AT_CHECK,  /* optional: looks at the channels before the front end judges the hop; it gets no outcome */
    EBCI_AT_RATE,   /* optional: lowers the rate for the branches */
    EBCI_AT_BRANCH, /* one or more */
    EBCI_AT_HEAD,
    EBCI_AT_LOGITS, /* optional: judges the signal, or shifts the logits before they become probabilities */
    EBCI_AT_RULE,
    EBCI_AT_LABEL, /* optional: has the last word */
    EBCI_AT_TEST
} ebci_place;

/* A decision in the making, which each stage after the head may change. */
typedef struct {
    ebci_state state;
    float *scores; /* logits up to EBCI_AT_LOGITS, then probabilities; NULL unless the window is full */
    int label;
    int is_hop; /* whether the branches have just ended a hop: not so in a gap, a silence or a reset */
} ebci_outcome;

/* What a branch does with its filtered signals. */
typedef struct ebci_feature {
    void (*restart)(const ebci_decoder *decoder, const ebci_branch *branch); /* optional; state is zeroed */
    /* NULL has the branch add each signal's squares to `sums`. */
    void (*feed)(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows);
    void (*end_hop)(const ebci_decoder *decoder, const ebci_branch *branch, float *features); /* NULL until full */
    float *(*sums)(const ebci_decoder *decoder, const ebci_branch *branch); /* of this hop, unless there is a `feed` */
    /* Optional: each signal's power in the hop that has just ended, where the features are the logs of such powers. */
    const float *(*powers)(const ebci_decoder *decoder, const ebci_branch *branch);
} ebci_feature;

typedef struct ebci_section {
    uint32_t tag;
    uint32_t version; /* the first table format that has it */
    ebci_place place;
    /* Checks the body, reserves state, and keeps what it found in `part`. */
    void (*parse)(ebci_reader *reader, ebci_model *model, ebci_part *part);
    /* Called at the end of each hop; a head's only when the window is full. NULL for a branch, or a section
     * that only describes. */
    void (*step)(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome);
    const ebci_feature *feature; /* of a branch, or of a stage that has a side branch */
} ebci_section;

#define SECTION(name) extern const ebci_section name;
#include "sections.inc"
#undef SECTION

/* A kind's own struct within its part. The build stops if it does not fit. */
#define EBCI_OWN(type, part)                                                                                           \
    ((type *)(const void *)((part)->own.bytes + 0 * sizeof(char[sizeof(type) <= sizeof(ebci_own) ? 1 : -1])))

/* table.c: the part of an optional section, or NULL if the table has none of that kind. */
const ebci_part *ebci_find_tag(const ebci_model *model, uint32_t tag);

/* names.c: `count` names, each ending in NUL; and one of them. */
const char *ebci_take_names(ebci_reader *reader, uint32_t count);
const char *ebci_name_at(const char *names, uint32_t index);

/* front.c: the signal check, offset removal and notch. */
void ebci_front_take(ebci_decoder *decoder, const float *samples, uint32_t rows, int ends_block);
float *ebci_front_block(ebci_decoder *decoder);                     /* the block so far, filtered */
void ebci_front_mark_flat(ebci_decoder *decoder, uint32_t channel); /* in this hop, from EBCI_AT_CHECK */
ebci_state ebci_front_end_hop(ebci_decoder *decoder);

/* decimate.c: the job for the front end's next rows, which it counts as done; and what follows each block. */
ebci_decimator ebci_next_decimator(ebci_decoder *decoder, uint32_t rows);
void ebci_feed_kept(ebci_decoder *decoder);

/* branch.c: projection and filters, then the feature. A kind's `parse` starts with ebci_branch_parse, and sets
 * the branch's `features`. */
ebci_branch *ebci_branch_parse(ebci_reader *reader, ebci_model *model);
void ebci_feed_branches(const ebci_decoder *decoder, float *block, uint32_t rows); /* which it may scale */
void ebci_end_branches_hop(const ebci_decoder *decoder, float *features);          /* NULL until the window is full */
void ebci_restart_branches(const ebci_decoder *decoder);

/* A side branch serves a later stage, and not the head. That stage's `parse` starts with this, which gives the branch's
 * `place`, or returns NULL if there is no room; and it ends by copying its part to the branch. A side branch with a
 * `feed` gets the channels without a warm-up's gains. */
ebci_branch *ebci_side_branch_parse(ebci_reader *reader, ebci_model *model, uint32_t *place);

/* A table "has powers" if its only branch offers them. Stages can then gather evidence hop by hop. The logs go to the
 * scratch space, which holds one padded row of signals between two blocks. */
int ebci_has_powers(const ebci_model *model);
const float *ebci_hop_powers(const ebci_decoder *decoder);
const float *ebci_logs_of(const ebci_decoder *decoder, const float *powers, uint32_t width);
float *ebci_scratch(const ebci_decoder *decoder);

/* window.c: the window of per-hop sums, shared by the kinds that measure power. */
void ebci_window_parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch, uint32_t sums);
float *ebci_window_sums(const ebci_decoder *decoder, const ebci_branch *branch); /* of this hop */
float *ebci_window_end_hop(const ebci_decoder *decoder, const ebci_branch *branch, int is_full);

/* entropy_kind.c: the table of n log n, shared by the kinds that count. Returns the window in samples. */
uint32_t ebci_take_n_log_n(ebci_reader *reader, const ebci_model *model, const uint32_t **table, float *unit);

/* head.c: what the heads share. A head's `parse` ends with ebci_head_reserve, and its `step` writes the logits
 * to outcome->scores. A layer is out = biases + weights * in. */
void ebci_head_reserve(ebci_reader *reader, ebci_model *model);
void ebci_layer(const float *weights, const float *biases, const float *in, uint32_t inputs, float *out,
                uint32_t outputs);
void ebci_softmax(float *values, uint32_t count);
float ebci_exp(float x);                   /* for x <= 0 */
float ebci_exp_of(float x);                /* for any x, which it first holds within 30 of 0 */
float ebci_clamp(float value, float most); /* NaN becomes -most */

/* warm_up.c: measures or scales a hop's sums, once a warm-up has been asked for. */
void ebci_warm_up_powers(const ebci_decoder *decoder, const ebci_branch *branch);
void ebci_levels_parse(ebci_reader *reader, ebci_model *model, ebci_part *part); /* of LEVL, which shares the step */
void ebci_warm_up_step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome);
int ebci_is_measuring(const ebci_decoder *decoder); /* whether a warm-up is */
int ebci_is_valid_hop(const ebci_decoder *decoder); /* whether this one counts toward it */
void ebci_restart_warm_up(ebci_decoder *decoder);

/* drift.c: copies logits, less the drift so far. */
void ebci_subtract_drift(const ebci_decoder *decoder, const float *logits, float *corrected);

/* gate.c: passes a label once its level has reached `open` for `dwell` hops, until it falls under `keep`. */
typedef struct {
    int32_t label;
    uint32_t dwelt;
} ebci_latch;
int ebci_latch_step(ebci_latch *latch, uint32_t dwell, float open, float keep, int label, float level);

/* gate.c: what the gates share. The inputs are the smoothed powers of `branch`, or with NULL the head's features. */
void ebci_gate_parse(ebci_reader *reader, ebci_model *model, ebci_part *part, const ebci_branch *branch);
void ebci_gate_step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome);

/* head_gaussian.c: the log likelihood of each class, which training's searches use too. */
void ebci_likelihoods(const float *means, const float *weights, const float *biases, const float *features,
                      uint32_t count, float *logits, uint32_t classes);

/* rule.c: smoothing, threshold and dwell. NULL scores withdraw the command. Returns the label. */
int ebci_rule_step(const ebci_rule *rule, uint32_t classes, ebci_vote *vote, float *smoothed, const float *scores);

/* prompting.c: a prompt's course, which has the last word on the label; and a score under the sensitivity. */
uint32_t ebci_prompt_age(const ebci_decoder *decoder); /* samples since the prompt */
uint32_t ebci_prompt_hop(const ebci_decoder *decoder); /* the same in hops, to the nearest */
int ebci_has_prompts(const ebci_model *model);         /* whether the table has PRMT */
int ebci_prompt_mutes_rule(const ebci_decoder *decoder);
void ebci_prompting_step(ebci_decoder *decoder, ebci_outcome *outcome);
float ebci_apply_sensitivity(const ebci_decoder *decoder, float score);

/* question.c: the evidence of the latest prompt so far; and a question's step once a prompt has ended. */
ebci_evidence ebci_prompt_evidence(const ebci_decoder *decoder);
void ebci_question_take(const ebci_model *model, ebci_inquiry *inquiry, ebci_evidence evidence);

/* self_test.c: the hash that ebci_self_test compares; the trainer stores it in the table. */
ebci_status ebci_self_test_hash(const ebci_model *model, void *state, size_t size, uint32_t *hash);

#endif
