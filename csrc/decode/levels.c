/* LEVL: a warm-up for a model without powers. It measures each channel's size as WARM does, and sets its gain. */
#include "../dsp/strict.h"
#include "stages.h"

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_require(reader, !ebci_find_tag(model, EBCI_TAG('W', 'A', 'R', 'M')) && !model->parts.side_count,
                 EBCI_ERR_MALFORMED);
    ebci_levels_parse(reader, model, part);
}

const ebci_section ebci_section_levels = {
    EBCI_TAG('L', 'E', 'V', 'L'), 3, EBCI_AT_LOGITS, parse, ebci_warm_up_step, NULL};
