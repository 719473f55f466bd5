/* FLOR: finds an electrode that has fallen off, which leaves the amplifier's own noise and so is never quite flat.
 * The fall is also a step, which the offset removal takes seconds to forget, so room is left for what remains of it. */
#include "../dsp/strict.h"
#include "stages.h"

typedef struct {
    const float *levels; /* [channels] */
    float decay;         /* of a step, over one hop */
    uint32_t hops, state_at;
} floors;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    floors *own = EBCI_OWN(floors, part);
    own->hops = ebci_take_count(reader, 1, 65535);
    own->decay = ebci_take_float(reader, 0.0f, 1.0f);
    own->levels = ebci_take_floats(reader, model->channels);
    own->state_at = ebci_reserve(reader, 2 * model->channels);
}

static void step(ebci_decoder *decoder, const ebci_part *part, ebci_outcome *outcome) {
    const floors *own = EBCI_OWN(const floors, part);
    const ebci_front *front = &decoder->model->parts.front;
    const uint32_t channels = decoder->model->channels;
    float *room = decoder->progress.state + own->state_at, *quiet = room + channels;
    const float *peaks = decoder->progress.state + front->peaks_at, *artifacts = decoder->progress.artifacts;
    ebci_floor_check check = {peaks, artifacts, own->levels, room, quiet, own->decay, (float)own->hops, 0};
    (void)outcome;
    ebci_check_floor(decoder->progress.simd, &check, channels);
    for (uint32_t c = 0; check.has_flat && c < channels; c++)
        if (quiet[c] >= check.hops) ebci_front_mark_flat(decoder, c);
}

const ebci_section ebci_section_floor = {EBCI_TAG('F', 'L', 'O', 'R'), 2, EBCI_AT_CHECK, parse, step, NULL};
