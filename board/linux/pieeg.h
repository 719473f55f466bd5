/* The 8-channel PiEEG shield: an ADS1299 on spidev, with data-ready on BCM 26. */
#ifndef EBCI_PIEEG_H
#define EBCI_PIEEG_H

#include "system.h"

#include "wire/ads1299.h"
#include "wire/board.h"

typedef struct {
    int spi, ready; /* descriptors; `ready` becomes readable when a sample waits */
    uint32_t edge;  /* the number of the latest data-ready edge */
    uint32_t lost, bad_frames;
    float values[EBCI_ADS1299_INPUTS];
} pieeg;

/* Both return -1 after setting system_error. `path` may be NULL for /dev/spidev0.0. */
int pieeg_open(pieeg *shield, const char *path);

/* Waits up to `ms` for a sample, and returns 1 with it or 0 without. */
int pieeg_read(pieeg *shield, int ms, ebci_sample *sample);

void pieeg_close(pieeg *shield);

#endif
