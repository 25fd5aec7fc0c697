"""Whether the copies of a hardened core are all still there after synthesis."""

import re
from collections import Counter
from typing import NamedTuple

from clusterecc.hdl.flow.ghdl import as_verilog
from clusterecc.hdl.flow.synthesis import TARGETS, map_to_cells
from clusterecc.sim.upsets.storage import storage_in


class Copies(NamedTuple):
    """The flip-flops in copies of registers, and the data bits that go into copies of RAMs."""

    flip_flops: int
    ram_inputs: int


def written_copies(source, work):
    """A RAM's own read register is part of the RAM, and a probe that nothing reads is only for benches."""
    text = source.read_text()
    unread = {
        name for names in re.findall(r"assign unused_bits =([^;]+)", text) for name in re.split(r"[\s,}]+", names)
    }
    copies = [one for one in storage_in(as_verilog(source, work).read_text(), source.stem) if one.original != one.name]
    reads = set(re.findall(r"(\w+) <=\s+\w+_copy\d(?:_\d+)?[\[(]\D", text))
    registers = (one for one in copies if not one.depth and one.name not in reads)
    flip_flops = sum(one.width for one in registers if one.original.removesuffix("_copy*") not in unread)
    return Copies(flip_flops, sum(one.width for one in copies if one.depth))


def synthesized_copies(source, target, work):
    """Yosys drops a wire into a RAM when it drops the RAM, and cannot see that those of the three copies are equal."""
    cells = map_to_cells(source, source.stem, target, work)["modules"][source.stem]["cells"]
    counts = Counter()
    for name, cell in cells.items():
        is_flip_flop = re.fullmatch(TARGETS[target].flip_flops, cell["type"])
        counts["kept"] += bool(is_flip_flop and "keep" in cell["attributes"])
        counts["inputs"] += cell["type"].endswith("_apart") and bool(re.search(r"_copy\d(_\d+)?_data__apart", name))
    return Copies(counts["kept"], counts["inputs"])
