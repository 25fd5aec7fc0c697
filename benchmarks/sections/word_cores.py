"""Word decoders beside hand-written ones."""

from amaranth.hdl import Module, Signal
from measuring import synthesized, table

from clusterecc.hdl import WordDecoder
from clusterecc.hdl.backend.verilog import to_verilog
from clusterecc.hdl.flow.synthesis import Figures
from clusterecc.models import design

TITLE = "Word cores"

STAGES = (0, 2)
# For each memory: the array, the errors, and further arguments of `design`.
WISHES = {
    "SECDED": ("72", "any:1", {"detect": "any:2"}),
    "Chipkill": ("2x40", "block:2x4", {}),
    "Unity": ("2x40", "block:2x4+any:2", {}),
    "HBM2 entry": ("4x72", "block:1x8+block:4x1", {"detect": "any:2", "check_bits": 32}),
    "SRAM tile": ("4x20", "box:2x2", {"detect": "any:2"}),
    "Two cells": ("78", "any:2", {}),
}
QUOTED_PEERS = {
    "Chipkill": "RS(10,8), from scalable-arch/SC_23-Unity-ECC: 697 LUTs, 62 MHz (quoted)",
    "Unity": "Unity ECC, from the same: 7,711 LUTs before placement (quoted)",
    "HBM2 entry": "SSC-DSD with 24 check bits and no pins, from scalable-arch/ITC-CSCC_23-EPA_ECC: "
    "2,724 LUTs, 42 MHz (quoted)",
}


def between_registers(core: WordDecoder) -> str:
    """Only paths from register to register are timed, so every path to the data and the flags is made into one."""
    m = Module()
    word = Signal.like(core.codeword_i, name="word")
    held = Signal.like(word, name="held_word", reset_less=True)
    m.d.sync += held.eq(word)
    m.d.comb += core.codeword_i.eq(held)
    ports = {"word": word}
    for name in ("data_o", "corrected_o", "uncorrectable_o"):
        ports[name] = Signal.like(getattr(core, name), name=name, reset_less=True)
        m.d["comb" if core.pipeline else "sync"] += ports[name].eq(getattr(core, name))
    return to_verilog(core, "word_core", ports, glue=m)


def litex_secded() -> Figures:
    import migen
    from litex.soc.cores.ecc import ECCDecoder
    from migen.fhdl.verilog import convert

    top = migen.Module()
    top.submodules.decoder = decoder = ECCDecoder(64)
    top.clock_domains.cd_sys = migen.ClockDomain("sys", reset_less=True)
    word = migen.Signal(len(decoder.i), name="word")
    results = {name: migen.Signal(len(getattr(decoder, name)), name=f"held_{name}") for name in ("o", "sec", "ded")}
    top.comb += decoder.enable.eq(1)
    top.sync += [decoder.i.eq(word), *(held.eq(getattr(decoder, name)) for name, held in results.items())]
    verilog = convert(top, {top.cd_sys.clk, word, *results.values()}, name="word_core")
    return synthesized(str(verilog), "word_core", len(word))


def report() -> str:
    litex = litex_secded()
    peers = QUOTED_PEERS | {"SECDED": f"LiteX's `ECCDecoder(64)`: {litex.luts} LUTs, {litex.mhz:.0f} MHz"}
    rows = []
    for name, (array, errors, options) in WISHES.items():
        code = design(array, errors, **options)
        flags = "".join(f" --{option.replace('_', '-')} {value}" for option, value in options.items())
        rows.append([name, f"`--array {array} --errors {errors}{flags}`", code.check_bits])
        for stages in STAGES:
            figures = synthesized(between_registers(WordDecoder(code, stages)), "word_core", code.errors.cells)
            rows[-1] += [f"{figures.luts:,}", f"{figures.mhz:.0f}"]
        rows[-1].append(peers.get(name, ""))
    headings = ["Memory", "Wish", "Check bits", "LUTs", "MHz", "LUTs, 2 stages", "MHz, 2 stages", "Combinational peer"]
    return f"""
These are the decoders of `clusterecc generate WISH --io word`, without a pipeline and with `--pipeline 2`. Each is
measured between registers, with only the data and the two flags used. `clusterecc synth` adds no registers, and so
leaves the first stage untimed. The last column has another project's decoder for a similar purpose.

{table(headings, rows)}
LiteX's decoder is measured in the same run. Its figures move with the wrapper around it, and the best known is
243 LUTs at 120 MHz (quoted). The quoted peers were written for ASICs. They were measured once in the
same flow, read with `-nolatches` and mapped with `-nobram`, and `make bench` does not measure them again.
"""
