/* Finds a model's channels among a board's inputs. */
#ifndef EBCI_WIRING_H
#define EBCI_WIRING_H

#include "../ebci.h"

/* Sets wiring[c] to the input of each channel, and returns NULL; or returns the name of a channel that is on
 * none. Names match whatever their case, padding, "EEG" prefix or "-Ref" suffix; an exact name wins.
 * `wiring` has room for `count` channels. */
const char *ebci_find_wiring(const ebci_model *model, const char *const *inputs, uint32_t count, uint8_t *wiring);

#endif
