/* Receives a table in checked lines of text, which docs/decision-lines.md specifies. It only gathers bytes:
 * whether they are a valid table is for ebci_model_load to say. */
#ifndef EBCI_UPLOAD_H
#define EBCI_UPLOAD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EBCI_UPLOAD_LINE 160 /* bytes; a longer line is ignored */

typedef enum {
    EBCI_UPLOAD_NOTHING = 0, /* no line yet, or a damaged one, which the sender repeats */
    EBCI_UPLOAD_PROGRESS,    /* answer with `received` */
    EBCI_UPLOAD_TOO_LARGE,   /* `size` is over `room` */
    EBCI_UPLOAD_INCOMPLETE,  /* asked to switch before every byte came */
    EBCI_UPLOAD_COMPLETE     /* `size` bytes are in `table` */
} ebci_upload_event;

typedef struct {
    uint8_t *table;                /* set these two, and the rest to zero */
    uint32_t room;                 /* bytes at `table` */
    uint32_t size, received, fill; /* bytes announced, received so far, and in `line` */
    uint32_t spare;                /* optional: bytes past `room` that are taken too, but only summed */
    uint32_t crc;                  /* of all that was received after the table's header */
    char line[EBCI_UPLOAD_LINE];
} ebci_upload;

ebci_upload_event ebci_upload_take(ebci_upload *upload, uint8_t byte);

/* The same in two steps, for a link that also carries other requests. */
typedef struct {
    char kind;
    uint32_t number;
    const char *word; /* the one after the number, not terminated; valid until the next byte */
    uint32_t word_size;
} ebci_request;

int ebci_request_take(ebci_upload *upload, uint8_t byte, ebci_request *request); /* 1 when a valid line ends */
int ebci_request_word(const ebci_request *request, uint32_t *number);            /* 1 if its word is eight hex digits */
ebci_upload_event ebci_upload_apply(ebci_upload *upload, const ebci_request *request);

#ifdef __cplusplus
}
#endif
#endif
