#include "../dsp/strict.h"
#include "device.h"

#include "wiring.h"

#include <string.h>

static uint32_t half_size(const ebci_device *device) {
    return device->setup.memory_size / 8 * 4;
}

static uint32_t *half_at(const ebci_device *device, uint32_t half) {
    return device->setup.memory + half * (half_size(device) / 4);
}

static void say(ebci_device *device, char kind, const char *text) {
    ebci_line_begin(&device->lines, kind);
    ebci_line_text(&device->lines, text);
    ebci_line_end(&device->lines);
}

/* Writes an E line with two numbers in it. */
static void complain(ebci_device *device, const char *first, uint32_t a, const char *second, uint32_t b,
                     const char *third) {
    ebci_line_begin(&device->lines, 'E');
    ebci_line_text(&device->lines, first);
    ebci_line_number(&device->lines, a);
    ebci_line_text(&device->lines, second);
    ebci_line_number(&device->lines, b);
    ebci_line_text(&device->lines, third);
    ebci_line_end(&device->lines);
}

static void heartbeat(ebci_device *device) {
    const ebci_link link = device->is_stopped       ? EBCI_LINK_FAILED
                           : !device->source_inputs ? EBCI_LINK_CONNECTING
                           : device->is_silent      ? EBCI_LINK_SILENT
                                                    : EBCI_LINK_STREAMING;
    ebci_write_heartbeat(&device->lines, device->model, ebci_link_name(link), device->samples, device->lost);
    device->beat_hops = 0;
}

static int suits_source(ebci_device *device, const ebci_model *model, const uint8_t *wiring) {
    const float rate = device->source_rate;
    if (!device->source_inputs) return 1;
    if (rate > model->rate * 1.001f || rate < model->rate * 0.999f) {
        complain(device, "the board samples at ", (uint32_t)(rate + 0.5f), " Hz, but the model is for ",
                 (uint32_t)(model->rate + 0.5f), " Hz. Train it again with --rate");
        return 0;
    }
    for (uint32_t c = 0; c < model->channels; c++) {
        if (wiring[c] < device->source_inputs) continue;
        complain(device, "the model needs input ", wiring[c] + 1u, ", but the board has ", device->source_inputs,
                 ". Check --inputs");
        return 0;
    }
    return 1;
}

static void restart_decoder(ebci_device *device) {
    ebci_decoder_start(&device->decoder, device->model, device->state, device->model->state_size, device->rail);
}

static ebci_status refuse(ebci_device *device, ebci_status status) {
    say(device, 'E', ebci_status_text(status));
    return status;
}

/* Checks a table in the idle half, of which it takes `used` bytes, and only then switches to it. */
static ebci_status install(ebci_device *device, const void *table, size_t size, uint32_t used) {
    const uint32_t idle = !device->half;
    ebci_model *model = &device->models[idle];
    uint32_t *state = half_at(device, idle) + (used + 3) / 4;
    uint8_t wiring[EBCI_MAX_INPUTS] = {0};
    ebci_status status = ebci_model_load(model, table, size);
    if (status != EBCI_OK) return refuse(device, status);
    const uint32_t needed = (used + 3) / 4 * 4 + model->state_size;
    if (needed > half_size(device)) {
        complain(device, "the model needs ", needed, " bytes, and there is room for ", half_size(device), "");
        return EBCI_ERR_STATE;
    }
    const char *missing = ebci_find_wiring(model, device->setup.inputs, device->setup.input_count, wiring);
    if (missing) {
        ebci_line_begin(&device->lines, 'E');
        ebci_line_text(&device->lines, "no input is wired to the model's channel ");
        ebci_line_name(&device->lines, missing);
        ebci_line_text(&device->lines, ". Check --inputs");
        ebci_line_end(&device->lines);
    }
    if (missing || !suits_source(device, model, wiring)) return EBCI_ERR_ARGUMENT;
    status = ebci_self_test(model, state, model->state_size);
    if (status != EBCI_OK) return refuse(device, status);
    memcpy(device->wiring, wiring, sizeof wiring);
    device->upload.table = (uint8_t *)half_at(device, device->half);
    device->upload.size = device->upload.received = 0;
    device->half = idle;
    device->model = model;
    device->state = state;
    device->is_stopped = 0;
    restart_decoder(device);
    if (device->setup.on_decision) /* the old model's command ends here */
        device->setup.on_decision(device->setup.context, model, &device->decoder.progress.decision);
    heartbeat(device);
    return EBCI_OK;
}

ebci_status ebci_device_start(ebci_device *device, const ebci_device_setup *setup, const void *table, size_t size) {
    memset(device, 0, sizeof *device);
    device->setup = *setup;
    if (setup->input_count > EBCI_MAX_INPUTS) device->setup.input_count = EBCI_MAX_INPUTS;
    device->lines.sink = setup->to_monitor;
    device->lines.context = setup->context;
    device->upload.room = half_size(device);
    return install(device, table, size, 0);
}

ebci_status ebci_device_switch(ebci_device *device, const void *table, size_t size) {
    if (size > device->upload.room) return refuse(device, EBCI_ERR_LIMIT);
    device->upload.size = device->upload.received = 0;
    memcpy(device->upload.table, table, size);
    return install(device, device->upload.table, size, (uint32_t)size);
}

/* Returns the answer for the R line. */
static const char *finish_upload(ebci_device *device) {
    const uint8_t *table = device->upload.table;
    const uint32_t size = device->upload.size;
    if (install(device, table, size, size) != EBCI_OK) return "refused";
    return device->setup.keep_table && device->setup.keep_table(device->setup.context, table, size) ? "stored"
                                                                                                    : "running";
}

void ebci_device_from_monitor(ebci_device *device, const uint8_t *bytes, size_t size) {
    for (size_t n = 0; n < size; n++) {
        const ebci_upload_event event = ebci_upload_take(&device->upload, bytes[n]);
        if (event == EBCI_UPLOAD_PROGRESS) {
            ebci_line_begin(&device->lines, 'R');
            ebci_line_number(&device->lines, device->upload.received);
            ebci_line_end(&device->lines);
        } else if (event == EBCI_UPLOAD_TOO_LARGE) {
            complain(device, "the table has ", device->upload.size, " bytes, and there is room for ",
                     device->upload.room, "");
            say(device, 'R', "refused");
        } else if (event != EBCI_UPLOAD_NOTHING) {
            say(device, 'R', event == EBCI_UPLOAD_COMPLETE ? finish_upload(device) : "incomplete");
        }
    }
}

static void publish(ebci_device *device, const ebci_decision *decision) {
    if (device->setup.on_decision) device->setup.on_decision(device->setup.context, device->model, decision);
    ebci_write_decision(&device->lines, device->model, decision);
    if ((float)(++device->beat_hops * device->model->hop) < device->model->rate) return;
    heartbeat(device); /* by the samples' own clock, so that a capture always gives the same lines */
    ebci_write_quality(&device->lines, &device->decoder);
}

void ebci_device_describe(ebci_device *device, uint32_t inputs, float rate, float rail) {
    device->source_inputs = inputs;
    device->source_rate = rate;
    device->rail = rail;
    device->is_stopped = !suits_source(device, device->model, device->wiring);
    restart_decoder(device);
}

void ebci_device_sample(ebci_device *device, const ebci_sample *sample) {
    const ebci_decision *decision;
    float row[EBCI_MAX_INPUTS];
    if (device->is_stopped) return;
    device->is_silent = 0;
    device->samples++;
    device->lost += sample->lost;
    for (size_t left = sample->lost; left;) {
        left -= ebci_decoder_push(&device->decoder, NULL, left, &decision);
        if (decision && left < 10 * (size_t)device->model->hop) publish(device, decision); /* the rest is stale */
    }
    for (uint32_t c = 0; c < device->model->channels; c++) row[c] = sample->values[device->wiring[c]];
    ebci_decoder_push(&device->decoder, row, 1, &decision);
    if (decision) publish(device, decision);
}

void ebci_device_tick(ebci_device *device, uint32_t now, int is_silent) {
    if (is_silent && !device->is_silent && !device->is_stopped) {
        device->is_silent = 1;
        publish(device, ebci_decoder_interrupt(&device->decoder));
    }
    if (device->source_inputs && !device->is_silent && !device->is_stopped) device->beat_at = now;
    if (now - device->beat_at < 1000) return;
    device->beat_at = now;
    heartbeat(device);
}

void ebci_device_connect(ebci_device *device, const ebci_board_options *options, uint32_t now) {
    device->beat_at = now;
    ebci_board_start(&device->board, options, now);
}

void ebci_device_from_board(ebci_device *device, const uint8_t *bytes, size_t size, uint32_t now) {
    const ebci_board *board = &device->board;
    ebci_sample sample;
    while (ebci_board_next(&device->board, &bytes, &size, now, &sample)) {
        if (!device->source_inputs) ebci_device_describe(device, board->inputs, board->rate, board->rail);
        ebci_device_sample(device, &sample);
    }
    if (device->has_warned || !ebci_board_is_bursty(board)) return;
    device->has_warned = 1;
    say(device, 'N', "samples arrive in bursts, which delays decisions. Set the port's latency_timer to 1");
}

const char *ebci_device_poll(ebci_device *device, uint32_t now, int retry) {
    ebci_board *board = &device->board;
    const char *text = ebci_board_poll(board, now);
    ebci_device_tick(device, now, board->link == EBCI_LINK_SILENT);
    if (board->link != EBCI_LINK_FAILED || (retry && now - board->step_at < 1000)) return text;
    say(device, 'E', ebci_fault_text(board->fault));
    if (retry) ebci_board_reconnect(board, now);
    return text;
}
