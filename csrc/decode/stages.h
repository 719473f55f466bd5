/* The stages of the decoder, in the order in which a sample meets them. Each parses its own section of the
 * table. Private to the core and its binding. */
#ifndef EBCI_STAGES_H
#define EBCI_STAGES_H

#include "../dsp/kernels.h"
#include "reader.h"

#define EBCI_LOST_LEVEL 1e12f /* microvolts */
#define EBCI_TINY 1e-15f      /* filter states under this are zeroed at the end of a hop */

/* front.c: the signal check, offset removal and notch. */
void ebci_front_parse(ebci_reader *reader, ebci_model *model);
void ebci_front_take(ebci_decoder *decoder, const float *samples, uint32_t rows); /* into the block */
const float *ebci_front_block(ebci_decoder *decoder);                             /* the block so far, filtered */
ebci_state ebci_front_end_hop(ebci_decoder *decoder);

/* A kind of feature: what a branch does with its signals. To add one, write it in a file of its own and list
 * it in branch.c. */
typedef struct ebci_kind {
    uint32_t tag;
    int takes_energy; /* the branch sums squares into the power window, in place of calling `feed` */
    void (*parse)(ebci_reader *reader, const ebci_model *model, ebci_branch *branch);
    void (*restart)(const ebci_decoder *decoder, const ebci_branch *branch); /* optional; state is zeroed */
    void (*feed)(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows);
    void (*end_hop)(const ebci_decoder *decoder, const ebci_branch *branch, float *features); /* may be NULL */
} ebci_kind;

extern const ebci_kind ebci_kind_log_power, ebci_kind_share, ebci_kind_wavelet, ebci_kind_entropy, ebci_kind_transfer;

/* branch.c: projection and filters, then the feature. `features` is NULL until the window is full. */
const ebci_kind *ebci_kind_of(uint32_t tag);
void ebci_branch_parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch);
void ebci_branch_feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows);
void ebci_branch_end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features);

/* power.c: the window of per-hop sums, shared by the kinds that measure power. */
void ebci_power_parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch, uint32_t sums);
float *ebci_power_sums(const ebci_decoder *decoder, const ebci_branch *branch); /* of this hop */
float *ebci_power_end_hop(const ebci_decoder *decoder, const ebci_branch *branch, int is_full);

/* entropy_kind.c: the table of n log n, shared by the kinds that count. Returns the window in samples. */
uint32_t ebci_take_n_log_n(ebci_reader *reader, const ebci_model *model, const uint32_t **table, float *unit);

/* head.c: features to logits, and logits to probabilities. */
int ebci_is_head(uint32_t tag);
void ebci_head_parse(ebci_reader *reader, ebci_model *model, uint32_t tag);
void ebci_head_run(const ebci_model *model, float *state);
void ebci_softmax(float *values, uint32_t count);

/* drift.c: takes a slow, delayed mean out of `logits`, and learns from them if they are `trusted`. */
void ebci_drift_parse(ebci_reader *reader, ebci_model *model);
void ebci_drift_correct(ebci_decoder *decoder, float *logits, int trusted);

/* rule.c: smoothing, threshold and dwell. NULL scores withdraw the command. Returns the label. */
void ebci_rule_parse(ebci_reader *reader, ebci_model *model);
int ebci_rule_step(const ebci_rule *rule, uint32_t classes, ebci_vote *vote, float *smoothed, const float *scores);

/* self_test.c: the hash that ebci_self_test compares; the trainer stores it in the table. */
ebci_status ebci_self_test_hash(const ebci_model *model, void *state, size_t size, uint32_t *hash);

#endif
