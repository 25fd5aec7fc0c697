/* Code, data and stack share one memory, which reset fills with the program and then with zeros. */
SECTIONS {
    .image 0 : { *(.start) *(.text*) *(.rodata* .srodata* .data* .sdata*) }
    .bss : { *(.bss* .sbss*) }
    ASSERT(. + 128 <= stack_top, "the memory has no room for the stack")
}
