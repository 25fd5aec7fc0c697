"""The decoders of the constructions of Etzion and Yaakobi."""

from measuring import CORE_HEADINGS, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder
from clusterecc.models import design

TITLE = "The constructions of Etzion and Yaakobi"

WIDTH = 32
CODES = [
    ("64x64", "box:3x3", "bbzs"),
    ("64x64", "box:3x3", "locator"),
    ("64x64", "box:3x3", "colouring"),
    ("64x64", "lee:1", "colouring"),
    ("64x64", "lee:1", "lee-transform"),
    ("64x64", "lee:2", "colouring"),
    ("64x64", "connected:3", "colouring"),
    ("16x16x16", "box:2x2x2", "colouring"),
    ("16x16x16", "lee:1", "colouring"),
]


def report() -> str:
    rows = []
    for array, errors, family in CODES:
        code = design(array, errors, family)
        decoder = Decoder(code, WIDTH)
        wish = [array, f"`{errors}`", f"`{family}`", code.check_bits, code.lower_bound]
        rows.append([*wish, "yes" if decoder.line_rate else "no", *figure_cells(stream_figures(decoder))])
    headings = ["Array", "Corrects", "Family", "Check bits", "Lower bound", "Line rate", *CORE_HEADINGS]
    return f"""Each row is the decoder of
`clusterecc generate --array ARRAY --errors SPEC --family FAMILY --width {WIDTH}`.

{table(headings, rows)}"""
