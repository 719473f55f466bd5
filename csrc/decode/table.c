/* The table loader: the header, and the order of the sections. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

#define HEADER_SIZE 16
#define OPTIONAL                                                                                                       \
    (1u << EBCI_AT_SOURCE | 1u << EBCI_AT_CHECK | 1u << EBCI_AT_RATE | 1u << EBCI_AT_LOGITS | 1u << EBCI_AT_LABEL)

#define SECTION(name) &name,
static const ebci_section *const SECTIONS[] = {
#include "sections.inc"
};
#define COUNT ((int)(sizeof SECTIONS / sizeof SECTIONS[0]))

static int index_of(uint32_t tag) {
    int n = 0;
    while (n < COUNT && SECTIONS[n]->tag != tag) n++;
    return n;
}

/* Whether the kind with one index may come after that with another, or first if that is -1. */
static int may_follow(int next, int last) {
    const int to = (int)SECTIONS[next]->place, from = last < 0 ? -1 : (int)SECTIONS[last]->place;
    if (to == from) return to == EBCI_AT_BRANCH || (OPTIONAL >> to & 1 && next > last);
    for (int passed = from + 1; passed < to; passed++)
        if (!(OPTIONAL >> passed & 1)) return 0;
    return to > from;
}

/* Where a section keeps what it has parsed; NULL for one whose fields are in ebci_parts itself. */
static ebci_part *new_part(ebci_reader *reader, ebci_parts *parts, const ebci_section *kind) {
    ebci_part *part = kind->place == EBCI_AT_HEAD ? &parts->head.part : NULL;
    if (kind->place == EBCI_AT_BRANCH) {
        ebci_require(reader, parts->branch_count < EBCI_MAX_BRANCHES, EBCI_ERR_LIMIT);
        if (reader->status == EBCI_OK) part = &parts->branches[parts->branch_count++].part;
    } else if (OPTIONAL >> kind->place & 1) {
        ebci_require(reader, parts->extra_count < EBCI_MAX_EXTRAS, EBCI_ERR_LIMIT);
        if (reader->status == EBCI_OK) part = &parts->extras[parts->extra_count++];
    }
    if (part) part->kind = kind;
    return part;
}

static void parse_section(ebci_reader *reader, ebci_model *model, const ebci_section *kind) {
    ebci_part *part = new_part(reader, &model->parts, kind);
    if (reader->status != EBCI_OK) return;
    kind->parse(reader, model, part);
    ebci_require(reader, reader->left == 0, EBCI_ERR_MALFORMED);
    if (kind->place != EBCI_AT_BRANCH) return;
    model->features += model->parts.branches[model->parts.branch_count - 1].features;
    model->parts.signal_words = reader->state_words;
}

/* The parts of the state that no restart needs to clear. */
static void reserve_scratch(ebci_reader *reader, ebci_model *model) {
    ebci_parts *parts = &model->parts;
    uint32_t widest = 0;
    for (uint32_t n = 0; n < parts->branch_count + parts->side_count; n++)
        if (parts->branches[n].width > widest) widest = parts->branches[n].width;
    const uint32_t block = parts->block_rows * parts->front.width, work = parts->decimation.rows * widest;
    parts->front.quality_at = ebci_reserve(reader, 2 * model->channels);
    /* Decimation has emptied the block by the time that the branches work, so they may use its room. */
    parts->work_at = parts->front.block_at = ebci_reserve(reader, block > work ? block : work);
    if (!parts->decimation.factor) parts->work_at = ebci_reserve(reader, parts->block_rows * widest);
    model->state_size = 4 * reader->state_words;
}

static uint32_t word_at(const uint8_t *bytes) {
    return EBCI_TAG(bytes[0], bytes[1], bytes[2], bytes[3]);
}

static ebci_status check_header(const uint8_t *table, size_t size) {
    if (!table || size < 4 || word_at(table) != EBCI_TAG('E', 'B', 'C', 'I')) return EBCI_ERR_MAGIC;
    if ((uintptr_t)table % 4) return EBCI_ERR_ALIGNMENT;
    if (size < HEADER_SIZE) return EBCI_ERR_LENGTH;
    const uint32_t version = word_at(table + 4), length = word_at(table + 8);
    if (version > EBCI_FORMAT_VERSION) return EBCI_ERR_VERSION;
    if (version == 0 || length < HEADER_SIZE || length % 4) return EBCI_ERR_MALFORMED;
    if (length > EBCI_MAX_TABLE) return EBCI_ERR_LIMIT;
    if (length > size) return EBCI_ERR_LENGTH;
    const uint32_t crc = ebci_crc32(0, table + HEADER_SIZE, length - HEADER_SIZE);
    return crc == word_at(table + 12) ? EBCI_OK : EBCI_ERR_CHECKSUM;
}

ebci_status ebci_model_load(ebci_model *model, const void *table, size_t size) {
    const uint8_t *bytes = (const uint8_t *)table;
    ebci_reader reader = {NULL, 0, 0, check_header(bytes, size)};
    int last = -1;
    memset(model, 0, sizeof *model);
    if (reader.status != EBCI_OK) return reader.status;
    model->size = word_at(bytes + 8);
    model->id = word_at(bytes + 12);
    for (uint32_t at = HEADER_SIZE, length; at < model->size; at += 8 + length) {
        if (model->size - at < 8) return EBCI_ERR_MALFORMED;
        const uint32_t tag = word_at(bytes + at);
        for (uint32_t n = 0; n < 4; n++)
            model->section[n] = bytes[at + n] > ' ' && bytes[at + n] <= '~' ? (char)bytes[at + n] : '?';
        length = word_at(bytes + at + 4);
        if (length % 4 || length > model->size - at - 8) return EBCI_ERR_MALFORMED;
        if (bytes[at] >= 'a' && bytes[at] <= 'z') continue; /* notes, which decoding does not need */
        const int index = index_of(tag);
        if (index == COUNT) return EBCI_ERR_KIND;
        if (!may_follow(index, last) || SECTIONS[index]->version > word_at(bytes + 4)) return EBCI_ERR_MALFORMED;
        last = index;
        reader.at = bytes + at + 8;
        reader.left = length / 4;
        parse_section(&reader, model, SECTIONS[index]);
        if (reader.status != EBCI_OK) return reader.status;
    }
    model->section[0] = '\0';
    ebci_require(&reader, last >= 0 && SECTIONS[last]->place == EBCI_AT_TEST, EBCI_ERR_MALFORMED);
    reserve_scratch(&reader, model);
    if (reader.status != EBCI_OK) model->state_size = 0; /* which no decoder starts on */
    return reader.status;
}

size_t ebci_state_size(const ebci_model *model) {
    return model->state_size;
}

const ebci_part *ebci_find_tag(const ebci_model *model, uint32_t tag) {
    for (uint32_t n = 0; n < model->parts.extra_count; n++)
        if (model->parts.extras[n].kind->tag == tag) return &model->parts.extras[n];
    return NULL;
}
