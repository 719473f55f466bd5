/* Preloaded in place of a Raspberry Pi: its GPIO chips, spidev, and a register-level ADS1299 that follows the data
 * sheet (SBAS499C). No /dev/gpiochip or /dev/spidev of the real machine is ever opened.
 *
 * MOCK_CHIP   the number of the header's GPIO chip; the others are of another kind
 * MOCK_FAULT  zeros, ones or shifted: what a bad bus reads; late: only the frames are shifted
 * MOCK_INPUT  a file of samples, 8 floats in microvolts each; data-ready edge 600 is never delivered
 * MOCK_PINS   a file that receives the output pins and their levels */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static const uint8_t RESET_VALUES[24] = {0x3E, 0x96, 0xC0, 0x60, 0,    0x61, 0x61,
                                         0x61, 0x61, 0x61, 0x61, 0x61, 0x61, [20] = 0x0F};
static uint8_t registers[24], mode;
static int is_continuous = 1, is_started, chip_number, edges[2];
static uint32_t edge;
static FILE *input, *pins;
static float sample[8];

static int is_fault(const char *name) {
    return getenv("MOCK_FAULT") && !strcmp(getenv("MOCK_FAULT"), name);
}

static void convert(void) {
    do
        if (!is_started || fread(sample, sizeof sample, 1, input) != 1) return;
    while (++edge == 600);
    const struct gpio_v2_line_event event = {.line_seqno = edge};
    if (write(edges[1], &event, sizeof event) < 0) abort();
}

static void read_frame(uint8_t *bytes) {
    static const int GAINS[8] = {1, 2, 4, 6, 8, 12, 24, 0};
    bytes[0] = 0xC0;
    for (int n = 0; n < 8; n++) { /* it takes the reference, a powered channel on its electrode, SRB1 and 250 Hz */
        const int is_live =
            registers[3] & 0x80 && !(registers[5 + n] & 0x87) && registers[21] & 0x20 && (registers[1] & 7) == 6;
        const int32_t count =
            is_live ? (int32_t)lrint(sample[n] * GAINS[registers[5 + n] >> 4 & 7] * 8388608.0 / 4.5e6) : 0;
        for (int byte = 0; byte < 3; byte++) bytes[3 + 3 * n + byte] = (uint8_t)(count >> (16 - 8 * byte));
    }
    convert();
}

static void transfer(uint8_t *bytes, size_t size, uint32_t hertz) {
    const uint8_t opcode = bytes[0], address = opcode & 31;
    for (size_t n = 2; n < size && !is_continuous && opcode >= 0x20 && n - 2 <= bytes[1]; n++) {
        if (opcode >= 0x40 && address + n > 2) registers[address + n - 2] = bytes[n];
        bytes[n] = opcode >= 0x40 ? 0 : registers[address + n - 2];
    }
    if (opcode == 0x06) memcpy(registers, RESET_VALUES, sizeof registers);
    if (opcode == 0x06 || opcode == 0x10 || opcode == 0x11) is_continuous = opcode != 0x11;
    if (opcode == 0x06 || opcode == 0x08 || opcode == 0x0A) is_started = opcode == 0x08;
    if (opcode == 0x08) convert();
    if (!opcode && size == 27 && is_continuous) read_frame(bytes);
    if (is_fault("shifted") || mode != SPI_MODE_1 || hertz > 2000000 || (is_fault("late") && size == 27))
        for (size_t n = size; n--;) bytes[n] = (uint8_t)(bytes[n] >> 1 | (n ? bytes[n - 1] << 7 : 0));
    if (is_fault("zeros") || is_fault("ones")) memset(bytes, is_fault("ones") ? 0xFF : 0, size);
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    const int permissions = va_arg(rest, int);
    va_end(rest);
    if (sscanf(path, "/dev/gpiochip%d", &chip_number) == 1 && chip_number > 4) return errno = ENOENT, -1;
    if (!strncmp(path, "/dev/gpiochip", 13) || !strncmp(path, "/dev/spidev", 11)) return memfd_create("mock", 0);
    return openat(AT_FDCWD, path, flags, permissions);
}
int open(const char *path, int flags, ...) __attribute__((alias("open64")));

static void request_lines(struct gpio_v2_line_request *lines) {
    if (lines->config.flags & GPIO_V2_LINE_FLAG_OUTPUT) {
        pins = fopen(getenv("MOCK_PINS"), "w");
        fprintf(pins, "%u %u\n", lines->offsets[0], lines->offsets[1]);
        lines->fd = memfd_create("mock", 0);
        return;
    }
    if (lines->offsets[0] != 26 || !(lines->config.flags & GPIO_V2_LINE_FLAG_EDGE_FALLING) || pipe(edges)) abort();
    if (!input) input = fopen(getenv("MOCK_INPUT"), "rb");
    lines->fd = edges[0];
}

int ioctl(int descriptor, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    const struct spi_ioc_transfer *message = argument;
    switch (request) {
    case GPIO_GET_CHIPINFO_IOCTL:
        strcpy(((struct gpiochip_info *)argument)->label, chip_number != atoi(getenv("MOCK_CHIP")) ? "other-gpio"
                                                          : chip_number                            ? "pinctrl-rp1"
                                                                                                   : "pinctrl-bcm2711");
        return 0;
    case GPIO_V2_GET_LINE_IOCTL: request_lines(argument); return 0;
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        fprintf(pins, "%d\n", (int)((struct gpio_v2_line_values *)argument)->bits);
        return fflush(pins);
    case SPI_IOC_WR_MODE: mode = *(uint8_t *)argument; return 0;
    case SPI_IOC_MESSAGE(1): transfer((uint8_t *)(uintptr_t)message->rx_buf, message->len, message->speed_hz); return 0;
    default: return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(descriptor, request, argument);
    }
}
