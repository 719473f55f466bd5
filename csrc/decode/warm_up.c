/* WARM: what the signal was like in training. A warm-up measures today's against it, and scales each signal's power and
 * each channel's artifact level to match. At all times it shows which channel has become unlike its training. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

/* These were set by hand. A channel's level is the log of its peak amplitude over that in training. */
#define UNLIKE_LEVEL 0.875f /* log 2.4: a channel is reported once its level has moved this far */
#define WATCH_SECONDS 15    /* the time constant of a level, outside a warm-up */
#define WATCH_EVERY 5       /* hops between its updates */
#define WATCH_CLIP 1.5f     /* the most that one hop may differ from the level, so that an artifact moves it little */
#define WARM_UP_CLIP 1.0f   /* the same in a warm-up */
#define FIRST_HOPS 10       /* of a warm-up, in which there is no level yet to clip to */
#define GESTURE_LEVEL 0.4f  /* gestures and noise move a level this much, so LEVL leaves that alone */
#define NO_CLIP 50.0f
#define MOST_SECONDS 3600.0f

enum { LEVEL_HOPS, LEVELS }; /* the state: then the references, artifact levels and gains */

typedef struct {
    const float *peaks, *powers; /* the mean logs of a hop's: [channels] and [signals] */
    const float *mixes;          /* [mix_count][1 + 2 signals]: a task's deviation, unit direction and effect */
    float caution;               /* turns the squared change outside those directions into a noise variance */
    uint32_t mix_count, state_at, end_at;
} reference;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    reference *own = EBCI_OWN(reference, part);
    ebci_require(reader, ebci_has_powers(model), EBCI_ERR_MALFORMED);
    own->mix_count = ebci_take_count(reader, 0, EBCI_MAX_CLASSES);
    own->caution = ebci_take_float(reader, 0.0f, 1e6f);
    own->peaks = ebci_take_floats(reader, model->channels);
    own->powers = ebci_take_floats(reader, model->features);
    own->mixes = ebci_take_floats(reader, own->mix_count * (1 + 2 * model->features));
    own->state_at = ebci_reserve(reader, LEVELS + 3 * model->channels + EBCI_PADDED(model->features));
    own->end_at = reader->state_words;
}

void ebci_levels_parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    reference *own = EBCI_OWN(reference, part);
    own->peaks = ebci_take_floats(reader, model->channels);
    own->powers = NULL;
    own->state_at = ebci_reserve(reader, LEVELS + 4 * model->channels);
    own->end_at = reader->state_words;
}

static const reference *reference_of(const ebci_model *model) {
    const ebci_part *part = ebci_find_tag(model, EBCI_TAG('W', 'A', 'R', 'M'));
    if (!part) part = ebci_find_tag(model, EBCI_TAG('L', 'E', 'V', 'L'));
    return part ? EBCI_OWN(const reference, part) : NULL;
}

static float *gains_in(const ebci_decoder *decoder, const reference *own) {
    return decoder->progress.state + own->state_at + LEVELS + 3 * decoder->model->channels;
}

int ebci_is_valid_hop(const ebci_decoder *decoder) {
    const ebci_progress *progress = &decoder->progress;
    return progress->fault == EBCI_STATE_OK && !progress->hold && progress->hops > decoder->model->settle_hops;
}

/* The last hops of a warm-up are not measured: they fill the window with signal that has its gains. */
int ebci_is_measuring(const ebci_decoder *decoder) {
    return decoder->progress.warm_up > decoder->model->window_hops;
}

void ebci_warm_up_powers(const ebci_decoder *decoder, const ebci_branch *branch) {
    const reference *own = reference_of(decoder->model);
    if (!own->powers) return;
    float *sums = branch->part.kind->feature->sums(decoder, branch);
    const uint32_t width = EBCI_PADDED(decoder->model->features);
    float *gains = gains_in(decoder, own);
    if (!ebci_is_measuring(decoder)) {
        for (uint32_t s = 0; s < width; s++) sums[s] *= gains[s];
    } else if (ebci_is_valid_hop(decoder) && !decoder->progress.was_unlike) {
        /* Until they are known, the gains' place holds the mean logs. */
        const float share = 1.0f / (float)(decoder->progress.warmed_hops + 1);
        ebci_blend(decoder->progress.simd, gains, 1.0f - share, ebci_logs_of(decoder, sums, width), share, width);
    }
}

/* A minute of rest, or of one class, differs from training along known directions. The change along each is shrunk by
 * task variance / (task variance + noise variance), and put down to the task. The gains[signals] undo the rest. */
static void set_gains(const ebci_decoder *decoder, const reference *own) {
    const uint32_t count = decoder->model->features;
    float *change = gains_in(decoder, own), projections[EBCI_MAX_CLASSES], mean = 0.0f, residual = 0.0f;
    for (uint32_t s = 0; s < count; s++) mean += change[s] -= own->powers[s];
    mean /= (float)count;
    for (uint32_t s = 0; s < count; s++) residual += (change[s] - mean) * (change[s] - mean);
    for (size_t n = 0; n < own->mix_count; n++) {
        const float zero = 0.0f;
        ebci_layer(own->mixes + n * (1 + 2 * count) + 1, &zero, change, count, projections + n, 1);
        residual -= projections[n] * projections[n];
    }
    const float noise_variance = own->caution * (residual > 1e-6f ? residual : 1e-6f);
    for (size_t n = 0; n < own->mix_count; n++) {
        const float *mix = own->mixes + n * (1 + 2 * count), task_variance = mix[0] * mix[0];
        const float amount =
            ebci_clamp(projections[n], 2.0f * mix[0]) * task_variance / (task_variance + noise_variance);
        for (uint32_t s = 0; s < count; s++) change[s] -= amount * mix[1 + count + s];
    }
    for (uint32_t s = 0; s < count; s++) change[s] = ebci_exp_of(-change[s]);
}

/* Moves each channel's level toward this hop's, by the difference clipped to `most` and divided by `hops`. */
static void follow_levels(const ebci_decoder *decoder, const reference *own, float hops, float most) {
    const uint32_t channels = decoder->model->channels;
    float *levels = decoder->progress.state + own->state_at + LEVELS;
    float *logs = decoder->progress.state + decoder->model->parts.test_row_at; /* free between two samples */
    memcpy(logs, decoder->progress.state + decoder->model->parts.front.quality_at, sizeof(float) * channels);
    ebci_log(decoder->progress.simd, logs, channels);
    for (uint32_t c = 0; c < channels; c++) levels[c] += ebci_clamp(logs[c] - own->peaks[c] - levels[c], most) / hops;
}

static void measure(ebci_decoder *decoder, const reference *own) {
    const ebci_model *model = decoder->model;
    float *state = decoder->progress.state + own->state_at, *levels = state + LEVELS;
    float *references = levels + model->channels, *artifacts = references + model->channels;
    const float hops = state[LEVEL_HOPS] += 1.0f;
    follow_levels(decoder, own, hops, hops > FIRST_HOPS ? WARM_UP_CLIP : NO_CLIP);
    for (uint32_t c = 0; c < model->channels; c++)
        artifacts[c] = model->parts.front.artifacts[c] * ebci_exp_of(references[c] = levels[c]);
    decoder->progress.artifacts = artifacts;
}

/* Undoes each channel's level, shrunk by a non-negative garrote. */
static void set_channel_gains(ebci_decoder *decoder, const reference *own) {
    const float *levels = decoder->progress.state + own->state_at + LEVELS, usual = GESTURE_LEVEL * GESTURE_LEVEL;
    float *gains = gains_in(decoder, own);
    for (uint32_t c = 0; c < decoder->model->channels; c++)
        gains[c] = levels[c] * levels[c] <= usual ? 1.0f : ebci_exp_of(usual / levels[c] - levels[c]);
    decoder->progress.gains = gains;
}

/* Sets the gains, and clears the state of the later stages, which they learned without those. */
static void finish(ebci_decoder *decoder, const reference *own) {
    ebci_progress *progress = &decoder->progress;
    if (own->powers)
        set_gains(decoder, own);
    else
        set_channel_gains(decoder, own);
    memset(progress->state + own->end_at, 0, sizeof(float) * (decoder->model->parts.test_row_at - own->end_at));
    progress->drift_hops = progress->drift_slot = progress->drift_slots = 0;
}

void ebci_warm_up_step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const reference *own = EBCI_OWN(const reference, part);
    const ebci_model *model = decoder->model;
    ebci_progress *progress = &decoder->progress;
    const int has_signal = outcome->is_hop && progress->fault != EBCI_STATE_FLAT;
    if (has_signal && ebci_is_measuring(decoder))
        measure(decoder, own);
    else if (has_signal && progress->slot % WATCH_EVERY == 0)
        follow_levels(decoder, own, 1.0f + WATCH_SECONDS * model->rate / (float)(WATCH_EVERY * model->hop), WATCH_CLIP);
    if (!progress->warm_up) return;
    if (outcome->state == EBCI_STATE_OK) outcome->state = EBCI_STATE_SETTLING;
    if (!outcome->is_hop || !ebci_is_valid_hop(decoder)) return;
    progress->warmed_hops++;
    if (--progress->warm_up == model->window_hops) finish(decoder, own);
}

const ebci_section ebci_section_warm_up = {
    EBCI_TAG('W', 'A', 'R', 'M'), 2, EBCI_AT_LOGITS, parse, ebci_warm_up_step, NULL};

int ebci_can_warm_up(const ebci_model *model) {
    return reference_of(model) != NULL;
}

/* The artifact levels stay, and follow the signal as fast as at the start. */
void ebci_restart_warm_up(ebci_decoder *decoder) {
    ebci_progress *progress = &decoder->progress;
    progress->state[reference_of(decoder->model)->state_at + LEVEL_HOPS] = 0.0f;
    progress->warm_up = progress->warm_up_hops;
    progress->warmed_hops = 0;
}

ebci_status ebci_decoder_warm_up(ebci_decoder *decoder, float seconds) {
    const ebci_model *model = decoder->model;
    const reference *own = reference_of(model);
    if (!own || !(seconds > 0.0f && seconds <= MOST_SECONDS)) return EBCI_ERR_ARGUMENT;
    const uint32_t hops = (uint32_t)(seconds * model->rate / (float)model->hop + 0.5f);
    memset(decoder->progress.state + own->state_at, 0, sizeof(float) * (own->end_at - own->state_at));
    decoder->progress.artifacts = model->parts.front.artifacts;
    decoder->progress.gains = NULL;
    decoder->progress.warm_up_hops = hops > 2 * model->window_hops ? hops : 2 * model->window_hops;
    decoder->progress.is_warmed = 1;
    decoder->progress.knows_pattern = decoder->progress.was_unlike = 0;
    ebci_restart_warm_up(decoder);
    return EBCI_OK;
}

float ebci_decoder_warm_up_left(const ebci_decoder *decoder) {
    return (float)decoder->progress.warm_up * (float)decoder->model->hop / decoder->model->rate;
}

int ebci_decoder_unlike_training(const ebci_decoder *decoder, float *ratio) {
    const reference *own = reference_of(decoder->model);
    const uint32_t channels = decoder->model->channels;
    float worst = UNLIKE_LEVEL;
    int found = -1;
    for (uint32_t c = 0; own && c < channels; c++) {
        const float *levels = decoder->progress.state + own->state_at + LEVELS;
        const float change = levels[c] - levels[channels + c], size = change < 0.0f ? -change : change;
        if (size <= worst) continue;
        worst = size;
        found = (int)c;
        if (ratio) *ratio = ebci_exp_of(change);
    }
    return found;
}
