"""The streaming cores of Fire codes."""

from measuring import CORE_HEADINGS, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder, Encoder
from clusterecc.models import design

TITLE = "Streaming cores, Fire codes"


def report() -> str:
    demo = design("16x16x16", "box:2x2x2", "fire")
    cores = [
        ("16x16x16, `box:2x2x2`, decoder", Decoder(demo, 32)),
        ("16x16x16, `box:2x2x2`, encoder", Encoder(demo, 32)),
        ("64x64x64, `box:2x2x2`, decoder", Decoder(design("64x64x64", "box:2x2x2", "fire"), 64)),
        ("256x256, `box:3x3`, decoder", Decoder(design("256x256", "box:3x3", "fire"), 64)),
    ]
    rows = [
        [name, core.code.check_bits, core.width, "yes" if core.line_rate else "no", *figure_cells(stream_figures(core))]
        for name, core in cores
    ]
    headings = ["Core", "Check bits", "Width", "Line rate", *CORE_HEADINGS]
    return f"These have `--io payload`. The first two are those of `make demo`.\n\n{table(headings, rows)}"
