/* OpenBCI Cyton, alone or with a Daisy, through its dongle.
 *
 * A frame is A0, a counter, eight 24-bit values, six auxiliary bytes, and C0 to C6. With a Daisy, even frames
 * hold inputs 9 to 16 and odd frames inputs 1 to 8.
 */
#include "../dsp/strict.h"
#include "protocol.h"

#include "ads1299.h"

#define FRAME 33
#define MICROVOLTS 0.022351744f /* a count, at the gain of 24 that a reset restores */

enum { BEGIN, STOPPING, RESETTING, IN_BANNER, REMOVING_DAISY };

static void configure(ebci_board *board) {
    const int has_daisy = board->options.kind == EBCI_BOARD_DAISY;
    board->inputs = has_daisy ? 16 : 8;
    board->rate = has_daisy ? 125.0f : 250.0f;
    board->scale = MICROVOLTS;
    board->rail = EBCI_ADS1299_RAIL * MICROVOLTS;
    board->frame_size = FRAME;
}

static void after_banner(ebci_board *board, uint32_t now) {
    if (board->options.kind == EBCI_BOARD_DAISY && !board->has_daisy)
        board->fault = EBCI_FAULT_NO_DAISY;
    else if (board->options.kind == EBCI_BOARD_CYTON && board->has_daisy)
        ebci_say(board, "c", REMOVING_DAISY, now); /* or two electrodes would alternate in each input */
    else
        ebci_begin_frames(board, "b", now);
}

/* The board may be streaming from an earlier use, and `$$$` may occur in its data: stop it and drain first. */
static void handshake(ebci_board *board, uint32_t now) {
    if (board->step == BEGIN) {
        ebci_say(board, "s", STOPPING, now);
    } else if (board->step == STOPPING) {
        if (ebci_is_drained(board, now)) ebci_say(board, "v", RESETTING, now);
    } else if (ebci_heard(board, "Failure: Comm")) {
        board->fault = EBCI_FAULT_BOARD_OFF;
    } else if (board->step == REMOVING_DAISY) {
        if (ebci_heard(board, "$$$") || ebci_waited(board->step_at, now, 1000)) ebci_begin_frames(board, "b", now);
    } else if (ebci_heard(board, "OpenBCI V3")) {
        board->step = IN_BANNER;
    } else if (ebci_heard(board, "Daisy")) {
        board->has_daisy = 1;
    } else if (board->step == IN_BANNER && ebci_heard(board, "$$$")) {
        after_banner(board, now);
    } else if (ebci_waited(board->step_at, now, 3500)) {
        board->fault = board->bytes_heard ? EBCI_FAULT_WRONG_BOARD : EBCI_FAULT_NO_ANSWER;
    }
}

static int is_frame(const ebci_board *board, const uint8_t *frame) {
    return frame[0] == 0xA0 && frame[board->frame_size - 1] >= 0xC0 && frame[board->frame_size - 1] <= 0xC6;
}

static int unpack_cyton(ebci_board *board, const uint8_t *frame, uint32_t size) {
    (void)size;
    ebci_ads1299_values(frame + 2, MICROVOLTS, board->values);
    return 1;
}

/* Pairs each even frame with the odd one after it, as BrainFlow and the OpenBCI GUI do. Frame 0 of a stream is
 * averaged with a stale value, so the first pair is passed over. A half without its partner counts as lost. */
static int unpack_daisy(ebci_board *board, const uint8_t *frame, uint32_t size) {
    const int is_odd = frame[1] & 1, is_whole = is_odd && board->has_half;
    (void)size;
    ebci_ads1299_values(frame + 2, MICROVOLTS, board->values + (is_odd ? 0 : 8));
    board->has_half = !is_odd && (board->has_counter || frame[1]);
    board->packets_lost += is_whole ? UINT32_MAX : 1; /* the even half was counted when it came */
    return is_whole;
}

const ebci_protocol ebci_protocol_cyton = {"cyton", "s", 115200, 1, 1, configure, handshake, is_frame, unpack_cyton};
const ebci_protocol ebci_protocol_daisy = {"daisy", "s", 115200, 1, 2, configure, handshake, is_frame, unpack_daisy};
