/* Answers the request lines that come over the monitor's link. To add a kind, write its function and give it a
 * row in REQUESTS. The sender repeats a line whose answer was lost, so a repeat must do no harm. */
#include "../dsp/strict.h"
#include "device_parts.h"

static void answer_progress(ebci_device *device) {
    ebci_line_begin(&device->lines, 'R');
    ebci_line_number(&device->lines, device->upload.received);
    ebci_line_end(&device->lines);
}

static void begin_upload(ebci_device *device, const ebci_request *request) {
    const uint32_t room = device->upload.room;
    device->outcome = NULL;
    if (ebci_upload_apply(&device->upload, request) == EBCI_UPLOAD_PROGRESS) {
        device->upload.table = ebci_device_table_place(device, request->number < room ? request->number : room);
        answer_progress(device);
        return;
    }
    ebci_device_lacks_room(device, "the table has ", request->number, room);
    ebci_device_say(device, 'R', "refused");
}

static void continue_upload(ebci_device *device, const ebci_request *request) {
    if (ebci_upload_apply(&device->upload, request) == EBCI_UPLOAD_PROGRESS) answer_progress(device);
}

static void finish_upload(ebci_device *device, const ebci_request *request) {
    const ebci_device_setup *setup = &device->setup;
    const uint8_t *table = device->upload.table;
    const uint32_t size = request->number;
    if (ebci_upload_apply(&device->upload, request) != EBCI_UPLOAD_COMPLETE) {
        ebci_device_say(device, 'R', device->outcome && size == device->sent_size ? device->outcome : "incomplete");
    } else if (ebci_device_install_upload(device) != EBCI_OK) {
        ebci_device_say(device, 'R', "refused");
    } else {
        device->sent_size = size;
        device->outcome = setup->keep_table && setup->keep_table(setup->context, table, size) ? "stored" : "running";
        ebci_device_say(device, 'R', device->outcome);
    }
}

static void repeat_wiring(ebci_device *device, const ebci_request *request) {
    (void)request;
    ebci_device_say_wiring(device);
    ebci_watch_rearm(device);
}

enum { PROMPT, WARM_UP, QUESTION };

static int is_repeat(const ebci_device *device, int kind, const ebci_request *request) {
    return device->has_tickets[kind] && device->tickets[kind] == request->number;
}

/* Notes the ticket, and begins the reply with it. */
static void grant(ebci_device *device, int kind, const ebci_request *request, const char *word) {
    device->has_tickets[kind] = 1;
    device->tickets[kind] = request->number;
    ebci_line_begin(&device->lines, 'R');
    ebci_line_text(&device->lines, word);
    ebci_line_hex(&device->lines, request->number, 8);
}

static void prompt(ebci_device *device, const ebci_request *request) {
    if (!is_repeat(device, PROMPT, request)) {
        device->asked_at = device->decoder.progress.sample;
        ebci_device_prompt(device);
    }
    grant(device, PROMPT, request, "prompt ");
    ebci_line_text(&device->lines, " ");
    ebci_line_number(&device->lines, device->asked_at);
    ebci_line_end(&device->lines);
}

static void warm_up(ebci_device *device, const ebci_request *request) {
    uint32_t milliseconds;
    if (!ebci_request_word(request, &milliseconds)) milliseconds = 0;
    if (is_repeat(device, WARM_UP, request) || ebci_control_warm_up(device, (float)milliseconds / 1000.0f) == EBCI_OK) {
        grant(device, WARM_UP, request, "warm-up ");
        ebci_line_end(&device->lines);
    } else {
        ebci_device_say(device, 'R', "refused");
    }
}

static void question(ebci_device *device, const ebci_request *request) {
    uint32_t milliseconds;
    const int is_new = !is_repeat(device, QUESTION, request);
    if (!ebci_request_word(request, &milliseconds)) milliseconds = UINT32_MAX;
    if (is_new && !milliseconds) {
        ebci_device_close_question(device);
    } else if (is_new && ebci_device_open_question(device, (float)milliseconds / 1000.0f) != EBCI_OK) {
        ebci_device_say(device, 'R', "refused");
        return;
    }
    grant(device, QUESTION, request, "question ");
    ebci_line_end(&device->lines);
}

static void set_sensitivity(ebci_device *device, const ebci_request *request) {
    if (ebci_device_set_sensitivity(device, (float)request->number / 1000.0f) != EBCI_OK) {
        ebci_device_say(device, 'R', "refused");
        return;
    }
    ebci_line_begin(&device->lines, 'R');
    ebci_line_text(&device->lines, "sensitivity ");
    ebci_line_real(&device->lines, device->sensitivity);
    ebci_line_end(&device->lines);
}

static const struct {
    char kind;
    void (*answer)(ebci_device *device, const ebci_request *request);
} REQUESTS[] = {
    {'U', begin_upload}, {'W', continue_upload}, {'S', finish_upload},   {'I', repeat_wiring},
    {'P', prompt},       {'C', warm_up},         {'V', set_sensitivity}, {'K', question},
};

void ebci_device_from_monitor(ebci_device *device, const uint8_t *bytes, size_t size) {
    ebci_request request;
    for (size_t n = 0; n < size; n++) {
        if (!ebci_request_take(&device->upload, bytes[n], &request)) continue;
        for (size_t k = 0; k < sizeof REQUESTS / sizeof REQUESTS[0]; k++)
            if (REQUESTS[k].kind == request.kind) REQUESTS[k].answer(device, &request);
    }
}
