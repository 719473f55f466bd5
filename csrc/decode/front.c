/* PREP, the front end: checks each sample, bridges lost ones, and removes the electrode offset and the mains. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

#define LOSS_COST 8 /* a lost sample adds this to loss_debt, and every sample takes 1 off: 1 in 8 can be bridged */

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_front *front = &model->parts.front;
    (void)part;
    const uint32_t width = front->width = EBCI_PADDED(model->channels);
    front->bridge = ebci_take_count(reader, 0, EBCI_MAX_HOP);
    front->flat_hops = ebci_take_count(reader, 1, EBCI_MAX_WINDOW_HOPS);
    front->hold_hops = ebci_take_count(reader, 1, 2 * EBCI_MAX_WINDOW_HOPS);
    front->notch_count = ebci_take_count(reader, 0, EBCI_MAX_SECTIONS);
    front->pole = ebci_take_float(reader, 0.0f, 0.99999994f);
    front->flat = ebci_take_float(reader, 0.0f, FLT_MAX);
    front->notches = ebci_take_sections(reader, EBCI_FORM_SYMMETRIC, front->notch_count, width);
    front->artifacts = ebci_take_floats(reader, model->channels);
    front->offset_at = ebci_reserve(reader, 3 * width);
    front->notch_at = ebci_reserve(reader, 2 * front->notch_count * width);
    front->held_at = ebci_reserve(reader, width);
    front->peaks_at = ebci_reserve(reader, width);
    front->railed_at = ebci_reserve(reader, model->channels);
    front->flat_at = ebci_reserve(reader, model->channels);
}

const ebci_section ebci_section_front = {EBCI_TAG('P', 'R', 'E', 'P'), 1, EBCI_AT_FRONT, parse, NULL, NULL};

static float *block_row(const ebci_decoder *decoder, uint32_t row) {
    const ebci_front *front = &decoder->model->parts.front;
    return decoder->progress.state + front->block_at + (size_t)row * front->width;
}

static ebci_cascade notches_of(const ebci_decoder *decoder) {
    const ebci_front *front = &decoder->model->parts.front;
    const ebci_cascade notches = {front->notches,      decoder->progress.state + front->notch_at,
                                  front->notch_count,  front->width,
                                  EBCI_FORM_SYMMETRIC, 1.0f};
    return notches;
}

static void decimate(ebci_decoder *decoder, const float *in, uint32_t rows) {
    if (!decoder->model->parts.decimation.factor) return;
    const ebci_decimator decimator = ebci_next_decimator(decoder, rows);
    ebci_decimate(decoder->progress.simd, &decimator, in, rows);
}

static int decimates_in_one_pass(const ebci_parts *parts) {
    return parts->decimation.factor && (parts->front.notch_count == 1 || parts->front.notch_count == 2);
}

/* Filters the rows that were taken last. They lie in the block, unless the table decimates in one pass. */
static void filter(ebci_decoder *decoder, const float *in, uint32_t rows) {
    const ebci_parts *parts = &decoder->model->parts;
    const ebci_front *front = &parts->front;
    ebci_progress *progress = &decoder->progress;
    float *state = progress->state, *block = block_row(decoder, progress->filtered);
    const ebci_conditioning conditioning = {front->pole, state + front->offset_at, notches_of(decoder),
                                            state + front->peaks_at};
    /* Starting from the first sample, not from zero, keeps an offset from ringing through the filters. */
    if (!progress->primed) memcpy(state + front->offset_at, in, sizeof(float) * front->width);
    progress->primed = 1;
    progress->filtered = progress->in_block;
    if (decimates_in_one_pass(parts)) {
        const ebci_decimator decimator = ebci_next_decimator(decoder, rows);
        ebci_condition_and_decimate(progress->simd, &conditioning, &decimator, in, rows, state + front->held_at);
        return;
    }
    ebci_condition(progress->simd, &conditioning, block, rows);
    memcpy(state + front->held_at, block + (size_t)(rows - 1) * front->width, sizeof(float) * front->width);
    decimate(decoder, block, rows);
}

float *ebci_front_block(ebci_decoder *decoder) {
    const ebci_progress *progress = &decoder->progress;
    const uint32_t rows = progress->in_block - progress->filtered;
    if (rows) filter(decoder, block_row(decoder, progress->filtered), rows);
    return block_row(decoder, 0);
}

static void count_taken(ebci_progress *progress, uint32_t rows) {
    progress->in_block += rows;
    progress->lost_run = 0;
    progress->loss_debt -= rows < progress->loss_debt ? rows : progress->loss_debt;
}

static void take_rows(ebci_decoder *decoder, const float *samples, uint32_t rows) {
    const size_t channels = decoder->model->channels, width = decoder->model->parts.front.width;
    ebci_progress *progress = &decoder->progress;
    float *block = block_row(decoder, progress->in_block);
    if (channels == width)
        memcpy(block, samples, sizeof(float) * width * rows);
    else /* the padding is no input to any branch */
        for (size_t row = 0; row < rows; row++)
            memcpy(block + row * width, samples + row * channels, sizeof(float) * channels);
    count_taken(progress, rows);
}

/* Feeds the notches the input that would repeat their last output. They keep turning in step with the mains,
 * where a repeated input would make them ring. */
static void take_lost_row(ebci_decoder *decoder) {
    const ebci_front *front = &decoder->model->parts.front;
    ebci_progress *progress = &decoder->progress;
    float *row = block_row(decoder, progress->in_block);
    const ebci_cascade notches = notches_of(decoder);
    ebci_front_block(decoder);
    for (size_t c = 0; c < front->width && !progress->broken; c++) {
        row[c] = progress->state[front->held_at + c];
        for (size_t n = 0; n < front->notch_count; n++)
            row[c] -= progress->state[front->notch_at + 2 * n * front->width + c];
    }
    if (!progress->broken) ebci_cascade_run(progress->simd, &notches, row, row, 1); /* or else a restart follows */
    decimate(decoder, row, 1);
    progress->filtered = ++progress->in_block;
    if (progress->lost_run <= front->bridge) progress->lost_run++;
    progress->loss_debt += LOSS_COST - 1;
    if (progress->lost_run > front->bridge || progress->loss_debt > 2 * LOSS_COST * front->bridge) {
        progress->broken = 1;
        progress->loss_debt = 0;
    }
}

void ebci_front_take(ebci_decoder *decoder, const float *samples, uint32_t rows, int ends_block) {
    const size_t channels = decoder->model->channels;
    const ebci_parts *parts = &decoder->model->parts;
    ebci_progress *progress = &decoder->progress;
    if (samples && ebci_all_below(progress->simd, samples, rows * channels, progress->limit)) {
        if (ends_block && !progress->in_block && channels == parts->front.width && decimates_in_one_pass(parts)) {
            count_taken(progress, rows);
            filter(decoder, samples, rows); /* from the caller's buffer, without a copy */
        } else {
            take_rows(decoder, samples, rows);
        }
        return;
    }
    for (size_t n = 0; n < rows; n++) {
        const float *row = samples ? samples + n * channels : NULL;
        if (!row || !ebci_all_below(progress->simd, row, channels, EBCI_LOST_LEVEL)) {
            take_lost_row(decoder);
            continue;
        }
        progress->is_in_range = 0;
        for (size_t c = 0; c < channels; c++)
            if (row[c] >= progress->limit || row[c] <= -progress->limit)
                progress->state[decoder->model->parts.front.railed_at + c] = 1.0f;
        take_rows(decoder, row, 1);
    }
}

void ebci_front_mark_flat(ebci_decoder *decoder, uint32_t channel) {
    decoder->progress.is_in_range = 0;
    const ebci_front *front = &decoder->model->parts.front;
    decoder->progress.state[front->offset_at + 2 * front->width + channel] = -1.0f; /* a motion under any level */
    decoder->progress.state[front->flat_at + channel] = (float)front->flat_hops;
}

/* Judges each channel over the hop, and returns the worst state: railed, then flat, then artifact. */
static ebci_state judge_channels(ebci_decoder *decoder, const ebci_front *front) {
    const uint32_t channels = decoder->model->channels;
    const float flat = front->flat, flat_hops = (float)front->flat_hops;
    float *state = decoder->progress.state, *quality = state + front->quality_at;
    float *motion = state + front->offset_at + 2 * front->width, *peaks = state + front->peaks_at;
    float *flat_for = state + front->flat_at;
    const float *railed = state + front->railed_at;
    const ebci_channel_ranges levels = {peaks, front->artifacts, motion, flat};
    const int is_in_range = ebci_all_in_range(decoder->progress.simd, &levels, channels);
    uint32_t seen = 0;
    if (is_in_range && decoder->progress.is_in_range) { /* each channel's state and flat count stay as they are */
        memcpy(quality, peaks, sizeof(float) * channels);
        memset(peaks, 0, sizeof(float) * channels);
        memset(motion, 0, sizeof(float) * channels);
        return EBCI_STATE_OK;
    }
    for (uint32_t c = 0; c < channels; c++) {
        ebci_state found = peaks[c] > front->artifacts[c] ? EBCI_STATE_ARTIFACT : EBCI_STATE_OK;
        flat_for[c] = motion[c] < flat ? flat_for[c] + 1.0f : 0.0f;
        if (flat_for[c] >= flat_hops) found = EBCI_STATE_FLAT;
        if (railed[c] > 0.0f) found = EBCI_STATE_RAILED;
        quality[c] = peaks[c];
        quality[channels + c] = (float)found;
        peaks[c] = motion[c] = 0.0f;
        seen |= 1u << found;
    }
    decoder->progress.is_in_range = is_in_range && seen == 1u << EBCI_STATE_OK;
    if (seen >> EBCI_STATE_RAILED & 1) return EBCI_STATE_RAILED;
    if (seen >> EBCI_STATE_FLAT & 1) return EBCI_STATE_FLAT;
    return seen >> EBCI_STATE_ARTIFACT & 1 ? EBCI_STATE_ARTIFACT : EBCI_STATE_OK;
}

ebci_state ebci_front_end_hop(ebci_decoder *decoder) {
    const ebci_front *front = &decoder->model->parts.front;
    ebci_progress *progress = &decoder->progress;
    ebci_front warmed;
    if (progress->artifacts != front->artifacts) {
        warmed = *front;
        warmed.artifacts = progress->artifacts;
        front = &warmed;
    }
    const ebci_state found = judge_channels(decoder, front);
    /* The last output, the motion (now zero), the notches' states and the held row lie side by side. */
    if (!decoder->model->parts.decimation.factor || progress->slot % 16 == 0)
        ebci_flush(progress->simd, progress->state + front->offset_at + front->width,
                   (size_t)(3 + 2 * front->notch_count) * front->width, EBCI_TINY);
    progress->fault = progress->broken ? EBCI_STATE_GAP : found;
    if (progress->broken) return EBCI_STATE_GAP;
    if (found != EBCI_STATE_OK) {
        progress->held_state = found;
        progress->hold = front->hold_hops;
    }
    if (!progress->hold) return EBCI_STATE_OK;
    progress->hold--;
    return progress->held_state;
}

ebci_state ebci_decoder_quality(const ebci_decoder *decoder, uint32_t channel, float *peak) {
    const float *quality = decoder->progress.state + decoder->model->parts.front.quality_at;
    const int exists = channel < decoder->model->channels;
    if (peak) *peak = exists ? quality[channel] : 0.0f;
    return exists ? (ebci_state)(int)quality[decoder->model->channels + channel] : EBCI_STATE_NO_SIGNAL;
}
