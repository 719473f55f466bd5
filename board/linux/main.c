/* edgebci-board: the decoding loop for a Raspberry Pi or any other Linux computer. */
#include "gpio.h"
#include "output.h"
#include "pieeg.h"
#include "search.h"
#include "stored.h"

#include "model.h"
#include "wire/device_parts.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WAIT_MS 50
#define BOUNCE_MS 1000 /* in which a button's contacts settle and the finger lets go */

static volatile sig_atomic_t must_stop, must_reload;
static options chosen;
static output out;
static ebci_device device;
static int button = -1;
static uint32_t memory[(EBCI_MAX_TABLE + EBCI_MAX_STATE) / 2]; /* only the pages in use become memory */

static void on_signal(int number) {
    if (number == SIGHUP && chosen.model)
        must_reload = 1;
    else
        must_stop = 1;
}

static void announce(void) {
    const char *before = "Wiring: ";
    for (unsigned input = 0; input < EBCI_MAX_INPUTS; input++) {
        for (uint32_t c = 0; c < device.model->channels; c++) {
            if (device.wiring[c] != input) continue;
            fputs(before, stderr);
            system_print_name(ebci_channel_name(device.model, c));
            fprintf(stderr, " on input %u", input + 1);
            before = ", ";
        }
    }
    fputc('\n', stderr);
    pins_announce(&chosen.pins, device.model);
}

static int keep_table(void *context, const void *table, size_t size) {
    (void)context;
    announce();
    if (!chosen.model) return 0;
    if (!stored_save(chosen.model, &device, table, size)) return 1;
    fprintf(stderr, "warning: %s. A restart brings back the old model\n", system_error);
    return 0;
}

static void on_decision(void *context, const ebci_model *model, const ebci_decision *decision) {
    output_command(&out, model, ebci_device_command(&device));
    output_decision(context, model, decision);
}

static void read_button(void) {
    static uint32_t pressed_at;
    struct gpio_v2_line_event events[16];
    const uint32_t now = system_ms();
    if (read(button, events, sizeof events) <= 0 || now - pressed_at < BOUNCE_MS) return;
    pressed_at = now;
    ebci_device_prompt(&device);
}

static void reload(void) {
    size_t size = 0;
    void *table = system_read_file(chosen.model, EBCI_MAX_TABLE, &size);
    must_reload = 0;
    if (!table) {
        fprintf(stderr, "warning: %s\n", system_error);
    } else if (ebci_device_switch(&device, table, size) == EBCI_OK) {
        announce();
        if (stored_save(chosen.model, &device, NULL, 0))
            fprintf(stderr, "warning: %s. To keep this wiring after a restart, give --inputs\n", system_error);
    }
    free(table);
}

/* Sends what waits, then sleeps until `source` has something, and serves the monitor. Returns whether to go on. */
static int wait_for(int source) {
    struct pollfd watched[3] = {{source, POLLIN, 0}, {-1, POLLIN, 0}, {button, POLLIN, 0}};
    uint8_t bytes[512];
    output_flush(&out);
    watched[1].fd = out.serial.to;
    poll(watched, 3, WAIT_MS);
    if (watched[2].revents & POLLIN) read_button();
    if (watched[1].revents) {
        const ssize_t size = read(out.serial.to, bytes, sizeof bytes);
        if (size > 0)
            ebci_device_from_monitor(&device, bytes, (size_t)size);
        else if (!size || errno != EAGAIN)
            out.serial.is_closed = 1;
    }
    if (must_reload) reload();
    return !must_stop && !device.is_stopped && !out.standard.is_closed;
}

static int run_capture(void) {
    uint8_t bytes[4096];
    ssize_t size;
    ebci_device_connect(&device, &chosen.board, 0);
    if (device.board.link == EBCI_LINK_FAILED) return system_fail("%s", ebci_fault_text(device.board.fault));
    while (!must_stop && !device.is_stopped && !out.standard.is_closed &&
           (size = read(STDIN_FILENO, bytes, sizeof bytes)) > 0) {
        ebci_device_from_board(&device, bytes, (size_t)size, 0);
        output_flush(&out);
    }
    return device.board.samples ? 0 : system_fail("standard input held no samples of this board. Check --board");
}

/* Returns the port, or -1 once it has gone away. */
static int read_board(int port) {
    uint8_t bytes[4096];
    ssize_t size;
    while ((size = read(port, bytes, sizeof bytes)) > 0) {
        ebci_device_from_board(&device, bytes, (size_t)size, system_ms());
        if (size < (ssize_t)sizeof bytes) return port;
    }
    if (size < 0 && (errno == EAGAIN || errno == EINTR)) return port;
    fprintf(stderr, "warning: %s has gone away; waiting for it\n", chosen.port);
    ebci_board_reconnect(&device.board, system_ms());
    close(port);
    return -1;
}

static int run_serial(void) {
    ebci_device_connect(&device, &chosen.board, system_ms());
    uint32_t baud = device.board.baud;
    if (device.board.link == EBCI_LINK_FAILED) return system_fail("%s", ebci_fault_text(device.board.fault));
    if (!chosen.port && !(chosen.port = search_port(&chosen, &must_stop))) return must_stop ? 0 : -1;
    int port = serial_open(chosen.port, baud);
    if (port < 0) return -1;
    ebci_device_connect(&device, &chosen.board, system_ms()); /* a search has taken seconds */
    while (device.board.link != EBCI_LINK_FAILED) {
        const uint32_t before = system_ms();
        if (!wait_for(port)) break;
        if (port < 0 && (port = serial_open(chosen.port, baud)) >= 0) ebci_board_reconnect(&device.board, before);
        if (port >= 0) port = read_board(port);
        const char *text = ebci_device_poll(&device, before, 0);
        if (text && port >= 0 && baud != device.board.baud) serial_set_baud(port, baud = device.board.baud);
        if (text) serial_tell(port, text);
    }
    serial_stop(port, ebci_board_stop_text(&device.board));
    return 0;
}

static int run_pieeg(void) {
    pieeg shield;
    ebci_sample sample;
    if (pieeg_open_chips(&shield, chosen.port, chosen.pieeg_chips)) return -1;
    uint32_t heard_at = system_ms(), tried_at = heard_at;
    int result = 0;
    ebci_device_describe(&device, shield.inputs, EBCI_ADS1299_RATE, EBCI_ADS1299_RAIL * EBCI_ADS1299_MICROVOLTS);
    while (wait_for(shield.ready)) {
        result = shield.ready < 0 ? 0 : pieeg_read(&shield, 0, &sample);
        const uint32_t now = system_ms();
        if (result > 0) {
            if (device.samples && now - heard_at >= EBCI_SILENCE_MS) sample.lost = (now - heard_at) / 4;
            heard_at = tried_at = now;
            ebci_device_sample(&device, &sample);
        } else if (result < 0 || now - tried_at > 2000) {
            if (!result) result = system_fail("the shield never signals data-ready on BCM 26. Check its power");
            if (!device.samples) break;
            ebci_device_tick(&device, now, 1);
            output_flush(&out);
            pieeg_close(&shield);
            pieeg_open_chips(&shield, chosen.port, chosen.pieeg_chips);
            tried_at = system_ms();
        }
        ebci_device_tick(&device, now, device.samples && now - heard_at >= EBCI_SILENCE_MS);
    }
    pieeg_close(&shield);
    return result < 0 && !device.samples ? -1 : 0;
}

/* A model that was uploaded or reloaded starts as it ran: on the same inputs, and with any pins to spare. */
static int start(void) {
    static ebci_model first;
    size_t size = EBCI_MODEL_TABLE_SIZE;
    const void *table = chosen.model ? system_read_file(chosen.model, EBCI_MAX_TABLE, &size) : ebci_model_table;
    static const char *stored[EBCI_MAX_INPUTS];
    if (!table) return -1;
    const int is_valid = ebci_model_load(&first, table, size) == EBCI_OK;
    const int count = is_valid && chosen.model ? stored_inputs(chosen.model, &first, stored) : 0;
    if (count < 0 && !chosen.input_count) return -1;
    if (is_valid && !count && (pins_check(&chosen.pins, &first) || keys_check(&chosen.keys, &first))) return -1;
    if (output_open(&out, &chosen)) return -1;
    if (chosen.prompt_pin >= 0 && (button = gpio_button((uint32_t)chosen.prompt_pin)) < 0) return -1;
    ebci_device_setup setup = {chosen.inputs, chosen.input_count, memory,      sizeof memory,
                               &out,          output_text,        on_decision, keep_table};
    if (!chosen.input_count) setup.inputs = stored, setup.input_count = (uint32_t)count;
    if (ebci_device_start(&device, &setup, table, size) != EBCI_OK) return 1;
    if (!chosen.input_count) ebci_device_follow_models(&device);
    announce();
    return ebci_device_configure(&device, chosen.prompt_every, chosen.warm_up, chosen.sensitivity) != EBCI_OK;
}

static int run(void) {
    const int failure = start();
    if (failure) return failure;
    if (chosen.only_self_test)
        return fprintf(stderr, "model %08lx: self-test passed\n", (unsigned long)device.model->id) < 0;
    const int result = chosen.board.listen ? run_capture() : chosen.pieeg_chips ? run_pieeg() : run_serial();
    if (device.samples && !chosen.board.listen) ebci_device_tick(&device, system_ms(), 1); /* withdraw the command */
    return device.is_stopped ? 1 : result ? result : device.board.link == EBCI_LINK_FAILED;
}

int main(int argc, char **argv) {
    struct sigaction action;
    memset(&action, 0, sizeof action);
    action.sa_handler = on_signal;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    int result = options_parse(&chosen, argc, argv);
    if (result > 0) return 0;
    if (!result) result = run();
    if (out.chosen) output_close(&out);
    if (result < 0) fprintf(stderr, "error: %s\n", system_error);
    return result != 0;
}
