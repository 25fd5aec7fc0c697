"""Word decoders in a library of standard cells, as multiples of SECDED."""

from pathlib import Path

from measuring import WORK, table

from clusterecc.hdl import WordDecoder
from clusterecc.hdl.backend.verilog import to_verilog
from clusterecc.hdl.flow.liberty import CellFigures, measure_cells
from clusterecc.models import design

from .word_cores import WISHES

TITLE = "Word cores in standard cells"

LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")


def mapped(core: WordDecoder) -> CellFigures:
    ports = {name: getattr(core, name) for name in ("codeword_i", "data_o", "corrected_o", "uncorrectable_o")}
    WORK.mkdir(parents=True, exist_ok=True)
    source = WORK / "word_core.v"
    source.write_text(to_verilog(core, "word_core", ports, clocked=False))
    return measure_cells(source, "word_core", LIBRARY)


def require_library() -> None:
    if not LIBRARY.exists():
        raise SystemExit("this section needs Debian's package qflow-tech-osu018")


def report() -> str:
    require_library()
    codes = {name: design(array, errors, **options) for name, (array, errors, options) in WISHES.items()}
    figures = {name: mapped(WordDecoder(code)) for name, code in codes.items()}
    secded = figures["SECDED"]
    rows = [
        [name, codes[name].data_bits, f"{own.area / secded.area:.2f}", f"{own.delay_ns / secded.delay_ns:.2f}"]
        for name, own in figures.items()
    ]
    return f"""
The combinational decoders above are mapped, as by `synth --liberty`, to the OSU 0.18 µm library of Debian's
`qflow-tech-osu018`. SECDED takes {secded.area:,.0f} in the library's unit of area,
and {secded.delay_ns:.2f} ns with no wires.

{table(["Memory", "Data bits", "Area, times SECDED's", "Delay, times SECDED's"], rows)}
"""
