"""Constructions A to E of Yaakobi and Etzion: their check bits, and their decoders at 32 bits a clock."""

from measuring import CORE_HEADINGS, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder
from clusterecc.models import design

TITLE = "High-dimensional codes"

WIDTH = 32
# construction, family, errors, --max-weight
PROMISES = [
    ("A", "two-burst", "line:2", None),
    ("B", "line-burst", "line:3", None),
    ("C", "pair-semicross", "semicross:1", 2),
    ("D", "pair-semicross", "semicross:2", 2),
    ("E", "pair-cross", "cross:1", 2),
]
ARRAYS = ["64x64", "16x16x16", "8x8x8x8", "4x4x4x4x4x4", "4x4x4x4x4x4x4x4"]
SYNTHESIZED_ARRAYS = ["16x16x16", "8x8x8x8"]


def report() -> str:
    bits = []
    cores = []
    for construction, family, errors, weight in PROMISES:
        codes = {array: design(array, errors, family, max_weight=weight) for array in ARRAYS}
        names = [f"{construction}, `{family}`", f"`{codes[ARRAYS[0]].errors}`"]
        bits.append([*names, *(f"{code.check_bits} ({code.lower_bound})" for code in codes.values())])
        for array in SYNTHESIZED_ARRAYS if construction != "D" else SYNTHESIZED_ARRAYS[:1]:
            decoder = Decoder(codes[array], WIDTH)
            rate = "yes" if decoder.line_rate else "no"
            cores.append([names[0], array, rate, decoder.latency, *figure_cells(stream_figures(decoder))])
    return (
        "The table gives check bits, with the lower bound in brackets.\n\n"
        + table(["Construction", "Errors", *ARRAYS], bits)
        + f"\nThese decoders have `--width {WIDTH}` and `--io payload`.\n\n"
        + table(["Construction", "Array", "Line rate", "Latency", *CORE_HEADINGS], cores)
    )
