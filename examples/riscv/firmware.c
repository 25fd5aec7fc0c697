/* Sorts some numbers and reports a checksum of them. Its interrupt handler reports each corrected error. */

#include <stdint.h>

#include "ecc_registers.h"

/* The memory is at address 0, so the header's offsets are addresses. */
#define REGISTER(offset) (*(volatile uint32_t *)(offset))
#define CONSOLE ((volatile uint32_t *)0x10000000)

enum { RESULT, UPSETS, LOG_ADDRESS, LOG_LOW_CELLS, LOG_HIGH_CELLS };

static uint32_t numbers[NUMBERS];

void on_error(void) {
    uint32_t count, address, low, high;
    REGISTER(ECC_STATUS) = ECC_STATUS_CORRECTED;
    /* The scrubber, or the fetch of this very code, may log another error between two reads. */
    do {
        count = REGISTER(ECC_CORRECTED_COUNT);
        address = REGISTER(ECC_ERROR_ADDRESS);
        low = REGISTER(ECC_ERROR_PATTERN(0));
        high = REGISTER(ECC_ERROR_PATTERN(1));
    } while (count != REGISTER(ECC_CORRECTED_COUNT));
    CONSOLE[LOG_ADDRESS] = address;
    CONSOLE[LOG_LOW_CELLS] = low;
    CONSOLE[LOG_HIGH_CELLS] = high;
}

void main(void) {
    REGISTER(ECC_SCRUB_INTERVAL) = 0;
    REGISTER(ECC_CONTROL) = ECC_CONTROL_SCRUB | ECC_CONTROL_IRQ_CORRECTED;

    uint32_t next = 1;
    for (int count = 0; count < NUMBERS; count++) {
        next ^= next << 13;
        next ^= next >> 17;
        next ^= next << 5;
        int place = count;
        for (; place > 0 && numbers[place - 1] > next; place--)
            numbers[place] = numbers[place - 1];
        numbers[place] = next;
    }

    uint32_t checksum = 0;
    for (int place = 0; place < NUMBERS; place++)
        checksum = (checksum << 1 | checksum >> 31) ^ numbers[place];
    CONSOLE[UPSETS] = REGISTER(ECC_UPSET_COUNT);
    CONSOLE[RESULT] = checksum;
}
