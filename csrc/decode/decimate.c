/* DECI: a low-pass on each channel, after which the branches take only one sample in so many. The signal check has
 * seen them all. */
#include "../dsp/strict.h"
#include "stages.h"

#define MOST_KEPT 16 /* decimated rows buffered for the branches, which is as many as a block can give */

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_decimation *own = &model->parts.decimation;
    (void)part;
    own->factor = ebci_take_count(reader, 2, model->hop);
    own->taps = ebci_take_floats(reader, own->factor * EBCI_PHASE_TAPS);
    own->rows = (model->hop + own->factor - 1) / own->factor;
    if (own->rows > MOST_KEPT) own->rows = MOST_KEPT;
    own->sums_at = ebci_reserve(reader, EBCI_PHASE_TAPS * model->parts.front.width);
    own->kept_at = ebci_reserve(reader, own->rows * model->parts.front.width);
}

const ebci_section ebci_section_decimate = {EBCI_TAG('D', 'E', 'C', 'I'), 2, EBCI_AT_RATE, parse, NULL, NULL};

ebci_decimator ebci_next_decimator(ebci_decoder *decoder, uint32_t rows) {
    const ebci_decimation *own = &decoder->model->parts.decimation;
    const uint32_t width = decoder->model->parts.front.width;
    ebci_progress *progress = &decoder->progress;
    float *out = progress->state + own->kept_at + (size_t)progress->kept * width;
    const ebci_decimator decimator = {own->taps, progress->state + own->sums_at, out, own->factor, progress->phase,
                                      width};
    progress->kept += (progress->phase + rows) / own->factor;
    progress->phase = (progress->phase + rows) % own->factor;
    return decimator;
}

void ebci_feed_kept(ebci_decoder *decoder) {
    const ebci_model *model = decoder->model;
    const ebci_decimation *own = &model->parts.decimation;
    ebci_progress *progress = &decoder->progress;
    const uint32_t left = model->hop - progress->in_hop;
    const uint32_t next = left < model->parts.block_rows ? left : model->parts.block_rows;
    if (left && progress->phase + next < (own->rows - progress->kept + 1) * own->factor) return; /* it has room */
    if (progress->kept) ebci_feed_branches(decoder, progress->state + own->kept_at, progress->kept);
    progress->kept = 0;
}
