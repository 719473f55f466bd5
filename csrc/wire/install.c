/* Installing a table: the one that a device starts with, and each that replaces it. */
#include "../dsp/strict.h"
#include "device_parts.h"

#include "wiring.h"

#include <string.h>

#define MOST_NOTES                                                                                                     \
    16384 /* bytes of a table that may lie beyond the room; set by hand, well above what training writes */

/* A model lies at one end of the memory, with its table outermost and its state inside that. The next one takes
 * the other end, so that any two models fit whose sizes add up to the whole. */
static uint32_t words_for(uint32_t bytes) {
    return (bytes + 3) / 4;
}

static uint32_t *next_place(const ebci_device *device, uint32_t skipped, uint32_t size) {
    uint32_t *memory = device->setup.memory;
    if (device->is_at_top) return memory + words_for(skipped);
    return memory + (device->setup.memory_size / 4 - words_for(skipped) - words_for(size));
}

uint8_t *ebci_device_table_place(const ebci_device *device, uint32_t size) {
    return (uint8_t *)next_place(device, 0, size);
}

void ebci_device_lacks_room(ebci_device *device, const char *what, uint32_t needed, uint32_t room) {
    ebci_device_say_error(device, what, needed, " bytes, and there is room for ", room,
                          device->table_size ? ". Restarting the device frees the room of the last upload" : "");
}

int ebci_device_suits(ebci_device *device, const ebci_model *model, const uint8_t *wiring) {
    const float rate = device->source_rate;
    if (!device->source_inputs) return 1;
    if (rate > model->rate * 1.001f || rate < model->rate * 0.999f) {
        ebci_device_say_error(device, "the board samples at ", (uint32_t)(rate + 0.5f), " Hz, but the model is for ",
                              (uint32_t)(model->rate + 0.5f), " Hz. Train it again with --rate");
        return 0;
    }
    for (uint32_t c = 0; c < model->channels; c++) {
        if (wiring[c] < device->source_inputs) continue;
        ebci_device_say_error(device, "the model needs input ", wiring[c] + 1u, ", but the board has ",
                              device->source_inputs, ". Check --inputs");
        return 0;
    }
    return 1;
}

void ebci_device_restart(ebci_device *device) {
    ebci_decoder_start(&device->decoder, device->model, device->state, device->model->state_size, device->rail);
}

static ebci_status refuse(ebci_device *device, ebci_status status) {
    ebci_line_begin(&device->lines, 'E');
    ebci_line_text(&device->lines, ebci_status_text(status));
    if (status == EBCI_ERR_VERSION || status == EBCI_ERR_KIND)
        ebci_line_text(&device->lines,
                       ". This program is older than the model: export again, and reflash or reinstall it");
    ebci_line_end(&device->lines);
    return status;
}

static uint32_t list_inputs(const ebci_model *model, const char **names) {
    uint32_t count = 0;
    for (; count < ebci_input_count(model) && count < EBCI_DEVICE_INPUTS; count++)
        names[count] = ebci_input_name(model, count);
    return count;
}

/* As ebci_find_wiring. A board's order is known to be true. An order that was only asked for is a guess, so the
 * inputs that the device started with come before it. */
static const char *wire(const ebci_device *device, const ebci_model *model, uint8_t *wiring, uint8_t *is_own) {
    const ebci_wiring_source source = device->follows_models ? ebci_wiring_of(model) : EBCI_WIRING_NONE;
    const char *own[EBCI_DEVICE_INPUTS];
    const char *missing = ebci_find_wiring(model, device->setup.inputs, device->setup.input_count, wiring);
    *is_own = source == EBCI_WIRING_BOARD || (source == EBCI_WIRING_ASKED && missing);
    return *is_own ? ebci_find_wiring(model, own, list_inputs(model, own), wiring) : missing;
}

const char *ebci_device_input_name(const ebci_device *device, uint32_t n) {
    if (!device->has_own_wiring) return n < device->setup.input_count ? device->setup.inputs[n] : NULL;
    return n < ebci_input_count(device->model) && n < EBCI_DEVICE_INPUTS ? ebci_input_name(device->model, n) : NULL;
}

void ebci_device_follow_models(ebci_device *device) {
    device->follows_models = 1;
}

/* Starts the decoder afresh, and tells on_decision, so that any command is withdrawn. */
static void restart_decoding(ebci_device *device) {
    ebci_device_restart(device);
    ebci_control_resume(device, 0.0f);
    if (device->setup.on_decision)
        device->setup.on_decision(device->setup.context, device->model, &device->decoder.progress.decision);
}

static uint32_t word_at(const uint8_t *bytes) {
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* Makes a whole table of its first bytes, and moves that to its place. */
static const void *cut_at(ebci_device *device, uint8_t *table, uint32_t end) {
    const uint32_t crc = ebci_crc32(0, table + 16, end - 16);
    memcpy(table + 8, &end, sizeof end);
    memcpy(table + 12, &crc, sizeof crc);
    return memmove(ebci_device_table_place(device, end), table, end);
}

/* The notes that end a table can be half of it. A device that does not store its uploads needs none of them, so it
 * cuts them off a table that it has checked. Returns what is left. */
static const void *without_notes(ebci_device *device, const ebci_model *checked, uint32_t *size) {
    uint8_t *table = ebci_device_table_place(device, *size);
    uint32_t end = 16;
    for (uint32_t at = end; at < checked->size; at += 8 + word_at(table + at + 4))
        if (table[at] < 'a') end = at + 8 + word_at(table + at + 4);
    return cut_at(device, table, *size = end);
}

/* Checks a table, which takes `used` bytes at the idle end, and only then switches to it. Where memory is short,
 * the self-test runs over the old model's state; if it fails, the old model settles again. An `id` other
 * than 0 is that of the table before its notes were cut off. */
static ebci_status install(ebci_device *device, const void *table, size_t size, uint32_t used, uint32_t id) {
    ebci_model candidate, *model = &candidate;
    uint8_t wiring[EBCI_DEVICE_INPUTS] = {0}, is_own;
    ebci_status status = ebci_model_load(model, table, size);
    if (status != EBCI_OK) return refuse(device, status);
    if (!id) id = model->id;
    if (used && !device->setup.keep_table) {
        table = without_notes(device, model, &used);
        status = ebci_model_load(model, table, size = used);
        if (status != EBCI_OK) return refuse(device, status);
    }
    const uint32_t needed = 4 * words_for(used) + model->state_size;
    const uint32_t room = 4 * (device->setup.memory_size / 4 - words_for(device->table_size));
    if (needed > room) {
        ebci_device_lacks_room(device, "the model needs ", needed, room);
        return EBCI_ERR_STATE;
    }
    if (!device->setup.input_count) {
        device->setup.inputs = device->first_inputs; /* the names lie in the table */
        device->setup.input_count = list_inputs(model, device->first_inputs);
        ebci_device_follow_models(device);
    }
    const char *missing = wire(device, model, wiring, &is_own);
    if (missing) {
        ebci_line_begin(&device->lines, 'E');
        ebci_line_text(&device->lines, "no input is wired to the model's channel ");
        ebci_line_name(&device->lines, missing);
        ebci_line_text(&device->lines, ". Check --inputs");
        ebci_line_end(&device->lines);
    }
    if (missing || !ebci_device_suits(device, model, wiring)) return EBCI_ERR_ARGUMENT;
    uint32_t *state = next_place(device, used, model->state_size);
    status = ebci_self_test(model, state, model->state_size);
    if (status == EBCI_OK || needed > device->upload.room) ebci_control_pause(device);
    if (status != EBCI_OK && device->model && needed > device->upload.room) restart_decoding(device);
    if (status != EBCI_OK) return refuse(device, status);
    memcpy(device->wiring, wiring, sizeof wiring);
    device->has_own_wiring = is_own;
    device->upload.room = 4 * (device->setup.memory_size / 4) - needed;
    device->upload.size = device->upload.received = 0;
    device->is_at_top = !device->is_at_top;
    device->table_size = used;
    device->outcome = NULL;
    ebci_model_load(&device->loaded, table, size); /* again, since a model is not made to be copied */
    device->loaded.id = id;
    device->model = &device->loaded;
    device->state = state;
    device->is_stopped = 0;
    restart_decoding(device);
    ebci_device_heartbeat(device);
    ebci_device_say_wiring(device);
    return EBCI_OK;
}

/* A table that is larger than the room still fits if only its closing notes lie beyond that. */
ebci_status ebci_device_install_upload(ebci_device *device) {
    uint8_t *table = device->upload.table;
    const uint32_t size = device->upload.size, room = device->upload.room;
    if (size <= room) return install(device, table, size, size, 0);
    uint32_t end = 16;
    while (end + 8 <= room && table[end] < 'a' && word_at(table + end + 4) < size) end += 8 + word_at(table + end + 4);
    if (end + 8 > room || table[end] < 'a' || word_at(table + end + 4) != size - end - 8) {
        ebci_device_lacks_room(device, "the table has ", size, room);
        return EBCI_ERR_LIMIT;
    }
    const uint32_t id = word_at(table + 12);
    if (id != device->upload.crc) return refuse(device, EBCI_ERR_CHECKSUM);
    return install(device, cut_at(device, table, end), end, end, id);
}

ebci_status ebci_device_start(ebci_device *device, const ebci_device_setup *setup, const void *table, size_t size) {
    memset(device, 0, sizeof *device);
    device->setup = *setup;
    device->answer.label = EBCI_NO_LABEL;
    if (setup->input_count > EBCI_DEVICE_INPUTS) device->setup.input_count = EBCI_DEVICE_INPUTS;
    device->lines.sink = setup->to_monitor;
    device->lines.context = setup->context;
    device->upload.spare = setup->keep_table ? 0 : MOST_NOTES;
    return install(device, table, size, 0, 0);
}

ebci_status ebci_device_switch(ebci_device *device, const void *table, size_t size) {
    if (size > device->upload.room) return refuse(device, EBCI_ERR_LIMIT);
    device->upload.size = device->upload.received = 0;
    uint8_t *copy = ebci_device_table_place(device, (uint32_t)size);
    memcpy(copy, table, size);
    return install(device, copy, size, (uint32_t)size, 0);
}
