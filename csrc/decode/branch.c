/* A branch: a spatial projection, a cascade on each signal, then one kind of feature. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

static ebci_branch *parse(ebci_reader *reader, const ebci_model *model, ebci_branch *branch) {
    branch->signals = ebci_take_count(reader, 1, EBCI_MAX_SIGNALS);
    branch->width = EBCI_PADDED(branch->signals);
    const uint32_t is_pick = ebci_take_count(reader, 0, 1);
    branch->form = ebci_take_count(reader, 0, EBCI_FORM_GENERAL);
    branch->sections = ebci_take_count(reader, 0, EBCI_MAX_SECTIONS);
    if (is_pick) branch->picks = ebci_take_words(reader, branch->width);
    for (uint32_t s = 0; branch->picks && s < branch->width; s++)
        ebci_require(reader, branch->picks[s] < model->channels, EBCI_ERR_MALFORMED);
    branch->matrix = ebci_take_floats(reader, (is_pick ? 1 : model->channels) * branch->width);
    branch->coefficients = ebci_take_sections(reader, branch->form, branch->sections, branch->width);
    branch->filter_at = ebci_reserve(reader, 2 * branch->sections * branch->width);
    return branch;
}

ebci_branch *ebci_branch_parse(ebci_reader *reader, ebci_model *model) {
    ebci_branch *branch = parse(reader, model, &model->parts.branches[model->parts.branch_count - 1]);
    /* The other kinds count samples. */
    ebci_require(reader, !model->parts.decimation.factor || !branch->part.kind->feature->feed, EBCI_ERR_MALFORMED);
    return branch;
}

ebci_branch *ebci_side_branch_parse(ebci_reader *reader, ebci_model *model, uint32_t *place) {
    *place = model->parts.branch_count + model->parts.side_count;
    ebci_require(reader, *place < EBCI_MAX_BRANCHES, EBCI_ERR_LIMIT);
    if (reader->status != EBCI_OK) return NULL;
    model->parts.side_count++;
    return parse(reader, model, &model->parts.branches[*place]);
}

static void project(const ebci_decoder *decoder, const ebci_branch *branch, const float *in, float *out,
                    uint32_t rows) {
    const ebci_projection projection = {branch->matrix, decoder->model->channels, decoder->model->parts.front.width,
                                        branch->width};
    if (!branch->picks) {
        ebci_project(decoder->progress.simd, &projection, in, out, rows);
        return;
    }
    for (uint32_t s = 0; s < projection.width; s++) {
        const float *from = in + branch->picks[s], gain = branch->matrix[s];
        float *to = out + s;
        for (uint32_t left = rows; left; left--, from += projection.in_width, to += projection.width)
            *to = *from * gain;
    }
}

static void feed(const ebci_decoder *decoder, const ebci_branch *branch, const float *block, uint32_t rows) {
    const ebci_progress *progress = &decoder->progress;
    const ebci_cascade cascade = {branch->coefficients,    progress->state + branch->filter_at,
                                  branch->sections,        branch->width,
                                  (ebci_form)branch->form, 1.0f};
    float *work = ebci_scratch(decoder);
    project(decoder, branch, block, work, rows);
    if (!branch->part.kind->feature->feed) {
        ebci_cascade_energy(progress->simd, &cascade, work, rows, branch->part.kind->feature->sums(decoder, branch));
        return;
    }
    ebci_cascade_run(progress->simd, &cascade, work, work, rows);
    branch->part.kind->feature->feed(decoder, branch, work, rows);
}

void ebci_feed_branches(const ebci_decoder *decoder, float *block, uint32_t rows) {
    const ebci_parts *parts = &decoder->model->parts;
    const ebci_branch *const sides = parts->branches + parts->branch_count, *const end = sides + parts->side_count;
    const float *gains = decoder->progress.gains;
    if (decoder->progress.broken) return;
    for (const ebci_branch *side = sides; side != end; side++)
        if (side->part.kind->feature->feed) feed(decoder, side, block, rows);
    for (size_t row = 0; gains && row < rows; row++)
        for (uint32_t c = 0; c < decoder->model->channels; c++) block[row * parts->front.width + c] *= gains[c];
    for (const ebci_branch *branch = parts->branches; branch != end; branch++)
        if (branch < sides || !branch->part.kind->feature->feed) feed(decoder, branch, block, rows);
}

void ebci_end_branches_hop(const ebci_decoder *decoder, float *features) {
    const ebci_parts *parts = &decoder->model->parts;
    /* Often enough: once zero, a state stays so until the signal is back. */
    const int flushes = (decoder->progress.slot & (parts->decimation.factor ? 15 : 3)) == 0;
    for (uint32_t n = 0; n < parts->branch_count + parts->side_count; n++) {
        const ebci_branch *branch = parts->branches + n;
        const ebci_feature *feature = branch->part.kind->feature;
        if (flushes)
            ebci_flush(decoder->progress.simd, decoder->progress.state + branch->filter_at,
                       (size_t)2 * branch->sections * branch->width, EBCI_TINY);
        if (decoder->progress.is_warmed && !n) ebci_warm_up_powers(decoder, branch);
        if (feature->end_hop) feature->end_hop(decoder, branch, features);
        if (features) features += branch->features;
    }
}

void ebci_restart_branches(const ebci_decoder *decoder) {
    const ebci_parts *parts = &decoder->model->parts;
    for (uint32_t n = 0; n < parts->branch_count + parts->side_count; n++) {
        const ebci_branch *branch = parts->branches + n;
        memset(decoder->progress.state + branch->filter_at, 0, sizeof(float) * 2 * branch->sections * branch->width);
        if (branch->part.kind->feature->restart) branch->part.kind->feature->restart(decoder, branch);
    }
}

int ebci_has_powers(const ebci_model *model) {
    return model->parts.branch_count == 1 && model->parts.branches->part.kind->feature->powers &&
           model->window_hops > 1;
}

const float *ebci_hop_powers(const ebci_decoder *decoder) {
    const ebci_branch *branch = decoder->model->parts.branches;
    return branch->part.kind->feature->powers(decoder, branch);
}

float *ebci_scratch(const ebci_decoder *decoder) {
    return decoder->progress.state + decoder->model->parts.work_at;
}

const float *ebci_logs_of(const ebci_decoder *decoder, const float *powers, uint32_t width) {
    float *logs = ebci_scratch(decoder);
    memcpy(logs, powers, sizeof(float) * width);
    ebci_log(decoder->progress.simd, logs, width);
    return logs;
}
