// Starts QEMU's lx106, and ends it with main()'s result, or with status 128
// plus the cause of an exception: 137 for an unaligned access.

    .section .reset, "ax"
    j reset
    .literal_position
reset:
    movi a1, stack_top
    movi a2, vectors
    wsr a2, vecbase
    movi a2, 0
    wsr a2, ps
    rsync
    movi a2, main
    callx0 a2
    mov a3, a2
    movi a2, 1
    .byte 0x00, 0x51, 0x00 // simcall

    .section .vectors, "ax"
vectors:
    .org 0x30 // for an exception in the kernel's mode, which this is
    rsr a3, exccause
    movi a2, 128
    add a3, a3, a2
    movi a2, 1
    .byte 0x00, 0x51, 0x00

    .text
    .align 4
    .global simcall
simcall:
    .byte 0x00, 0x51, 0x00
    ret
