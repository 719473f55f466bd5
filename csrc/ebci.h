/* edgebci: the decoder's C API. This header is its manual; docs/table-format.md specifies the table.
 *
 *     static ebci_model model;
 *     static ebci_decoder decoder;
 *     static uint32_t state[STATE_BYTES / 4];
 *
 *     ebci_model_load(&model, table, table_size);
 *     ebci_self_test(&model, state, sizeof state);
 *     ebci_decoder_start(&decoder, &model, state, sizeof state, 0);
 *     for (;;) {
 *         const ebci_decision *decision;
 *         ebci_decoder_push(&decoder, next_sample(), 1, &decision);
 *         if (decision) act_on(decision->label);
 *     }
 *
 * The core is C99 with no heap, mutable globals, libm, stdio or double. The table, the model, the decoder and
 * the state belong to the caller, and must stay in place while the decoder is in use. Decoders that share
 * nothing but a model may run on different threads.
 */
#ifndef EBCI_H
#define EBCI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EBCI_FORMAT_VERSION 3 /* the newest table format that this core reads; it reads all older ones */

#define EBCI_MAX_CHANNELS 256
#define EBCI_MAX_CLASSES 16
#define EBCI_MAX_NAME 255 /* bytes of UTF-8 */
#define EBCI_MAX_BRANCHES 4
#define EBCI_MAX_SIGNALS 1024 /* in one branch */
#define EBCI_MAX_SECTIONS 16  /* in one cascade */
#define EBCI_MAX_HIDDEN 1024
#define EBCI_MAX_HOP 16384 /* samples */
#define EBCI_MAX_WINDOW_HOPS 1024
#define EBCI_MAX_TABLE (16ul << 20) /* bytes */
#define EBCI_MAX_STATE (64ul << 20) /* bytes */

typedef enum {
    EBCI_OK = 0,
    EBCI_ERR_ALIGNMENT, /* the table or the state is not on a 4-byte boundary */
    EBCI_ERR_MAGIC,     /* not a model table */
    EBCI_ERR_VERSION,   /* written in a newer format */
    EBCI_ERR_LENGTH,    /* cut short */
    EBCI_ERR_CHECKSUM,  /* damaged */
    EBCI_ERR_KIND,      /* holds a section that this core does not know: see ebci_model.section */
    EBCI_ERR_MALFORMED, /* a section is missing, out of order, of the wrong size, or holds a bad value */
    EBCI_ERR_LIMIT,     /* past one of the EBCI_MAX_ limits */
    EBCI_ERR_UNSTABLE,  /* a filter has a pole on or outside the unit circle */
    EBCI_ERR_STATE,     /* the state buffer is too small */
    EBCI_ERR_SELF_TEST, /* this build does not compute what the table expects */
    EBCI_ERR_ARGUMENT   /* an argument is out of range, or this processor lacks the SIMD level */
} ebci_status;

/* Why a decision has, or cannot have, a command. */
typedef enum {
    EBCI_STATE_OK = 0,
    EBCI_STATE_SETTLING,  /* the filters are settling or the window is filling */
    EBCI_STATE_ARTIFACT,  /* the window holds a sample above a channel's artifact level */
    EBCI_STATE_GAP,       /* too many samples were lost to bridge */
    EBCI_STATE_RAILED,    /* an input is at the board's rail */
    EBCI_STATE_FLAT,      /* an input does not move, or is far weaker than in training */
    EBCI_STATE_NO_SIGNAL, /* the board has gone silent: see ebci_decoder_interrupt */
    EBCI_STATE_UNLIKE     /* the signal is unlike this person's in training: see ebci_decoder_diagnose */
} ebci_state;

/* Vector instructions. Every level gives the same bits. */
typedef enum { EBCI_SIMD_NONE = 0, EBCI_SIMD_128 /* SSE2 or NEON */, EBCI_SIMD_AVX2, EBCI_SIMD_AVX512 } ebci_simd;

/* How a model knows which electrode is on which input. */
typedef enum {
    EBCI_WIRING_NONE = 0, /* it does not: its channels are taken to be the first inputs, in order */
    EBCI_WIRING_ASKED,    /* the order in which the channels were asked for, with holes for those left out */
    EBCI_WIRING_BOARD     /* the order on the board that it was calibrated on, with the inputs that it does not use */
} ebci_wiring_source;

#define EBCI_NO_LABEL (-1)

typedef struct {
    uint64_t sample;     /* input samples consumed, lost ones included */
    const float *scores; /* one a class, unsmoothed; NULL unless the window is full */
    int label;           /* the class of the command in force, or EBCI_NO_LABEL */
    ebci_state state;
} ebci_decision;

#define EBCI_PROMPT_SECONDS 4

/* How a prompt turned out. */
typedef struct {
    uint64_t prompted, sample; /* samples consumed at the prompt, and at its outcome */
    int label;                 /* the answer, or EBCI_NO_LABEL for none */
    ebci_state state;          /* with no answer: OK if the time ran out, or else the fault that ended the prompt */
} ebci_answer;

#define EBCI_QUESTION_PROMPTS 10

/* A confirmed question: see ebci_decoder_open_question. */
typedef struct {
    int is_open;
    uint32_t prompts; /* that have ended so far */
    int label;        /* the answer, or EBCI_NO_LABEL while it is open and if it gets none */
    ebci_state state; /* with no answer: the latest fault that spoiled a prompt, or OK if none did */
} ebci_question;

/* The likeliest reason why the signal is unlike its training. */
typedef enum {
    EBCI_CAUSE_NONE = 0,  /* it is not unlike, or the table cannot tell */
    EBCI_CAUSE_ELECTRODE, /* `channel` has changed most */
    EBCI_CAUSE_SWAP,      /* `channel` and `other` have changed places */
    EBCI_CAUSE_NOISE      /* it is noise, and not EEG */
} ebci_cause;

typedef struct {
    ebci_cause cause;
    int channel, other; /* as for ebci_channel_name, or -1 */
} ebci_diagnosis;

#include "decode/private.h" /* what the two handles below hold beyond their public fields */

/* A checked view of a table. Its public fields are read-only. */
typedef struct {
    uint32_t id;   /* the table's CRC-32, which names the model */
    uint32_t size; /* of the table, in bytes */
    float rate;    /* samples a second */
    uint32_t channels, classes, features;
    uint32_t hop;         /* samples between decisions */
    uint32_t window_hops; /* hops in the window */
    uint32_t settle_hops; /* hops before the window starts to fill */
    uint32_t state_size;  /* bytes of state that a decoder needs, a multiple of 4; the same on every target */
    int is_feedback;      /* scores are feedback values, not probabilities */
    char section[5];      /* after a failed load, the tag of the section at fault, or "" */
    ebci_parts parts;
} ebci_model;

typedef struct {
    const ebci_model *model;
    ebci_progress progress;
} ebci_decoder;

/* Checks every byte of a table and fills `model`. The table is read in place, so it can sit in flash.
 * `size` may exceed the table's own length. */
ebci_status ebci_model_load(ebci_model *model, const void *table, size_t size);

/* Bytes of state that ebci_decoder_start and ebci_self_test need. */
size_t ebci_state_size(const ebci_model *model);

/* Names as NUL-terminated UTF-8 inside the table; NULL past the last one. They are users' text. */
const char *ebci_channel_name(const ebci_model *model, uint32_t channel);
const char *ebci_class_name(const ebci_model *model, uint32_t index);

/* The electrode on each input of the board, "-" for none, and NULL past the last. The decoder itself takes only the
 * model's channels, in the order of ebci_channel_name: pick each from the input that has its name. */
ebci_wiring_source ebci_wiring_of(const ebci_model *model);
uint32_t ebci_input_count(const ebci_model *model);
const char *ebci_input_name(const ebci_model *model, uint32_t input);

/* Decodes the table's built-in test signal and compares every feature, score and label with what the PC
 * computed. Overwrites `state`. */
ebci_status ebci_self_test(const ebci_model *model, void *state, size_t size);

/* Starts a decoder in `state`, with the widest SIMD level present. A sample whose magnitude reaches `rail`
 * microvolts is taken as clipped by the board; 0 means that the level is unknown. */
ebci_status ebci_decoder_start(ebci_decoder *decoder, const ebci_model *model, void *state, size_t size, float rail);

/* Returns the decoder to where ebci_decoder_start left it. */
void ebci_decoder_reset(ebci_decoder *decoder);

/* Takes up to `rows` samples, each model->channels floats in microvolts, and returns how many it took: it
 * stops at the one that completes a hop. `*decision` is then valid until the next call, and otherwise NULL.
 * A row that holds NaN, an infinity or a magnitude from 1e12 up is a lost sample; with `samples` NULL all are. */
size_t ebci_decoder_push(ebci_decoder *decoder, const float *samples, size_t rows, const ebci_decision **decision);

/* Tells the decoder that the signal has stopped. Withdraws the command and returns a decision in the state
 * EBCI_STATE_NO_SIGNAL; when samples come again, the decoder settles anew. */
const ebci_decision *ebci_decoder_interrupt(ebci_decoder *decoder);

/* Asks a question, from the next sample for EBCI_PROMPT_SECONDS or until the next prompt. Meanwhile a decision's
 * scores are the evidence since the prompt. Its label is EBCI_NO_LABEL until that suffices, and then holds the answer.
 * With a TASK section, it takes evidence too that the person is doing the task. A fault in the signal ends the prompt
 * with no answer, and withdraws one that was given. A table that was not trained for prompts keeps its usual scores,
 * and answers with the first command that comes of the new signal. */
void ebci_decoder_prompt(ebci_decoder *decoder);

/* Whether a prompt is open and has no outcome yet. */
int ebci_decoder_is_listening(const ebci_decoder *decoder);

/* The outcome of a prompt, if the latest decision brought it; otherwise NULL. A prompt has one outcome, unless the
 * next prompt comes first. */
const ebci_answer *ebci_decoder_answer(const ebci_decoder *decoder);

/* Opens a confirmed question, in place of any that is open. Prompt until it closes, which it does by the end of the
 * EBCI_QUESTION_PROMPTS-th prompt. The person gives the class that they mean at the first, third, ... prompt, and the
 * other class at the second, fourth, .... Meanwhile no decision has a label, and no prompt an answer; nor does a
 * command come of itself for one window after it. The sensitivity does not change it. It returns EBCI_ERR_ARGUMENT
 * unless the table has two classes and was trained for prompts, which ebci_can_question tells beforehand. One class may
 * be rest, and is then an answer like the other. */
ebci_status ebci_decoder_open_question(ebci_decoder *decoder);
int ebci_can_question(const ebci_model *model);
const ebci_question *ebci_decoder_question(const ebci_decoder *decoder); /* the latest; never NULL */
void ebci_decoder_close_question(ebci_decoder *decoder);                 /* with no answer, if it is still open */

/* From 0.1 to 10, with 1 as trained. A command or an answer then needs that many times smaller odds, so more of them
 * come, right and wrong. The scores do not change. It lasts through ebci_decoder_reset. */
ebci_status ebci_decoder_set_sensitivity(ebci_decoder *decoder, float sensitivity);

/* Re-centres the model on today's signal: measures the next `seconds` of valid signal, up to an hour, against that of
 * training. Faults do not count toward it, and meanwhile the state is EBCI_STATE_SETTLING. It takes two windows at
 * least, and a minute is best. It starts again after signal that no gains make like the training, in which the state is
 * EBCI_STATE_UNLIKE. The result lasts until the next warm-up or reset. It returns EBCI_ERR_ARGUMENT for a
 * table that does not hold what its training was like, which ebci_can_warm_up tells beforehand. */
ebci_status ebci_decoder_warm_up(ebci_decoder *decoder, float seconds);
int ebci_can_warm_up(const ebci_model *model);
float ebci_decoder_warm_up_left(const ebci_decoder *decoder); /* seconds of valid signal; 0 when it is done */

/* Why the state is EBCI_STATE_UNLIKE. Its work grows with the cube of the channels, so do not call it at every hop. */
ebci_diagnosis ebci_decoder_diagnose(const ebci_decoder *decoder);

/* The channel whose size has for some seconds been furthest from that in training, or in the last warm-up, if that is
 * by more than 2.4 times; or else -1. `*ratio`, unless NULL, then receives how many times as large it is. */
int ebci_decoder_unlike_training(const ebci_decoder *decoder, float *ratio);

/* The model->features inputs of the head behind the latest decision, or NULL if the window was not full. */
const float *ebci_decoder_features(const ebci_decoder *decoder);

/* One channel over the latest hop: OK, ARTIFACT, RAILED or FLAT. `*peak`, unless NULL, receives its largest
 * magnitude in microvolts after offset removal and the notch. */
ebci_state ebci_decoder_quality(const ebci_decoder *decoder, uint32_t channel, float *peak);

/* The widest level that this build and processor have, and a way to choose a narrower one. */
ebci_simd ebci_simd_best(void);
ebci_status ebci_decoder_use_simd(ebci_decoder *decoder, ebci_simd level);

const char *ebci_status_text(ebci_status status); /* a phrase that names the cause */
const char *ebci_state_name(ebci_state state);    /* "ok", "settling", "artifact", "gap", ... */

/* CRC-32 as in zlib. Start with crc = 0, and pass each result back in to continue. */
uint32_t ebci_crc32(uint32_t crc, const void *bytes, size_t size);

#ifdef __cplusplus
}
#endif
#endif
