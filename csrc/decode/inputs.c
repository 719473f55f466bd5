/* WIRE: the electrode on each input of the board. */
#include "../dsp/strict.h"
#include "stages.h"

typedef struct {
    const char *names;
    uint32_t source, count;
} wiring;

static void parse(ebci_reader *reader, ebci_model *model, ebci_part *part) {
    wiring *own = EBCI_OWN(wiring, part);
    own->source = ebci_take_count(reader, EBCI_WIRING_ASKED, EBCI_WIRING_BOARD);
    own->count = ebci_take_count(reader, model->channels, 4 * EBCI_MAX_CHANNELS);
    own->names = ebci_take_names(reader, own->count);
}

const ebci_section ebci_section_wiring = {EBCI_TAG('W', 'I', 'R', 'E'), 2, EBCI_AT_SOURCE, parse, NULL, NULL};

static const wiring *wiring_in(const ebci_model *model) {
    const ebci_part *part = ebci_find_tag(model, EBCI_TAG('W', 'I', 'R', 'E'));
    return part ? EBCI_OWN(const wiring, part) : NULL;
}

ebci_wiring_source ebci_wiring_of(const ebci_model *model) {
    const wiring *own = wiring_in(model);
    return own ? (ebci_wiring_source)own->source : EBCI_WIRING_NONE;
}

uint32_t ebci_input_count(const ebci_model *model) {
    const wiring *own = wiring_in(model);
    return own ? own->count : model->channels;
}

const char *ebci_input_name(const ebci_model *model, uint32_t input) {
    const wiring *own = wiring_in(model);
    if (!own) return ebci_channel_name(model, input);
    return input < own->count ? ebci_name_at(own->names, input) : NULL;
}
