/* Reads a section of a table without trusting it, and lays out the state that it needs.
 *
 * The first fault sticks in `status`, and later calls return harmless values, so that a parser reads straight
 * through. An array is NULL after a fault: check `status` before looking inside one.
 */
#ifndef EBCI_READER_H
#define EBCI_READER_H

#include "../ebci.h"

#define EBCI_TAG(a, b, c, d) ((uint32_t)(a) | (uint32_t)(b) << 8 | (uint32_t)(c) << 16 | (uint32_t)(d) << 24)
#define EBCI_PADDED(count) (((count) + 3u) & ~3u)

typedef struct {
    const uint8_t *at;
    uint32_t left;        /* words in the section */
    uint32_t state_words; /* reserved so far */
    ebci_status status;
} ebci_reader;

void ebci_require(ebci_reader *reader, int condition, ebci_status otherwise);
uint32_t ebci_take_count(ebci_reader *reader, uint32_t least, uint32_t most);
float ebci_take_float(ebci_reader *reader, float least, float most);
const uint32_t *ebci_take_words(ebci_reader *reader, uint32_t count);
const float *ebci_take_floats(ebci_reader *reader, uint32_t count); /* all finite */
const float *ebci_take_sections(ebci_reader *reader, uint32_t form, uint32_t sections, uint32_t width);

/* Reserves words of state, and returns their offset. */
uint32_t ebci_reserve(ebci_reader *reader, uint32_t words);

#endif
