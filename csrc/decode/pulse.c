/* PULS: makes the rule's command a short pulse with a pause after it, and lets one begin only while the last features
 * lie within its class's bounds. */
#include "../dsp/strict.h"
#include "stages.h"

typedef struct {
    const float *bounds;                   /* [classes][2][count]: the least, then the most */
    uint32_t hops, pause, count, state_at; /* hops of a pulse, and until the next; features that have bounds */
} pulse;

typedef struct {
    uint32_t label, left, waiting; /* the pulse's class and remaining hops; hops until the next may begin */
} timer;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    pulse *own = EBCI_OWN(pulse, part);
    own->hops = ebci_take_count(reader, 1, 65535);
    own->pause = ebci_take_count(reader, own->hops, 65535);
    own->count = ebci_take_count(reader, 0, model->features);
    own->bounds = ebci_take_floats(reader, 2 * model->classes * own->count);
    own->state_at = ebci_reserve(reader, sizeof(timer) / sizeof(uint32_t));
}

static int is_under(const float *lower, const float *upper, uint32_t count) {
    for (uint32_t n = 0; n < count; n++)
        if (lower[n] > upper[n]) return 0;
    return 1;
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const pulse *own = EBCI_OWN(const pulse, part);
    const ebci_model *model = decoder->model;
    const size_t count = own->count;
    const float *values = decoder->progress.state + model->parts.head.features_at + model->features - count;
    timer *now = (timer *)(void *)(decoder->progress.state + own->state_at);
    if (ebci_prompt_mutes_rule(decoder)) now->left = 0; /* a command from before a prompt is no answer */
    if (outcome->state == EBCI_STATE_OK && !now->left) {
        uint32_t k = 0;
        while (k < model->classes && !is_under(values, own->bounds + (2 * k + 1) * count, own->count)) k++;
        if (k == model->classes) outcome->state = EBCI_STATE_ARTIFACT;
    }
    if (outcome->state != EBCI_STATE_OK) {
        now->left = 0;
    } else if (outcome->label != EBCI_NO_LABEL && now->waiting) {
        if ((uint32_t)outcome->label == now->label) now->waiting = own->pause + 1; /* a held gesture is one command */
    } else if (outcome->label != EBCI_NO_LABEL) {
        const float *least = own->bounds + 2 * (size_t)outcome->label * count;
        const timer begun = {(uint32_t)outcome->label, own->hops, own->pause + 1};
        if (is_under(least, values, own->count) && is_under(values, least + count, own->count)) *now = begun;
    }
    outcome->label = now->left ? (int)now->label : EBCI_NO_LABEL;
    if (now->left) now->left--;
    if (now->waiting) now->waiting--;
}

const ebci_section ebci_section_pulse = {EBCI_TAG('P', 'U', 'L', 'S'), 2, EBCI_AT_LABEL, parse, step, NULL};
