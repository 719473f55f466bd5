/* Serial acquisition boards as state machines: bytes in, samples and bytes out. The caller does all I/O.
 *
 *     ebci_board_start(&board, &options, now());
 *     for (;;) {
 *         const uint32_t before = now();
 *         size = read(port, bytes);                     // waits 50 ms at most
 *         while (ebci_board_next(&board, &bytes, &size, now(), &sample)) use(&sample);
 *         if ((text = ebci_board_poll(&board, before))) write(port, text);
 *     }
 *
 * Times are milliseconds on any clock, and may wrap. With a constant time, the samples depend on the bytes alone.
 */
#ifndef EBCI_BOARD_H
#define EBCI_BOARD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EBCI_MAX_INPUTS 32
#define EBCI_MAX_TEXT_LINE 512 /* bytes */
#define EBCI_SILENCE_MS 750    /* above the 500 ms for which a USB bridge may hold bytes back */

typedef enum {
    EBCI_BOARD_CYTON = 0,
    EBCI_BOARD_DAISY,
    EBCI_BOARD_CHORDS,
    EBCI_BOARD_P2,
    EBCI_BOARD_TEXT,
    EBCI_BOARD_KINDS
} ebci_board_kind;

typedef enum {
    EBCI_LINK_CONNECTING = 0,
    EBCI_LINK_STREAMING,
    EBCI_LINK_SILENT, /* it has streamed, and the handshake is repeated until it does again */
    EBCI_LINK_FAILED  /* it never streamed: see `fault` */
} ebci_link;

typedef enum {
    EBCI_FAULT_NONE = 0,
    EBCI_FAULT_NO_ANSWER,
    EBCI_FAULT_BOARD_OFF,
    EBCI_FAULT_WRONG_BOARD,
    EBCI_FAULT_NO_DAISY,
    EBCI_FAULT_NO_DATA,
    EBCI_FAULT_NEEDS_RATE,
    EBCI_FAULT_NEEDS_INPUTS
} ebci_fault;

/* Zero stands for the board's own value. */
typedef struct {
    ebci_board_kind kind;
    uint32_t baud;
    uint32_t inputs; /* for a Chords board that is only listened to */
    float rate;      /* for a board that does not state it */
    float scale;     /* microvolts a count, for a board that sends counts */
    int listen;      /* no handshake: the bytes are a capture */
} ebci_board_options;

typedef struct {
    uint32_t lost;       /* samples lost just before this one */
    const float *values; /* one an input, in microvolts; valid until the next call */
} ebci_sample;

typedef struct {
    /* Read-only. The first four hold once the link has left EBCI_LINK_CONNECTING. */
    uint32_t inputs;
    float rate, rail, scale;
    uint32_t baud; /* the handshake may change it: set the port to it before each write */
    ebci_link link;
    ebci_fault fault;
    uint32_t samples, lost; /* modulo 2^32 */
    uint32_t bursts;        /* recent pauses of 100 ms or more that lost nothing; see ebci_board_is_bursty */

    /* Private. */
    ebci_board_options options;
    const char *send;                  /* the command that the next poll returns, or NULL */
    uint32_t step, step_at, tries;     /* the handshake's step, when it began, and the sends of its command */
    uint32_t heard_at, byte_at;        /* when the last sample came, and the last byte */
    uint32_t bytes_heard;              /* 1 if any came since the last command */
    uint32_t frame_size, fill;         /* bytes in a frame, and in `buffer` */
    uint32_t counter, packets_lost;    /* the last frame's counter; frames missed since the last sample */
    uint32_t middle;                   /* the count that stands for 0 microvolts */
    uint8_t is_framing, is_locked;     /* the handshake is over; the last frame was accepted */
    uint8_t has_counter;               /* 1 once a frame has come, and from 2 once a sample has */
    uint8_t has_daisy, has_half;       /* the Cyton reports a Daisy; a sample's even frame has come */
    uint8_t is_first_line, is_sending; /* this line of text may lack its start; the last poll returned a command */
    uint8_t wants_current, inputs_set; /* the test current is asked for; inputs that have it so far */
    uint8_t restarts;                  /* repeats of the command to stream, each of which may reset the counter */
    float values[EBCI_MAX_INPUTS];
    uint8_t buffer[EBCI_MAX_TEXT_LINE];
} ebci_board;

void ebci_board_start(ebci_board *board, const ebci_board_options *options, uint32_t now);

/* Begins the handshake again, as after reopening the port. The time in between counts as lost samples. */
void ebci_board_reconnect(ebci_board *board, uint32_t now);

/* Consumes bytes until they complete a sample, and returns 1; or consumes them all and returns 0. */
int ebci_board_next(ebci_board *board, const uint8_t **bytes, size_t *size, uint32_t now, ebci_sample *sample);

/* Runs the timers, and returns text to send or NULL. Every byte that arrived before `now` must have been
 * consumed, so that a slow host is not taken for a silent board. */
const char *ebci_board_poll(ebci_board *board, uint32_t now);

const char *ebci_board_stop_text(const ebci_board *board); /* to send before closing the port; may be "" */
int ebci_board_is_bursty(const ebci_board *board);         /* samples come in lumps, which delays decisions */

const char *ebci_board_name(ebci_board_kind kind); /* "cyton", "daisy", "chords", "p2", "text" */
const char *ebci_link_name(ebci_link link);
const char *ebci_fault_text(ebci_fault fault); /* the cause and the remedy */

#ifdef __cplusplus
}
#endif
#endif
