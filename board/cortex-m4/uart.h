/* Ring buffers between the UARTs' interrupts and the main loop. */
#ifndef EBCI_UART_H
#define EBCI_UART_H

#include "port.h"

#include <stddef.h>

size_t uart_read(port_uart uart, uint8_t *bytes, size_t most);

/* Queues text. What a stalled reader leaves no room for is dropped, and the lines' checksums show it. */
void uart_write(port_uart uart, const char *text, size_t size);

/* Sends what the transmitters will take, then sleeps until an interrupt unless bytes wait to be read. */
void uart_wait(void);

#endif
