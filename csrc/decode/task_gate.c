/* TGAT: a gate on the powers of the table's TASK section, which no change of gain moves. */
#include "../dsp/strict.h"
#include "stages.h"

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    ebci_require(reader, model->parts.task_branch != 0, EBCI_ERR_MALFORMED);
    ebci_gate_parse(reader, model, part, model->parts.branches + model->parts.task_branch);
}

const ebci_section ebci_section_task_gate = {
    EBCI_TAG('T', 'G', 'A', 'T'), 3, EBCI_AT_LABEL, parse, ebci_gate_step, NULL};
