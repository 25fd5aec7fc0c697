"""Makes any core survive one upset of its own state. It is a pass on the `FlatModule`, so it serves both languages.

`memories` triples the helper RAMs and adds the registers that repair them. `registers` then triples every register,
those too, in the bits that `live_bits` finds to matter. `tally` reports what the two have repaired.
"""

from dataclasses import dataclass

from ...models.exceptions import InputError
from ..backend.expressions import MemoryWord
from ..backend.flat_module import FlatModule, Instantiation
from .editor import Editor
from .memories import TripledMemory, VotedRead, address_copy_by_copy, triple_memories
from .registers import TripledRegister, triple_registers
from .tally import is_always_watched, tally

MASKED_UPSET = "masked_upset"


@dataclass(frozen=True)
class Hardened:
    """Each register of the plain module lives on as a wire of the same name, which has its voted value."""

    module: FlatModule
    plain: FlatModule
    registers: list[TripledRegister]
    memories: list[TripledMemory]
    # What takes the place of each word that is read from a helper RAM with no clock.
    voted_reads: dict[MemoryWord, VotedRead]


def harden(plain: FlatModule) -> Hardened:
    """An input `MASKED_UPSET` becomes a wire, which is set for one clock after each upset that is counted."""
    for item in plain.items:
        if isinstance(item, Instantiation) and not plain.variables[item.name].carries_code:
            raise InputError(
                f"--harden cannot repair the output register inside a {item.module} block", "Drop --ecp5-outreg"
            )
    editor = Editor(plain)
    has_counter = MASKED_UPSET in plain.variables
    counts_all = plain.style.count_all_upsets
    if counts_all and not has_counter:
        raise InputError("only a controller has a counter for --count-all-upsets", "Drop it")
    memories, voted_reads = triple_memories(editor, is_counted=counts_all)
    read_registers = {name for memory in memories for read in memory.read_registers for name in read.copies}
    registers = triple_registers(editor, read_registers)
    address_copy_by_copy(editor, voted_reads.values(), registers)
    if has_counter:
        watched = [register for register in registers if counts_all or is_always_watched(register)]
        tally(editor, MASKED_UPSET, watched, memories if counts_all else ())
    return Hardened(editor.module, plain, registers, memories, voted_reads)
