"""What the sections of the benchmark share."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from amaranth.back.verilog import convert
from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.crc.catalog import CRC32_ETHERNET

from clusterecc.hdl.export.core_set import core_source
from clusterecc.hdl.flow.synthesis import Figures, measure

WORK = Path(__file__).parent.parent / "build" / "bench"

LONGEST_CHAINS = 256
CORE_HEADINGS = ["LUTs", "Flip-flops", "Block RAMs", "MHz", "Gbit/s"]


def synthesized(verilog: str, top: str, bits_per_clock: float) -> Figures:
    """Figures in the reference flow. The flow is deterministic, so they are kept until the Verilog changes."""
    tools = [version(f"yowasp-{tool}") for tool in ("yosys", "nextpnr-ecp5")]
    logic = verilog.partition("\n`ifndef SYNTHESIS\nmodule")[0]
    key = hashlib.sha256(json.dumps([logic, top, bits_per_clock, tools]).encode()).hexdigest()[:16]
    source = WORK / f"{key}.v"
    kept = WORK / f"{key}.json"
    if not kept.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        source.write_text(verilog)
        kept.write_text(json.dumps(asdict(measure(source, top, bits_per_clock=bits_per_clock))))
    return Figures(**json.loads(kept.read_text()))


def stream_figures(core: Any) -> Figures:
    """The figures of a streaming core, as `generate` would write it."""
    top = f"ecc_{type(core).__name__.lower()}"
    return synthesized(core_source(core, top), top, core.bits_per_clock)


def _balanced(crc: Any) -> Module:
    """The same matrices as trees. Amaranth's own chains of XORs overflow the stack of Yosys at 512 bits."""
    m = Module()
    state = Signal(32, init=crc._initial_crc.value)
    inputs = [*Mux(crc.start, crc._initial_crc, state), *reversed(list(crc.data))]
    rows = [*crc._matrix_f, *crc._matrix_g]
    with m.If(crc.valid):
        m.d.sync += state.eq(Cat(Cat(bit for bit, row in zip(inputs, rows) if row[k]).xor() for k in range(32)))
    with m.Elif(crc.start):
        m.d.sync += state.eq(crc._initial_crc)
    m.d.comb += [crc.crc.eq(state[::-1] ^ crc._xor_output), crc.match_detected.eq(state[::-1] == crc._residue)]
    return m


def crc32_figures(width: int) -> Figures:
    """Amaranth's CRC-32, with registered inputs, in Amaranth's own Verilog."""
    m = Module()
    crc = CRC32_ETHERNET(width).create()
    crc._MustUse__used = True
    m.submodules.crc = crc if width <= LONGEST_CHAINS else _balanced(crc)
    ports = {name: Signal.like(getattr(crc, name)) for name in ("start", "valid", "data")}
    m.d.sync += [getattr(crc, name).eq(port) for name, port in ports.items()]
    verilog = convert(m, "crc32", ports=[*ports.values(), crc.crc, crc.match_detected], emit_src=False)
    return synthesized(verilog, "crc32", width)


def figure_cells(figures: Figures) -> list[str]:
    """The entries under `CORE_HEADINGS`."""
    timing = [f"{figures.mhz:.0f}", f"{figures.gbit_per_s:.1f}"] if figures.mhz else ["-", "-"]
    return [f"{figures.luts:,}", f"{figures.flip_flops:,}", f"{figures.block_rams:g}", *timing]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
