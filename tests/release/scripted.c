/* A user's own device program, as written against the release 0114a76. It runs a table on the floats in a file, eight
 * to a sample, and follows a script on standard input, which device.py describes. */
#include "wire/device.h"

#include <stdio.h>
#include <string.h>

static uint32_t table[1 << 14], memory[1 << 16];
static ebci_device device;
static int stores;

static void to_monitor(void *context, const char *text, size_t size) {
    fwrite(text, 1, size, (FILE *)context);
}

static int keep_table(void *context, const void *bytes, size_t size) {
    return context && bytes && size && stores;
}

static void play(FILE *samples, unsigned count, float gain) {
    float row[8];
    const ebci_sample sample = {0, row};
    for (; count && fread(row, sizeof row, 1, samples); count--) {
        row[2] *= gain;
        ebci_device_sample(&device, &sample);
    }
}

int main(int argc, char **argv) {
    static const char *const inputs[] = {"FC3", "C3", "C4", "CP4", "AF7", "Fp1", "Fp2", "AF8"};
    const ebci_device_setup setup = {inputs, 8, memory, sizeof memory, stdout, to_monitor, NULL, keep_table};
    FILE *tables = argc == 3 ? fopen(argv[1], "rb") : NULL, *samples = tables ? fopen(argv[2], "rb") : NULL;
    char line[256];
    unsigned number;
    float value;
    if (!samples || ebci_device_start(&device, &setup, table, fread(table, 1, sizeof table, tables)) != EBCI_OK)
        return 1;
    while (fgets(line, sizeof line, stdin)) {
        fputs(line, stdout);
        if (line[0] == '>') ebci_device_from_monitor(&device, (const uint8_t *)line + 2, strlen(line + 2));
        if (sscanf(line, "! rate %f", &value) == 1) ebci_device_describe(&device, 8, value, 180000.0f);
        if (sscanf(line, "! play %u %f", &number, &value) == 2) play(samples, number, value);
        if (sscanf(line, "! silent %u", &number) == 1) ebci_device_tick(&device, number, 1);
        if (sscanf(line, "! timer %f", &value) == 1) ebci_device_prompt_every(&device, value);
        if (!strcmp(line, "! store\n")) stores = 1;
    }
    return 0;
}
