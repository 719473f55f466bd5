/* The device loop: samples in, decisions and heartbeats out. */
#include "../dsp/strict.h"
#include "device_parts.h"

#define FRESH_HOPS 10 /* only the last hops of a long loss get lines, so that it cannot flood the link; set by hand */

static void publish(ebci_device *device, const ebci_decision *decision) {
    if (device->setup.on_decision) device->setup.on_decision(device->setup.context, device->model, decision);
    ebci_write_decision(&device->lines, device->model, decision);
    ebci_control_decided(device);
    if ((float)(++device->beat_hops * device->model->hop) < device->model->rate) return;
    ebci_device_heartbeat(device); /* by the samples' own clock, so that a capture always gives the same lines */
    ebci_write_quality(&device->lines, &device->decoder);
    ebci_control_beat(device);
}

void ebci_device_describe(ebci_device *device, uint32_t inputs, float rate, float rail) {
    device->source_inputs = inputs;
    device->source_rate = rate;
    device->rail = rail;
    device->is_stopped = !ebci_device_suits(device, device->model, device->wiring);
    const float warm_up = ebci_control_pause(device);
    ebci_device_restart(device);
    ebci_control_resume(device, warm_up);
}

static void take_loss(ebci_device *device, size_t left) {
    const ebci_decision *decision;
    while (left) {
        const uint64_t to_prompt = device->next_prompt - device->decoder.progress.sample;
        const size_t rows = device->next_prompt && to_prompt < left ? (size_t)to_prompt : left;
        left -= ebci_decoder_push(&device->decoder, NULL, rows, &decision);
        const int is_fresh = left < FRESH_HOPS * (size_t)device->model->hop;
        if (decision && is_fresh) publish(device, decision);
        if (decision && !is_fresh) ebci_control_decided(device);
        if (device->decoder.progress.sample == device->next_prompt) ebci_control_timer(device, is_fresh);
    }
}

void ebci_device_sample(ebci_device *device, const ebci_sample *sample) {
    const ebci_decision *decision;
    float row[EBCI_DEVICE_INPUTS];
    if (device->is_stopped) return;
    device->is_silent = 0;
    device->samples++;
    device->lost += sample->lost;
    take_loss(device, sample->lost);
    for (uint32_t c = 0; c < device->model->channels; c++) row[c] = sample->values[device->wiring[c]];
    ebci_decoder_push(&device->decoder, row, 1, &decision);
    if (decision) publish(device, decision);
    if (device->decoder.progress.sample == device->next_prompt) ebci_control_timer(device, 1);
}

void ebci_device_tick(ebci_device *device, uint32_t now, int is_silent) {
    if (is_silent && !device->is_silent && !device->is_stopped) {
        device->is_silent = 1;
        publish(device, ebci_decoder_interrupt(&device->decoder));
    }
    if (device->source_inputs && !device->is_silent && !device->is_stopped) device->beat_at = now;
    if (now - device->beat_at < 1000) return;
    device->beat_at = now;
    ebci_device_heartbeat(device);
    ebci_control_beat(device);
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
    if (device->has_reported_bursts || !ebci_board_is_bursty(board)) return;
    device->has_reported_bursts = 1;
    ebci_device_say(device, 'N', "samples arrive in bursts, which delays decisions. Set the port's latency_timer to 1");
}

const char *ebci_device_poll(ebci_device *device, uint32_t now, int retry) {
    ebci_board *board = &device->board;
    const char *text = ebci_board_poll(board, now);
    ebci_device_tick(device, now, board->link == EBCI_LINK_SILENT);
    if (board->link != EBCI_LINK_FAILED || (retry && now - board->step_at < 1000)) return text;
    ebci_device_say(device, 'E', ebci_fault_text(board->fault));
    if (retry) ebci_board_reconnect(board, now);
    return text;
}
