#include "output.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* A pipe that polls as writable takes 512 bytes without blocking, so its flags need no change. */
static void send_lines(queue *waiting, int wait_ms) {
    struct pollfd target = {waiting->to, POLLOUT, 0};
    while (waiting->whole && !waiting->is_closed && poll(&target, 1, wait_ms) > 0) {
        const ssize_t sent = write(waiting->to, waiting->text, waiting->whole < 512 ? waiting->whole : 512);
        if (sent < 0) waiting->is_closed = errno != EAGAIN && errno != EINTR;
        if (sent <= 0) return;
        waiting->whole -= (size_t)sent;
        waiting->fill -= (size_t)sent;
        memmove(waiting->text, waiting->text + sent, waiting->fill);
    }
}

static void add(queue *waiting, const char *text, size_t size) {
    if (!size) return;
    if (waiting->fill + size > sizeof waiting->text) send_lines(waiting, waiting->is_lossless ? -1 : 0);
    if (waiting->fill + size > sizeof waiting->text) waiting->is_dropping = 1;
    if (!waiting->is_dropping) {
        memcpy(waiting->text + waiting->fill, text, size);
        waiting->fill += size;
    }
    if (text[size - 1] != '\n') return;
    waiting->whole = waiting->fill = waiting->is_dropping ? waiting->whole : waiting->fill;
    waiting->is_dropping = 0;
}

int output_open(output *out, const options *chosen) {
    out->chosen = chosen;
    out->standard.to = STDOUT_FILENO;
    out->standard.is_lossless = out->serial.is_lossless = chosen->board.listen;
    out->serial.to = out->pins = out->keys.device = -1;
    if (chosen->keys.count && keys_open(&out->keys, &chosen->keys)) return -1;
    if (chosen->out && (out->serial.to = serial_open(chosen->out, 115200)) < 0) return -1;
    return chosen->pins.count && (out->pins = gpio_outputs(chosen->pins.numbers, chosen->pins.count)) < 0 ? -1 : 0;
}

static void repeat_complaint(output *out, const char *text, size_t size) {
    const size_t room = sizeof out->line - 1 - out->line_size, kept = size < room ? size : room;
    memcpy(out->line + out->line_size, text, kept);
    out->line[out->line_size += kept] = '\0';
    if (!size || text[size - 1] != '\n') return;
    const char *kind = strchr(out->line, ' '), *end = strrchr(out->line, '*');
    if (kind && end && (kind[1] == 'E' || kind[1] == 'N'))
        fprintf(stderr, "%s: %.*s\n", kind[1] == 'E' ? "error" : "warning", (int)(end - kind - 4), kind + 3);
    out->line_size = 0;
}

void output_text(void *context, const char *text, size_t size) {
    output *out = (output *)context;
    repeat_complaint(out, text, size);
    if (out->chosen->out)
        add(&out->serial, text, size);
    else if (!out->chosen->as_json)
        add(&out->standard, text, size);
}

static void add_text(queue *waiting, const char *text) {
    add(waiting, text, strlen(text));
}

static void add_json_string(queue *waiting, const char *text) {
    add_text(waiting, "\"");
    for (; *text; text++) {
        char escaped[8] = {*text};
        if ((unsigned char)*text < ' ' || *text == '"' || *text == '\\' || *text == 0x7F)
            snprintf(escaped, sizeof escaped, "\\u%04x", (unsigned char)*text);
        add_text(waiting, escaped);
    }
    add_text(waiting, "\"");
}

static void add_json(queue *waiting, const ebci_model *model, const ebci_decision *decision) {
    char text[64];
    snprintf(text, sizeof text, "{\"sample\": %llu, \"scores\": ", (unsigned long long)decision->sample);
    add_text(waiting, text);
    for (uint32_t k = 0; decision->scores && k < model->classes; k++) {
        add_text(waiting, k ? ", " : "{");
        add_json_string(waiting, ebci_class_name(model, k));
        snprintf(text, sizeof text, ": %.17g", decision->scores[k]);
        add_text(waiting, text);
    }
    add_text(waiting, decision->scores ? "}, \"label\": " : "null, \"label\": ");
    if (decision->label == EBCI_NO_LABEL)
        add_text(waiting, "null");
    else
        add_json_string(waiting, ebci_class_name(model, (uint32_t)decision->label));
    snprintf(text, sizeof text, ", \"state\": \"%s\"}\n", ebci_state_name(decision->state));
    add_text(waiting, text);
}

void output_command(output *out, const ebci_model *model, int label) {
    uint32_t bits = 0;
    for (uint32_t n = 0; n < out->chosen->pins.count && label != EBCI_NO_LABEL; n++)
        bits |= (uint32_t)(pins_class(&out->chosen->pins, n, model) == label) << n;
    if (out->pins >= 0) gpio_set(out->pins, out->chosen->pins.count, bits);
    keys_follow(&out->keys, &out->chosen->keys,
                label == EBCI_NO_LABEL ? NULL : ebci_class_name(model, (uint32_t)label));
}

void output_decision(void *context, const ebci_model *model, const ebci_decision *decision) {
    output *out = (output *)context;
    if (out->chosen->as_json && decision->sample) add_json(&out->standard, model, decision);
}

void output_flush(output *out) {
    send_lines(&out->standard, out->standard.is_lossless ? -1 : 0);
    if (out->serial.is_closed) { /* an unplugged monitor may come back */
        if (out->serial.to >= 0) {
            fprintf(stderr, "warning: %s has gone away; waiting for it\n", out->chosen->out);
            close(out->serial.to);
        }
        out->serial.to = serial_open(out->chosen->out, 115200);
        out->serial.is_closed = out->serial.to < 0;
        out->serial.whole = out->serial.fill = 0;
    }
    send_lines(&out->serial, out->serial.is_lossless ? -1 : 0);
}

void output_close(output *out) {
    output_command(out, NULL, EBCI_NO_LABEL);
    output_flush(out);
}
