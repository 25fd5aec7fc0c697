"""What ships with a RAM and with a FIFO: their plain benches, their datasheets' sections and their constraints."""

import numpy as np

from ..memories.fifo_traffic import fifo_beats
from ..memories.ram_traffic import ram_rounds
from ..word.cores import inverted_cells
from .bench import Bench, Vectors
from .core_set import CoreSet
from .templating import render

_CLOCKS = 200
_SWEPT_WORDS = 32
_BEATS = 200


def _widths(cores: CoreSet, *, is_input: bool) -> dict[str, int]:
    """The ports that vectors hold. A stream's handshake is the bench's own."""
    [core] = cores.cores.values()
    ports = (port for port in core.verilog_ports if not port.name.endswith(("_tvalid", "_tready")))
    return {port.name: len(port.value) for port in ports if port.is_input == is_input}


def ram_bench(cores: CoreSet) -> Bench:
    """A line for each clock. `mask` has the bits of the outputs that mean something in it."""
    ram = cores.cores["ram"]
    clocks = [
        clock for part in ram_rounds(ram, np.random.default_rng(0), _CLOCKS, swept=_SWEPT_WORDS) for clock in part
    ]
    inputs = _widths(cores, is_input=True)
    outputs = _widths(cores, is_input=False)
    vectors = Vectors(cores)
    vectors.add("ram", "in", inputs, [[clock.inputs[port] for port in inputs] for clock in clocks])
    vectors.add("ram", "out", outputs, [[clock.outputs.get(port, 0) for port in outputs] for clock in clocks])
    masks = [[(1 << bits) - 1 if port in clock.outputs else 0 for port, bits in outputs.items()] for clock in clocks]
    vectors.add("ram", "mask", outputs, masks)
    return vectors.bench("ram_tb", timeout=2 * len(clocks), prefixes=list(ram.clock_domains.values()))


def fifo_bench(cores: CoreSet) -> Bench:
    fifo = cores.cores["fifo"]
    beats = fifo_beats(fifo, np.random.default_rng(0), _BEATS)
    inputs = _widths(cores, is_input=True)
    outputs = _widths(cores, is_input=False)
    vectors = Vectors(cores)
    vectors.add("fifo", "in", inputs, [[beat.given[port] for port in inputs] for beat in beats])
    vectors.add("fifo", "out", outputs, [[beat.wanted[port] for port in outputs] for beat in beats])
    return vectors.bench("stream_tb", timeout=4 * _BEATS, prefixes=list(fifo.clock_domains.values()))


def ram_section(cores: CoreSet) -> str:
    return render("ram.md", ram=cores.cores["ram"], style=cores.style)


def fifo_section(cores: CoreSet) -> str:
    return render("fifo.md", fifo=cores.cores["fifo"], name=cores.name, style=cores.style)


def array_section(cores: CoreSet) -> str:
    [core] = cores.cores.values()
    return render("memory_array.md", core=core, blank=inverted_cells(core.code), style=cores.style)


def crossing_constraints(cores: CoreSet, dialect: str) -> str:
    """In the `dialect` "sdc" or "xdc". A FIFO on one clock needs none."""
    return render(f"fifo.{dialect}", name=cores.name) if cores.cores["fifo"].two_clocks else ""
