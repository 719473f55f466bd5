/* GEST: what tells one gesture from another, which is each channel's signed waveform and its muscle activity, and
 * what tells a gesture from a fault. Muscle and faults both show in the second difference, here called the bend:
 * muscle bends the signal everywhere, a step or a wild sample at three places at most, and mains periodically. */
#include "../dsp/strict.h"
#include "stages.h"

/* These were set by hand. */
#define HISTORY 64           /* bends kept, a power of two */
#define SPAN 24              /* bends that are compared with those a period of the mains before */
#define EARLY_EXIT 3         /* the index among those at which a clear mismatch ends the comparison */
#define OUTLIER_RATIO 16.0f  /* a squared bend is a jump by what it has over this many times the mean one */
#define PERIODIC_SHARE 0.25f /* mains differs from its past by less than this share of the energy of both */
#define MAINS_RATIO 4.0f     /* mains is looked for only above this many times the least muscle level */

/* Each is a maximum over the window, in squared units of the signal. STILLNESS is the negated mean squared bend. */
enum { SIZE, MUSCLE, JUMP, MAINS, MOTION, STILLNESS, MEASURES };

typedef struct {
    const uint32_t *counts; /* the stride, then a lag for each of two mains frequencies */
    const float *levels;    /* [3][signals]: the waveform's clip, and the least and most muscle */
    float decay;            /* of a jump, over one hop */
    uint32_t clock_at, tracks_at, rings_at;
} gesture;

typedef struct {
    float partial, last, slope;          /* the sum of this stride so far, that of the last, and the step to it */
    float sum, top[3], rest;             /* in this hop: the signal, the three largest squared bends, and the others */
    float motion, levels[2], peak, jump; /* the front end's; the last two mean squared bends; the last top[0]; JUMP */
    float largest[MEASURES], bends[HISTORY]; /* each measure's maximum; a ring */
} track;

#define TRACK_WORDS ((uint32_t)(sizeof(track) / sizeof(float)))

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_branch *branch = ebci_branch_parse(reader, model);
    gesture *own = EBCI_OWN(gesture, part);
    own->counts = ebci_take_words(reader, 3);
    own->decay = ebci_take_float(reader, 0.0f, 1.0f);
    own->levels = ebci_take_floats(reader, 3 * branch->signals);
    if (reader->status != EBCI_OK) return;
    const uint32_t stride = own->counts[0];
    const int fits = stride && model->hop % stride == 0 && model->hop / stride > 3;
    const int has_lags = own->counts[1] <= HISTORY - SPAN && own->counts[2] <= HISTORY - SPAN;
    ebci_require(reader, branch->picks && fits && has_lags, EBCI_ERR_MALFORMED);
    own->clock_at = ebci_reserve(reader, 1);
    own->tracks_at = ebci_reserve(reader, branch->signals * TRACK_WORDS);
    own->rings_at = ebci_reserve(reader, branch->signals * (MEASURES + 2) * model->window_hops);
    branch->features = branch->signals * (2 * model->window_hops + MEASURES);
}

/* Samples since the restart, wrapped where both the stride and the history come round. */
static uint32_t *clock_of(const ebci_decoder *decoder, const gesture *own) {
    return (uint32_t *)(void *)(decoder->progress.state + own->clock_at);
}

static track *track_of(const ebci_decoder *decoder, const gesture *own, uint32_t signal) {
    return (track *)(void *)(decoder->progress.state + own->tracks_at) + signal;
}

/* Puts a square among the three largest, and returns the one that has to leave. */
static float insert_top(float *top, float square) {
    const float leaving = top[2];
    uint32_t place = 2;
    for (; place && square > top[place - 1]; place--) top[place] = top[place - 1];
    top[place] = square;
    return leaving;
}

static void accumulate(track *own, const float *in, size_t width, uint32_t rows, uint32_t stride, uint32_t clock) {
    float partial = own->partial, last = own->last, slope = own->slope, sum = own->sum, rest = own->rest;
    uint32_t left = stride - clock % stride, at = clock / stride;
    for (; rows; rows--, in += width) {
        partial += *in;
        if (--left) continue;
        const float step = partial - last, bend = step - slope, square = bend * bend;
        own->bends[at++ % HISTORY] = bend;
        rest += square > own->top[2] ? insert_top(own->top, square) : square;
        sum += partial;
        last = partial;
        slope = step;
        partial = 0.0f;
        left = stride;
    }
    own->partial = partial;
    own->last = last;
    own->slope = slope;
    own->sum = sum;
    own->rest = rest;
}

static void feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows) {
    const gesture *own = EBCI_OWN(const gesture, &branch->part);
    const ebci_front *front = &decoder->model->parts.front;
    const float *motion = decoder->progress.state + front->offset_at + 2 * front->width;
    uint32_t *clock = clock_of(decoder, own);
    for (uint32_t s = 0; s < branch->signals; s++) {
        track *signal = track_of(decoder, own, s);
        accumulate(signal, block + s, branch->width, rows, own->counts[0], *clock);
        signal->motion = motion[branch->picks[s]]; /* from before the notches, which hide a floating input's hum */
    }
    *clock = (*clock + rows) % (own->counts[0] * HISTORY);
}

/* Whether the SPAN bends before `end` repeat those `lag` strides earlier. Most signals fail the early test. */
static int is_periodic(const float *bends, uint32_t end, uint32_t lag) {
    float change = 0.0f, energy = 0.0f;
    for (uint32_t at = end - SPAN; at != end; at++) {
        const float now = bends[at % HISTORY], before = bends[(at - lag) % HISTORY];
        change += (now - before) * (now - before);
        energy += now * now + before * before;
        if (at == end - SPAN + EARLY_EXIT && !(change < 2.0f * PERIODIC_SHARE * energy)) return 0;
    }
    return change < PERIODIC_SHARE * energy;
}

static float larger(float a, float b) {
    return a > b ? a : b;
}

static float smaller(float a, float b) {
    return a < b ? a : b;
}

/* Puts a value in a ring, and keeps the ring's largest, which needs a search only when that one leaves. */
static void push_with_max(float *ring, uint32_t count, uint32_t slot, float value, float *largest) {
    const int was_largest = ring[slot] >= *largest;
    ring[slot] = value;
    if (value >= *largest) {
        *largest = value;
    } else if (was_largest) {
        for (uint32_t n = 0; n < count; n++) value = larger(ring[n], value);
        *largest = value;
    }
}

static void end_signal(const ebci_decoder *decoder, const ebci_branch *branch, uint32_t s, float *features) {
    const gesture *own = EBCI_OWN(const gesture, &branch->part);
    const uint32_t hops = decoder->model->window_hops, slot = decoder->progress.slot, stride = own->counts[0];
    const uint32_t strides = decoder->model->hop / stride, end = *clock_of(decoder, own) / stride;
    const float clip = own->levels[s], least = own->levels[branch->signals + s];
    const float most = own->levels[2 * branch->signals + s];
    track *signal = track_of(decoder, own, s);
    float *rings = decoder->progress.state + own->rings_at + (size_t)s * (MEASURES + 2) * hops;
    float *waves = rings + (size_t)MEASURES * hops, *muscles = waves + hops;
    const float mean = signal->sum / (float)strides, level = signal->rest / (float)(strides - 3);
    const int has_mains = level > MAINS_RATIO * least && (is_periodic(signal->bends, end, own->counts[1]) ||
                                                          is_periodic(signal->bends, end, own->counts[2]));
    /* A peak is judged a hop late, since one at the end of a hop may be the start of a burst. It then fades as a step
     * does in the offset removal. */
    const float excess = signal->peak - OUTLIER_RATIO * larger(level, signal->levels[0]);
    const float faded = signal->jump * own->decay;
    signal->jump = larger(excess, faded > EBCI_TINY ? faded : 0.0f);
    const float muscle = smaller(level, smaller(signal->levels[0], signal->levels[1]));
    const float mains = has_mains ? level : 0.0f;
    const float measures[MEASURES] = {mean * mean, muscle, signal->jump, mains, signal->motion, -level};
    for (uint32_t m = 0; m < MEASURES; m++)
        push_with_max(rings + (size_t)m * hops, hops, slot, measures[m], signal->largest + m);
    waves[slot] = larger(smaller(mean, clip), -clip);
    muscles[slot] = larger(smaller(muscle, most), least);
    ebci_log(EBCI_SIMD_NONE, muscles + slot, 1);
    signal->peak = signal->top[0];
    signal->levels[1] = signal->levels[0];
    signal->levels[0] = level;
    signal->sum = signal->rest = signal->top[0] = signal->top[1] = signal->top[2] = 0.0f;
    if (!features) return;
    float *wave = features + (size_t)2 * s * hops, *largest = features + (size_t)2 * branch->signals * hops;
    float *muscles_out = wave + hops;
    for (const float *from = waves + slot + 1, *past = muscles + slot + 1; from != muscles;) {
        *wave++ = *from++;
        *muscles_out++ = *past++;
    }
    for (const float *from = waves, *past = muscles; from != waves + slot + 1;) {
        *wave++ = *from++;
        *muscles_out++ = *past++;
    }
    largest += (size_t)s * MEASURES;
    for (uint32_t m = 0; m < MEASURES; m++) largest[m] = signal->largest[m];
    largest[JUMP] = larger(signal->peak - OUTLIER_RATIO * level, largest[JUMP]);
}

static void end_hop(const ebci_decoder *decoder, const ebci_branch *branch, float *features) {
    for (uint32_t s = 0; s < branch->signals; s++) end_signal(decoder, branch, s, features);
    if (!features) return;
    /* The others are clipped. NaN has different bits on different processors. */
    const size_t measures = (size_t)branch->signals * MEASURES;
    ebci_flush(decoder->progress.simd, features + branch->features - measures, measures, EBCI_TINY);
}

static const ebci_feature FEATURE = {NULL, feed, end_hop, NULL, NULL};
const ebci_section ebci_section_gesture = {EBCI_TAG('G', 'E', 'S', 'T'), 2, EBCI_AT_BRANCH, parse, NULL, &FEATURE};
