#include "pieeg.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define READY_PIN 26
#define SPI_HZ 1000000 /* a Pi 5 is reported to fail at 4 MHz; a frame takes 216 us at this speed */
#define ADVICE "Check that the shield is seated and has battery power, and that nothing else uses SPI0"

static int transfer(void *context, uint8_t *bytes, size_t size) {
    struct spi_ioc_transfer message;
    memset(&message, 0, sizeof message);
    message.tx_buf = message.rx_buf = (uintptr_t)bytes;
    message.len = (uint32_t)size;
    message.speed_hz = SPI_HZ;
    message.bits_per_word = 8;
    message.delay_usecs = 3; /* chip select stays low for four of the chip's clocks */
    return ioctl(((pieeg *)context)->spi, SPI_IOC_MESSAGE(1), &message) < 0;
}

static void wait_for(void *context, uint32_t ms) {
    (void)context;
    system_sleep(ms);
}

static int start(pieeg *shield, const char *path) {
    const ebci_spi bus = {shield, transfer, wait_for};
    uint8_t mode = SPI_MODE_1, id = 0;
    shield->spi = open(path, O_RDWR | O_CLOEXEC);
    if (shield->spi < 0)
        return system_fail("cannot open %s: %s. Turn SPI on with raspi-config, and join the group spi", path,
                           strerror(errno));
    if (flock(shield->spi, LOCK_EX | LOCK_NB)) return system_fail("%s is busy. Close the program that has it", path);
    if (ioctl(shield->spi, SPI_IOC_WR_MODE, &mode)) return system_fail("%s is not an SPI device", path);
    shield->ready = gpio_falling_edges(READY_PIN);
    if (shield->ready < 0) return -1;
    switch (ebci_ads1299_start(&bus, &id)) {
    case EBCI_ADS1299_OK: return 0;
    case EBCI_ADS1299_ID: return system_fail("the chip's ID reads 0x%02X, not an ADS1299's 0x3E. " ADVICE, id);
    case EBCI_ADS1299_REGISTERS: return system_fail("the ADS1299's settings do not read back. " ADVICE);
    default: return system_fail("SPI transfers fail: %s", strerror(errno));
    }
}

int pieeg_open(pieeg *shield, const char *path) {
    memset(shield, 0, sizeof *shield);
    shield->ready = -1;
    if (!start(shield, path ? path : "/dev/spidev0.0")) return 0;
    pieeg_close(shield);
    return -1;
}

/* The chip keeps only its newest sample, so every earlier edge since the last read is a lost one. */
int pieeg_read(pieeg *shield, int ms, ebci_sample *sample) {
    const ebci_spi bus = {shield, transfer, wait_for};
    struct gpio_v2_line_event edges[16];
    struct pollfd ready = {shield->ready, POLLIN, 0};
    uint32_t edge = shield->edge;
    for (; poll(&ready, 1, ms) > 0; ms = 0) {
        const ssize_t size = read(shield->ready, edges, sizeof edges);
        if (size < (ssize_t)sizeof *edges) return system_fail("data-ready cannot be read. " ADVICE);
        edge = edges[(size_t)size / sizeof *edges - 1].line_seqno;
    }
    if (edge == shield->edge) return 0;
    if (shield->edge) shield->lost += edge - shield->edge - 1;
    shield->edge = edge;
    if (ebci_ads1299_read(&bus, shield->values) != EBCI_ADS1299_OK) {
        shield->lost++;
        return ++shield->bad_frames < 50 ? 0 : system_fail("the ADS1299's frames lack their status bits. " ADVICE);
    }
    sample->lost = shield->lost;
    sample->values = shield->values;
    shield->lost = shield->bad_frames = 0;
    return 1;
}

void pieeg_close(pieeg *shield) {
    const ebci_spi bus = {shield, transfer, wait_for};
    if (shield->ready >= 0) {
        ebci_ads1299_stop(&bus);
        close(shield->ready);
    }
    if (shield->spi >= 0) close(shield->spi);
    shield->spi = shield->ready = -1;
}
