"""Word cores for 64 data bits, beside a SECDED decoder."""

from amaranth.hdl import Module, Signal
from amaranth.lib.wiring import In
from measuring import synthesized, table

from clusterecc.hdl.verilog import to_verilog
from clusterecc.hdl.word import WordDecoder, WordEncoder
from clusterecc.models import design
from clusterecc.models.specs import format_sides
from clusterecc.models.wording import chance

TITLE = "Word cores"

CORES = [
    ("box:2x2", WordEncoder, 1),
    ("box:2x2", WordDecoder, 0),
    ("box:2x2", WordDecoder, 2),
    ("box:2x2", WordDecoder, 3),
    ("line:3", WordEncoder, 1),
    ("line:3", WordDecoder, 0),
    ("line:3", WordDecoder, 2),
    ("line:3", WordDecoder, 3),
]


def between_registers(core) -> str:
    """Only paths from register to register are timed, so every path through the core is made into one."""
    m, ports = Module(), {}
    for name, member in core.signature.members.items():
        port = ports[name] = Signal(member.shape, name=name)
        held = Signal(member.shape, name=f"{name}_held", reset_less=True)
        source, sink = (port, getattr(core, name)) if member.flow == In else (getattr(core, name), port)
        if member.flow == In or not core.pipeline:
            m.d.sync += held.eq(source)
            source = held
        m.d.comb += sink.eq(source)
    return to_verilog(core, "word_core", ports, glue=m)


def report() -> str:
    codes = {errors: design("4xN", errors, data_bits=64) for errors in {errors for errors, _, _ in CORES}}
    rows = []
    for errors, kind, stages in CORES:
        code = codes[errors]
        figures = synthesized(between_registers(kind(code, stages)), "word_core", code.errors.cells)
        role = kind.__name__.removeprefix("Word").lower()
        tile = [f"`{errors}`", format_sides(code.array), code.check_bits, chance(code.miscorrection)]
        rows.append([*tile, role, stages, f"{figures.luts:,}", f"{figures.mhz:.0f}"])
    return f"""
`clusterecc generate --array 4xN --data-bits 64 --errors SPEC --io word --pipeline STAGES`. Each core is measured
between registers, so that every path through it is timed. `clusterecc synth` adds none, and so leaves the first stage
untimed.

{table(["Corrects", "Tile", "Check bits", "Miscorrection", "Core", "Stages", "LUTs", "MHz"], rows)}
For scale, LiteX's SECDED decoder for 64 data bits has 8 check bits, corrects one cell, and takes 272 LUTs at 123 MHz
in the same flow. `make bench` does not measure that figure again.
"""
