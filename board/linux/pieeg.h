/* The PiEEG shields: an ADS1299 on spidev0.0, with data-ready on BCM 26. The PiEEG-16 has a second on spidev0.1,
 * selected by BCM 19, with data-ready on BCM 13. */
#ifndef EBCI_PIEEG_H
#define EBCI_PIEEG_H

#include "system.h"

#include "wire/ads1299.h"
#include "wire/board.h"

typedef struct {
    int spi, select;     /* descriptors; `select` is -1 where the kernel selects the chip */
    uint32_t edge;       /* the number of its latest data-ready edge */
    uint32_t bad_frames; /* in a row */
} pieeg_chip;

typedef struct {
    int ready;       /* a descriptor that becomes readable when a chip has a sample */
    uint32_t inputs; /* 8 or 16 */
    uint32_t lost;   /* samples since the last whole one */
    float values[2 * EBCI_ADS1299_INPUTS];
    pieeg_chip chips[2];
    float queue[2][EBCI_ADS1299_INPUTS]; /* samples of the second chip that wait for one of the first */
    uint32_t queued, unpaired;           /* samples in `queue`; the first chip's in a row that found it empty */
} pieeg;

/* All return -1 after setting system_error. `path` is the first chip's, or NULL for /dev/spidev0.0. */
int pieeg_open(pieeg *shield, const char *path);
int pieeg_open_chips(pieeg *shield, const char *path, int chips); /* 1, or 2 for a PiEEG-16 */

/* Waits up to `ms` for a chip, and returns 1 with a whole sample or 0 without. */
int pieeg_read(pieeg *shield, int ms, ebci_sample *sample);

/* See ebci_ads1299_test_current. Closing switches it off too. */
int pieeg_test_current(pieeg *shield, int is_on);

void pieeg_close(pieeg *shield);

#endif
