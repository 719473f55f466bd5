/* In place of the firmware's main.c: counts the instructions of decoding under QEMU, where with
 * `-icount shift=0` one SysTick count is 40 instructions. */
#include "dsp/kernels.h"
#include "model.h"
#include "port.h"
#include "signal.h" /* const float signal[][EBCI_MODEL_CHANNELS], in microvolts */
#include "wire/device.h"

#define SYSTICK ((volatile uint32_t *)0xE000E010)
#define SECONDS (2 * EBCI_PROMPT_SECONDS)

static uint32_t state[EBCI_MODEL_STATE_SIZE / 4];
static const float (*second)[EBCI_MODEL_CHANNELS] = signal; /* the next that is decoded */

static void print(void *context, const char *text, size_t size) {
    (void)context;
    for (; size; size--, text++)
        while (!port_send(PORT_MONITOR, (uint8_t)*text)) continue;
}

static uint32_t since(uint32_t start) {
    return 40 * ((start - SYSTICK[2]) & 0xFFFFFF);
}

/* One sample at a push, as the firmware does. */
static uint32_t decode_second(ebci_decoder *decoder) {
    const ebci_decision *decision;
    const uint32_t start = SYSTICK[2];
    for (int n = 0; n < (int)EBCI_MODEL_RATE; n++) ebci_decoder_push(decoder, *second++, 1, &decision);
    return since(start);
}

/* 100 blocks of 25 samples of 8 signals through 4 band-pass sections. */
static uint32_t filter_blocks(void) {
    static float coefficients[4 * 2 * 8], memory[4 * 2 * 8], block[25 * 8];
    const ebci_cascade cascade = {coefficients, memory, 4, 8, EBCI_FORM_BANDPASS, 1.0f};
    const uint32_t start = SYSTICK[2];
    for (int n = 0; n < 100; n++) ebci_cascade_run(EBCI_SIMD_NONE, &cascade, block, block, 25);
    return since(start);
}

static void discard(void *context, const char *text, size_t size) {
    (void)context, (void)text, (void)size;
}

/* The same signal as a Cyton's packets, through the whole device loop. */
static uint32_t serve_second(ebci_device *device) {
    static uint8_t packets[(int)EBCI_MODEL_RATE][33], counter;
    for (int n = 0; n < (int)EBCI_MODEL_RATE; n++) {
        packets[n][0] = 0xA0, packets[n][1] = counter++, packets[n][32] = 0xC0;
        for (int c = 0; c < EBCI_MODEL_CHANNELS && c < 8; c++) {
            const uint32_t counts = (uint32_t)(int32_t)((*second)[c] * 44.74f);
            for (int byte = 0; byte < 3; byte++) packets[n][2 + 3 * c + byte] = (uint8_t)(counts >> (16 - 8 * byte));
        }
        second++;
    }
    const uint32_t start = SYSTICK[2];
    for (int n = 0; n < (int)EBCI_MODEL_RATE; n++) ebci_device_from_board(device, packets[n], 33, 0);
    return since(start);
}

static uint32_t serve(void) {
    static ebci_device device;
    const ebci_device_setup setup = {NULL, 0, state, sizeof state, NULL, discard, NULL, NULL};
    const ebci_board_options board = {EBCI_BOARD_CYTON, 0, 0, 0.0f, 0.0f, 1};
    uint32_t total = 0;
    if (EBCI_MODEL_RATE != 250.0f || EBCI_MODEL_CHANNELS > 8) return 0;
    second = signal;
    ebci_device_start(&device, &setup, ebci_model_table, EBCI_MODEL_TABLE_SIZE);
    ebci_device_connect(&device, &board, 0);
    while (!device.decoder.progress.decision.scores) serve_second(&device);
    ebci_device_prompt(&device);
    for (int n = 0; n < SECONDS; n++) total += serve_second(&device);
    return total / SECONDS;
}

int main(void) {
    static ebci_model model;
    static ebci_decoder decoder;
    ebci_lines lines = {print, NULL, 0, 0};
    uint32_t total = 0;
    port_start();
    SYSTICK[0] = 5; /* no interrupts */
    SYSTICK[1] = 0xFFFFFF;
    SYSTICK[2] = 0;
    ebci_model_load(&model, ebci_model_table, EBCI_MODEL_TABLE_SIZE);
    ebci_decoder_start(&decoder, &model, state, sizeof state, 187000);
    while (!decoder.progress.decision.scores) decode_second(&decoder);
    ebci_decoder_prompt(&decoder); /* which lasts through the first half */
    for (int n = 0; n < SECONDS; n++) total += decode_second(&decoder);
    ebci_line_number(&lines, total / SECONDS);
    ebci_line_text(&lines, " ");
    ebci_line_number(&lines, filter_blocks());
    ebci_line_text(&lines, " ");
    ebci_line_number(&lines, serve());
    ebci_line_text(&lines, "\n");
    *(volatile uint32_t *)0xE000ED0C = 0x05FA0004; /* a reset, which ends QEMU under -no-reboot */
    for (;;) continue;
}
