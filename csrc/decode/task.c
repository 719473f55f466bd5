/* TASK: the evidence that the person is doing the task at all, whichever class it is. It has spatial filters of its
 * own. Each hop's powers are divided by their mean, so a change of gain cannot pass for the task. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

#define REGULARISATION 1e-6f /* only keeps the division finite: a usual hop's sums are near 1 */

enum { FIRST, LAST, STRIDE, STEPS };   /* the hops (FIRST, LAST] of a prompt are averaged; a step lasts STRIDE hops */
enum { SCALE, BIAS, NEEDED, COLUMNS }; /* a step's row: score to log odds, and the log odds that an answer needs */
enum { AT_REST, OVERALL, LEVELS };     /* a hop's mean score in training */
enum { HOPS, WARM_HOPS, WARM_MEAN, SHIFT, SUMS }; /* the state: after SUMS, the hop's powers and the prompt's means */

typedef struct {
    const uint32_t *counts;
    const float *levels, *weights, *steps; /* [LEVELS], [signals], [steps][COLUMNS] */
    uint32_t branch, state_at;
} task;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    task *own = EBCI_OWN(task, part);
    ebci_branch *branch = ebci_side_branch_parse(reader, model, &own->branch);
    if (!branch) return;
    own->counts = (const uint32_t *)(const void *)reader->at;
    ebci_take_count(reader, ebci_take_count(reader, 0, 65535) + 1, 65536);
    ebci_take_count(reader, 1, 65535);
    const uint32_t steps = ebci_take_count(reader, 1, 1024);
    own->levels = ebci_take_floats(reader, LEVELS);
    own->weights = ebci_take_floats(reader, branch->signals);
    own->steps = ebci_take_floats(reader, steps * COLUMNS);
    ebci_require(reader, !model->is_feedback, EBCI_ERR_MALFORMED);
    own->state_at = ebci_reserve(reader, SUMS + 3 * branch->width);
    branch->part = *part;
    model->parts.task_branch = own->branch;
}

static float *state_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return decoder->progress.state + EBCI_OWN(const task, &branch->part)->state_at;
}

static float *sums_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return state_of(decoder, branch) + SUMS;
}

static const float *powers_of(const ebci_decoder *decoder, const ebci_branch *branch) {
    return sums_of(decoder, branch) + branch->width;
}

static void restart(const ebci_decoder *decoder, const ebci_branch *branch) {
    memset(sums_of(decoder, branch), 0, sizeof(float) * branch->width);
}

static void end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    float *sums = sums_of(decoder, branch);
    const ebci_band_hop job = {sums, sums + branch->width, ebci_scratch(decoder), REGULARISATION, branch->signals, 0};
    (void)features;
    ebci_normalise_bands(decoder->progress.simd, &job, branch->signals);
}

static float score_of(const ebci_decoder *decoder, const ebci_branch *branch, const float *powers) {
    const float zero = 0.0f;
    float score;
    ebci_layer(EBCI_OWN(const task, &branch->part)->weights, &zero, ebci_logs_of(decoder, powers, branch->width),
               branch->signals, &score, 1);
    return ebci_clamp(score, 1e6f);
}

/* A warm-up's mean score is as in training if it lies between that of rest and that of the whole recording. Beyond
 * them the signal has changed, and the larger the change, the more the person is taken to have rested. */
static void warm_up(const ebci_decoder *decoder, const ebci_branch *branch, const float *levels) {
    float *state = state_of(decoder, branch);
    state[WARM_HOPS] += 1.0f;
    state[WARM_MEAN] += (score_of(decoder, branch, powers_of(decoder, branch)) - state[WARM_MEAN]) / state[WARM_HOPS];
    const float under = state[WARM_MEAN] - levels[AT_REST], over = state[WARM_MEAN] - levels[OVERALL];
    state[SHIFT] = ebci_clamp(under < 0.0f          ? under
                              : over < 0.0f         ? 0.0f
                              : 2.0f * over < under ? 2.0f * over
                                                    : under,
                              1e6f);
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const task *own = EBCI_OWN(const task, part);
    const ebci_model *model = decoder->model;
    const ebci_branch *branch = model->parts.branches + own->branch;
    const uint32_t *counts = own->counts;
    ebci_progress *progress = &decoder->progress;
    ebci_prompting *prompting = &progress->prompting;
    float *state = state_of(decoder, branch), *means = state + SUMS + 2 * branch->width;
    if (progress->warm_up && !progress->warmed_hops) state[WARM_HOPS] = 0.0f;
    if (outcome->is_hop && ebci_is_measuring(decoder) && ebci_is_valid_hop(decoder))
        warm_up(decoder, branch, own->levels);
    progress->task_shift = state[SHIFT];
    if (prompting->phase == EBCI_UNASKED) return;
    if (!prompting->hops) state[HOPS] = 0.0f;
    const uint32_t hop = ebci_prompt_hop(decoder), at = hop / counts[STRIDE];
    const float *row = own->steps + (size_t)(at < counts[STEPS] ? at : counts[STEPS] - 1) * COLUMNS;
    if (outcome->is_hop && progress->hops > model->settle_hops && counts[FIRST] < hop && hop <= counts[LAST]) {
        const float share = 1.0f / (state[HOPS] += 1.0f);
        ebci_blend(progress->simd, means, 1.0f - share, powers_of(decoder, branch), share, branch->width);
    }
    prompting->is_off_task = 1;
    if (!(state[HOPS] > 0.0f)) return;
    prompting->task_odds = ebci_clamp(row[SCALE] * (score_of(decoder, branch, means) - state[SHIFT]) + row[BIAS], 1e6f);
    prompting->is_off_task = prompting->task_odds + progress->log_sensitivity < row[NEEDED];
}

static const ebci_feature FEATURE = {restart, NULL, end_hop, sums_of, powers_of};
const ebci_section ebci_section_task = {EBCI_TAG('T', 'A', 'S', 'K'), 3, EBCI_AT_LOGITS, parse, step, &FEATURE};
