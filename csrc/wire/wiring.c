#include "wiring.h"

#include <string.h>

static int same_letters(const char *a, const char *b, size_t size) {
    for (size_t n = 0; n < size; n++) {
        const int is_letter = (a[n] | 32) >= 'a' && (a[n] | 32) <= 'z';
        if (is_letter ? (a[n] | 32) != (b[n] | 32) : a[n] != b[n]) return 0;
    }
    return 1;
}

static size_t trim(const char **name) {
    size_t size = strlen(*name), start = size > 4 && same_letters(*name, "eeg ", 4) ? 4 : 0;
    while (start < size && (*name)[start] == ' ') start++;
    while (size > start && ((*name)[size - 1] == ' ' || (*name)[size - 1] == '.')) size--;
    if (size - start > 4 && same_letters(*name + size - 4, "-ref", 4)) size -= 4;
    *name += start;
    return size - start;
}

static int same_name(const char *a, const char *b) {
    const size_t size = trim(&a);
    return size == trim(&b) && same_letters(a, b, size);
}

const char *ebci_find_wiring(const ebci_model *model, const char *const *inputs, uint32_t count, uint8_t *wiring) {
    for (uint32_t c = 0; c < model->channels; c++) {
        const char *name = ebci_channel_name(model, c);
        uint32_t found = count;
        for (uint32_t n = 0; n < count; n++)
            if (!strcmp(name, inputs[n]) || (found == count && same_name(name, inputs[n]))) found = n;
        if (found == count || c >= count) return name;
        wiring[c] = (uint8_t)found;
    }
    return NULL;
}
