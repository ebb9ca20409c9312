/* The memory of QEMU's lx106, which starts at the reset vector whatever the
   entry is, and has zeros wherever nothing is loaded. */

SECTIONS {
    .reset 0x50000000 : { KEEP(*(.reset)) }
    .text 0x40100000 : {
        KEEP(*(.vectors))
        *(.literal* .text*)
    }
    .data 0x3FFE8000 : { *(.rodata* .data*) }
    .bss 0x60000000 (NOLOAD) : {
        *(.bss* COMMON)
        . = ALIGN(16) + 4K;
        stack_top = .;
    }
}
