/* A whole device but for its I/O: a board's bytes in, decision lines out, and a new model on request. The
 * Linux loop, the firmware and the Arduino library are each this, two ports and a clock. */
#ifndef EBCI_DEVICE_H
#define EBCI_DEVICE_H

#include "board.h"
#include "lines.h"
#include "upload.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifndef EBCI_DEVICE_INPUTS /* the widest source; up to 256, if every file is built with the same number */
#define EBCI_DEVICE_INPUTS EBCI_MAX_INPUTS
#endif

typedef struct {
    /* The electrode on each input of the board, in order. With a count of 0 the device follows its models instead:
     * docs/porting.md says how. */
    const char *const *inputs;
    uint32_t input_count;
    /* For the running model's state and, if it was uploaded, its table. An upload needs room for one more table;
     * with room for its state too, one that fails its self-test does not disturb the running model. */
    uint32_t *memory;
    uint32_t memory_size; /* bytes */
    void *context;
    ebci_sink to_monitor;
    void (*on_decision)(void *context, const ebci_model *model, const ebci_decision *decision); /* optional */
    /* Optional: stores an uploaded table, and returns whether it will survive a power cycle. */
    int (*keep_table)(void *context, const void *table, size_t size);
} ebci_device_setup;

typedef struct {
    /* Read-only. */
    const ebci_model *model;
    ebci_board board;
    int is_stopped; /* the source does not suit the model, as an E line has said */

    /* Optional; set it after ebci_device_start. It is called with the kind of each P, A, C or V line; with K at each
     * step of a question; and at an N line, with N for a channel's size and with U for the diagnosis. */
    void (*on_news)(void *context, char kind);
    ebci_answer answer;       /* read-only: of the latest prompt that has had its outcome */
    ebci_question question;   /* read-only: the latest */
    ebci_diagnosis diagnosis; /* read-only: at the latest heartbeat */

    /* Private. */
    ebci_device_setup setup;
    ebci_model loaded;
    ebci_decoder decoder;
    ebci_lines lines;
    ebci_upload upload;
    uint32_t *state;             /* the decoder's, within setup.memory */
    const char *outcome;         /* the reply to the upload that brought the running model, for a repeated request */
    uint32_t table_size;         /* bytes of the running model's table, if it lies in the memory */
    uint32_t sent_size;          /* the same with its notes */
    uint32_t is_at_top;          /* which end of the memory the running model takes */
    uint32_t beat_at, beat_hops; /* the clock, in ms, from which a heartbeat without signal is timed; hops since one */
    uint32_t samples, lost;      /* counts for the H line, modulo 2^32 */
    uint32_t source_inputs;      /* 0 until the source has been described */
    float source_rate, rail;     /* Hz; microvolts */
    uint64_t next_prompt;        /* the sample count of the timer's next prompt, or 0 for never */
    uint64_t asked_at;           /* the sample count of the latest P request */
    float prompt_every, warm_up, sensitivity; /* seconds, seconds and a factor, kept for later models; 0 if not set */
    uint64_t pause_ends;                      /* the sample count from which a question's next prompt is due */
    uint32_t pause, questions;                /* samples before each of its prompts; how many have been opened */
    uint32_t question_repeats;                /* heartbeats that will still have a K line */
    ebci_diagnosis explained;                 /* the latest that an N line has put in words */
    uint32_t diagnosed_seconds;               /* for which the diagnosis has been the same */
    uint32_t tickets[3];                      /* of the latest P, C and K requests */
    uint32_t like_training_seconds;           /* for which every channel has resembled its training */
    uint8_t has_tickets[3];                   /* whether each such request has come */
    uint8_t is_warming;                       /* a warm-up has not had its last C line */
    uint8_t has_reported_unlike;              /* an N line has named a channel that is unlike its training */
    const char *first_inputs[EBCI_DEVICE_INPUTS]; /* the first model's, if the setup gave none */
    uint8_t follows_models;                       /* a model may bring its own list of inputs */
    uint8_t has_own_wiring;                       /* the running model did */
    uint8_t is_silent;                            /* the source has stopped sending */
    uint8_t has_reported_bursts;                  /* an N line has said that samples come in bursts */
    uint8_t wiring[EBCI_DEVICE_INPUTS];           /* the input of each of the model's channels, from 0 */
} ebci_device;

/* Loads and self-tests a table, and finds its channels among the inputs. On failure it writes an E line, and
 * no other function may be called. */
ebci_status ebci_device_start(ebci_device *device, const ebci_device_setup *setup, const void *table, size_t size);

/* For a serial board: start the handshake, pass on what it sends, and poll as ebci_board_poll says. The poll
 * returns text for the board, or NULL; it repeats a handshake that failed if `retry` is set. */
void ebci_device_connect(ebci_device *device, const ebci_board_options *options, uint32_t now);
void ebci_device_from_board(ebci_device *device, const uint8_t *bytes, size_t size, uint32_t now);
const char *ebci_device_poll(ebci_device *device, uint32_t now, int retry);

/* For any other source: describe it once, pass on its samples, and say ten times a second or more whether it
 * has gone silent. */
void ebci_device_describe(ebci_device *device, uint32_t inputs, float rate, float rail);
void ebci_device_sample(ebci_device *device, const ebci_sample *sample);
void ebci_device_tick(ebci_device *device, uint32_t now, int is_silent);

/* As the ebci_decoder_ functions of these names, with their lines. A failure writes an E line. The sensitivity, the
 * timer and the warm-up hold for every later model too. */
void ebci_device_prompt(ebci_device *device);
int ebci_device_is_listening(const ebci_device *device);
ebci_status ebci_device_set_sensitivity(ebci_device *device, float sensitivity);
ebci_status ebci_device_warm_up(ebci_device *device, float seconds);

/* A confirmed question, whose prompts the device gives itself, each after `pause` seconds: from 0.5 to 60. Follow it in
 * device->question. The timer waits meanwhile. Any other prompt, a warm-up, a new model or a silent board closes it
 * with no answer. */
#define EBCI_QUESTION_PAUSE 3 /* seconds that suit most; set by hand, to let the last effort fade */
ebci_status ebci_device_open_question(ebci_device *device, float pause);
void ebci_device_close_question(ebci_device *device);

/* Prompts every so many seconds of signal, from 1 to 3600; 0 stops the timer. */
ebci_status ebci_device_prompt_every(ebci_device *device, float seconds);

/* The three settings at once, as model.h has them; a 0 leaves that one out. */
ebci_status ebci_device_configure(ebci_device *device, float prompt_every, float warm_up, float sensitivity);

/* The class for a pin or a key to follow: the latest decision's label, but under the timer only an answer. */
int ebci_device_command(const ebci_device *device);

/* Bytes from the monitor's link, which may carry requests. */
void ebci_device_from_monitor(ebci_device *device, const uint8_t *bytes, size_t size);

/* Copies a table in and switches to it, as an upload does. A table that fails leaves the old one running. */
ebci_status ebci_device_switch(ebci_device *device, const void *table, size_t size);

#ifdef __cplusplus
}
#endif
#endif
