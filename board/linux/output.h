/* Where decisions go: lines or JSON on standard output, lines on a serial port, pins and keys. */
#ifndef EBCI_OUTPUT_H
#define EBCI_OUTPUT_H

#include "options.h"

/* Text that waits for a slow reader. When it is full, new lines are dropped whole, unless it must not lose any. */
typedef struct {
    int to, is_lossless, is_closed; /* a descriptor; whether to wait, not drop; whether a write failed */
    size_t whole, fill;             /* bytes in finished lines, and in all */
    int is_dropping;                /* the rest of the current line */
    char text[1 << 16];
} queue;

typedef struct {
    const options *chosen;
    queue standard, serial;
    int pins;
    keyboard keys;
    size_t line_size;
    char line[1024]; /* the start of the current line, to repeat complaints on standard error */
} output;

int output_open(output *out, const options *chosen);
void output_text(void *context, const char *text, size_t size);
void output_decision(void *context, const ebci_model *model, const ebci_decision *decision);
void output_command(output *out, const ebci_model *model, int label); /* for the pins and keys */
void output_flush(output *out);
void output_close(output *out);

#endif
