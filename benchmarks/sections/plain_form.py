"""What the plain form of a word decoder costs, beside the tuned form."""

from measuring import synthesized, table

from clusterecc.hdl import WordDecoder
from clusterecc.hdl.backend.style import HdlStyle
from clusterecc.hdl.export.core_set import core_source
from clusterecc.models import design

from .standard_cells import mapped, require_library
from .word_cores import WISHES, between_registers

TITLE = "The plain form"

MEMORIES = ("SECDED", "SRAM tile")


def report() -> str:
    require_library()
    rows = []
    for name in MEMORIES:
        array, errors, options = WISHES[name]
        code = design(array, errors, **options)
        for rtl in "tuned", "plain":
            source = core_source(WordDecoder(code, rtl=rtl), "ecc_decoder", style=HdlStyle(rtl=rtl))
            fpga = synthesized(between_registers(WordDecoder(code, rtl=rtl)), "word_core", code.errors.cells)
            cells = mapped(WordDecoder(code, rtl=rtl))
            figures = f"{fpga.luts:,}", f"{fpga.mhz:.0f}", f"{cells.area:,.0f}", f"{cells.delay_ns:.2f}"
            rows.append([name, rtl, f"{len(source.splitlines()):,}", *figures])
    return f"""
Two of the combinational [word decoders](#word-cores), written with `--rtl tuned` and with `--rtl plain`. LUTs and MHz
are measured between registers, as there. Area and delay are those in [standard cells](#word-cores-in-standard-cells).
The lines are those of the Verilog, without the three of its header that give the version and the command.

{table(["Memory", "Form", "Lines", "LUTs", "MHz", "Cell area", "Cell delay, ns"], rows)}
"""
