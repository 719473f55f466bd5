/* Tells of a signal that is unlike its training: by a channel's size, and by the decoder's diagnosis. */
#include "../dsp/strict.h"
#include "device_parts.h"

/* Both set by hand. */
#define REARM_SECONDS 60 /* of signal like the training, before a change is reported again */
#define STEADY_SECONDS 3 /* for which a diagnosis must hold before it is put in words */

static void put_channel(ebci_device *device, const char *before, int channel) {
    if (channel < 0) return;
    ebci_line_text(&device->lines, before);
    ebci_line_name(&device->lines, ebci_channel_name(device->model, (uint32_t)channel));
}

static void end_notice(ebci_device *device, const char *text, char kind) {
    ebci_line_text(&device->lines, text);
    ebci_line_end(&device->lines);
    if (device->on_news) device->on_news(device->setup.context, kind);
}

static void watch_sizes(ebci_device *device) {
    float ratio = 1.0f;
    const int channel = ebci_decoder_unlike_training(&device->decoder, &ratio);
    device->like_training_seconds = channel < 0 ? device->like_training_seconds + 1 : 0;
    if (device->like_training_seconds >= REARM_SECONDS) device->has_reported_unlike = 0;
    if (channel < 0 || device->has_reported_unlike) return;
    device->has_reported_unlike = 1;
    ebci_line_begin(&device->lines, 'N');
    put_channel(device, "", channel);
    ebci_line_text(&device->lines, ratio > 1.0f ? " is far stronger" : " is far weaker");
    end_notice(device, " than in training. Check that electrode; if it is fine, warm up or run edgebci adapt", 'N');
}

static int is_same(ebci_diagnosis one, ebci_diagnosis other) {
    return one.cause == other.cause && one.channel == other.channel && one.other == other.other;
}

/* The same sentences as in edgebci/common/diagnosis.py. */
static void explain(ebci_device *device, ebci_diagnosis found) {
    static const char *const REMEDIES[] = {
        ". Check that electrode; if it is fine, warm up or run edgebci adapt",
        " seem to be swapped. Check their leads, and the order of the inputs",
        "the signal is noise, and not EEG. Put the cap on, and check its reference and ground",
    };
    ebci_line_begin(&device->lines, 'N');
    if (device->is_warming) ebci_line_text(&device->lines, "the warm-up waits, since ");
    put_channel(device, found.other < 0 ? "the signal is unlike the training, most at " : "", found.channel);
    put_channel(device, " and ", found.other);
    end_notice(device, REMEDIES[found.cause - EBCI_CAUSE_ELECTRODE], 'U');
}

static void watch_pattern(ebci_device *device) {
    static const char *const CAUSES[] = {"electrode", "swap", "noise"};
    const ebci_diagnosis none = {EBCI_CAUSE_NONE, -1, -1};
    const ebci_diagnosis found = device->is_silent ? none : ebci_decoder_diagnose(&device->decoder);
    device->diagnosed_seconds = is_same(found, device->diagnosis) ? device->diagnosed_seconds + 1 : 1;
    device->diagnosis = found;
    if (found.cause == EBCI_CAUSE_NONE) {
        if (device->diagnosed_seconds >= REARM_SECONDS) device->explained = found;
        return;
    }
    ebci_line_begin(&device->lines, 'U');
    ebci_line_text(&device->lines, CAUSES[found.cause - EBCI_CAUSE_ELECTRODE]);
    put_channel(device, " ", found.channel);
    put_channel(device, " ", found.other);
    ebci_line_end(&device->lines);
    if (device->diagnosed_seconds >= STEADY_SECONDS && !is_same(found, device->explained))
        explain(device, device->explained = found);
}

void ebci_watch_beat(ebci_device *device) {
    if (!device->is_warming) watch_sizes(device);
    watch_pattern(device);
}

void ebci_watch_rearm(ebci_device *device) {
    device->has_reported_unlike = 0;
    device->explained.cause = EBCI_CAUSE_NONE;
}
