/* From reset to main, on any Cortex-M. */
#include "port.h"

#include <string.h>

extern uint8_t data_load[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);

void reset_handler(void) {
#ifdef __ARM_FP
    *(volatile uint32_t *)0xE000ED88 |= 15u << 20; /* the FPU is off after a reset */
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
    memcpy(data_start, data_load, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
}

/* No command may outlive a crash. */
static void fault_handler(void) {
    port_show(-1);
    for (;;) continue;
}

__attribute__((weak)) void systick_handler(void) {}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*handlers[15])(void);
} VECTORS = {stack_top,
             {reset_handler, fault_handler, fault_handler, fault_handler, fault_handler, fault_handler, 0, 0, 0, 0,
              fault_handler, fault_handler, 0, fault_handler, systick_handler}};
