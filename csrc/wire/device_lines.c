/* The lines in which a device speaks of itself. */
#include "../dsp/strict.h"
#include "device_parts.h"

void ebci_device_say(ebci_device *device, char kind, const char *text) {
    ebci_line_begin(&device->lines, kind);
    ebci_line_text(&device->lines, text);
    ebci_line_end(&device->lines);
}

ebci_status ebci_device_refuse(ebci_device *device, const char *reason) {
    ebci_device_say(device, 'E', reason);
    return EBCI_ERR_ARGUMENT;
}

void ebci_device_say_error(ebci_device *device, const char *first, uint32_t a, const char *second, uint32_t b,
                           const char *third) {
    ebci_line_begin(&device->lines, 'E');
    ebci_line_text(&device->lines, first);
    ebci_line_number(&device->lines, a);
    ebci_line_text(&device->lines, second);
    ebci_line_number(&device->lines, b);
    ebci_line_text(&device->lines, third);
    ebci_line_end(&device->lines);
}

void ebci_device_heartbeat(ebci_device *device) {
    const ebci_link link = device->is_stopped       ? EBCI_LINK_FAILED
                           : !device->source_inputs ? EBCI_LINK_CONNECTING
                           : device->is_silent      ? EBCI_LINK_SILENT
                                                    : EBCI_LINK_STREAMING;
    ebci_write_heartbeat(&device->lines, device->model, ebci_link_name(link), device->samples, device->lost);
    device->beat_hops = 0;
}

void ebci_device_say_wiring(ebci_device *device) {
    ebci_line_begin(&device->lines, 'I');
    for (uint32_t c = 0; c < device->model->channels; c++) {
        ebci_line_name(&device->lines, ebci_channel_name(device->model, c));
        ebci_line_text(&device->lines, "=");
        ebci_line_number(&device->lines, device->wiring[c] + 1u);
        ebci_line_text(&device->lines, " ");
    }
    ebci_line_text(&device->lines, "#");
    ebci_line_hex(&device->lines, device->model->id, 8);
    ebci_line_end(&device->lines);
}
