/* PicoRV32 starts at address 0, and takes interrupts at 16. */

#define maskirq(mask) .insn r 0x0b, 6, 3, zero, mask, zero
#define retirq .insn r 0x0b, 0, 2, zero, zero, zero

.macro caller_saved access
    .set offset, 0
    .irp register, ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
    \access \register, offset(sp)
    .set offset, offset + 4
    .endr
.endm

.section .start, "ax"
    j start

.balign 16
    addi sp, sp, -64
    caller_saved sw
    jal on_error
    caller_saved lw
    addi sp, sp, 64
    retirq

start:
    la sp, stack_top
    maskirq(zero)
    jal main
    ebreak
