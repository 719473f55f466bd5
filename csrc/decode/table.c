/* The table loader: the header, the order of the sections, and the sections that belong to no stage. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

#define HEADER_SIZE 16

/* Sections come in this order. Branches may repeat, and drift correction may be absent. */
typedef enum { START, CONFIG, NAMES, FRONT, BRANCH, HEAD, DRIFT, RULE, TEST, UNKNOWN } stage;

static stage stage_of(uint32_t tag) {
    switch (tag) {
    case EBCI_TAG('C', 'O', 'N', 'F'): return CONFIG;
    case EBCI_TAG('N', 'A', 'M', 'E'): return NAMES;
    case EBCI_TAG('P', 'R', 'E', 'P'): return FRONT;
    case EBCI_TAG('D', 'R', 'F', 'T'): return DRIFT;
    case EBCI_TAG('R', 'U', 'L', 'E'): return RULE;
    case EBCI_TAG('T', 'E', 'S', 'T'): return TEST;
    default: return ebci_kind_of(tag) ? BRANCH : ebci_is_head(tag) ? HEAD : UNKNOWN;
    }
}

static int may_follow(stage next, stage last) {
    return (int)next == (int)last + 1 || (next == BRANCH && last == BRANCH) || (next == RULE && last == HEAD);
}

static void parse_config(ebci_reader *reader, ebci_model *model) {
    model->rate = ebci_take_float(reader, 1.0f, 1e6f);
    model->channels = ebci_take_count(reader, 1, EBCI_MAX_CHANNELS);
    model->classes = ebci_take_count(reader, 1, EBCI_MAX_CLASSES);
    model->hop = ebci_take_count(reader, 1, EBCI_MAX_HOP);
    model->window_hops = ebci_take_count(reader, 1, EBCI_MAX_WINDOW_HOPS);
    model->settle_hops = ebci_take_count(reader, 0, EBCI_MAX_WINDOW_HOPS);
    model->parts.block_rows = model->hop < 32 ? model->hop : 32;
}

static void parse_names(ebci_reader *reader, ebci_model *model) {
    const size_t size = 4 * (size_t)reader->left;
    const char *names = (const char *)reader->at;
    size_t at = 0;
    for (uint32_t n = 0; n < model->channels + model->classes && reader->status == EBCI_OK; n++, at++) {
        const size_t start = at;
        while (at < size && names[at]) at++;
        ebci_require(reader, at < size && at > start, EBCI_ERR_MALFORMED);
        ebci_require(reader, at - start <= EBCI_MAX_NAME, EBCI_ERR_LIMIT);
    }
    ebci_take_words(reader, (uint32_t)(at + 3) / 4);
    model->parts.names = names;
}

static void parse_branch(ebci_reader *reader, ebci_model *model, uint32_t tag) {
    ebci_require(reader, model->parts.branch_count < EBCI_MAX_BRANCHES, EBCI_ERR_LIMIT);
    if (reader->status != EBCI_OK) return;
    ebci_branch *branch = &model->parts.branches[model->parts.branch_count++];
    branch->kind = ebci_kind_of(tag);
    ebci_branch_parse(reader, model, branch);
    model->features += branch->features;
    model->parts.signal_words = reader->state_words;
}

static void parse_test(ebci_reader *reader, ebci_model *model) {
    const uint32_t filling = model->settle_hops + model->window_hops;
    model->parts.test_seed = ebci_take_count(reader, 0, UINT32_MAX);
    model->parts.test_hops = ebci_take_count(reader, filling, filling + 64);
    model->parts.test_amplitude = ebci_take_float(reader, 0.0f, 1e9f);
    model->parts.test_hash = ebci_take_count(reader, 0, UINT32_MAX);
    model->parts.test_row_at = ebci_reserve(reader, model->channels);
}

static void parse_section(ebci_reader *reader, ebci_model *model, uint32_t tag) {
    switch (stage_of(tag)) {
    case CONFIG: parse_config(reader, model); break;
    case NAMES: parse_names(reader, model); break;
    case FRONT: ebci_front_parse(reader, model); break;
    case BRANCH: parse_branch(reader, model, tag); break;
    case HEAD: ebci_head_parse(reader, model, tag); break;
    case DRIFT: ebci_drift_parse(reader, model); break;
    case RULE: ebci_rule_parse(reader, model); break;
    default: parse_test(reader, model); break;
    }
    ebci_require(reader, reader->left == 0, EBCI_ERR_MALFORMED);
}

/* The parts of the state that no restart needs to clear. */
static void reserve_scratch(ebci_reader *reader, ebci_model *model) {
    ebci_parts *parts = &model->parts;
    uint32_t widest = 0;
    for (uint32_t n = 0; n < parts->branch_count; n++)
        if (parts->branches[n].width > widest) widest = parts->branches[n].width;
    parts->front.block_at = ebci_reserve(reader, parts->block_rows * parts->front.width);
    parts->front.quality_at = ebci_reserve(reader, 2 * model->channels);
    parts->work_at = ebci_reserve(reader, parts->block_rows * widest);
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
    stage last = START;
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
        if (stage_of(tag) == UNKNOWN) return EBCI_ERR_KIND;
        if (!may_follow(stage_of(tag), last)) return EBCI_ERR_MALFORMED;
        last = stage_of(tag);
        reader.at = bytes + at + 8;
        reader.left = length / 4;
        parse_section(&reader, model, tag);
        if (reader.status != EBCI_OK) return reader.status;
    }
    model->section[0] = '\0';
    ebci_require(&reader, last == TEST, EBCI_ERR_MALFORMED);
    reserve_scratch(&reader, model);
    if (reader.status != EBCI_OK) model->state_size = 0; /* which no decoder starts on */
    return reader.status;
}

size_t ebci_state_size(const ebci_model *model) {
    return model->state_size;
}

static const char *name_at(const ebci_model *model, uint32_t index) {
    const char *name = model->parts.names;
    while (index--) name += strlen(name) + 1;
    return name;
}

const char *ebci_channel_name(const ebci_model *model, uint32_t channel) {
    return channel < model->channels ? name_at(model, channel) : NULL;
}

const char *ebci_class_name(const ebci_model *model, uint32_t index) {
    return index < model->classes ? name_at(model, model->channels + index) : NULL;
}
