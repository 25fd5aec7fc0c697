"""What it costs to flag any two stray cells on a large array."""

import time

from measuring import CORE_HEADINGS, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder, Encoder
from clusterecc.models import design
from clusterecc.models.text import chance

TITLE = "Detection on large arrays"

WISHES = [("64x64", "box:2x2"), ("64x64", "box:3x3"), ("256x256", "box:3x3")]


def report() -> str:
    design("16x16", "box:2x2", "lattice", detect="any:2")
    rows = []
    for array, errors in WISHES:
        plain = design(array, errors)
        start = time.perf_counter()
        code = design(array, errors, detect="any:2")
        seconds = f"{time.perf_counter() - start:.0f}"
        rows.append([array, f"`{errors}`", plain.check_bits, plain.silence.two_cells, f"**{code.check_bits}**"])
        rows[-1] += [code.family, chance(code.silence.dense.share), seconds]
    headings = ["Array", "Errors", "Check bits", "Silent pairs", "With `--detect any:2`", "Family", "Silent if dense"]
    cores = {
        "decoder": Decoder(code, 64, "frame"),
        "decoder, `--ecp5-outreg`": Decoder(code, 64, "frame", ecp5_outreg=True),
        "encoder": Encoder(code, 64, "frame"),
    }
    figures = [
        [name, "yes" if core.line_rate else "no", f"{core.latency:,}", *figure_cells(stream_figures(core))]
        for name, core in cores.items()
    ]
    return f"""
Each row runs `design` with its defaults, first without `--detect any:2` and then with it. "Silent pairs" is the share
of all pairs of wrong cells that the first code lets through unflagged. The second code lets none through, and the last
three columns describe it.

{table([*headings, "Seconds"], rows)}
These are the cores of the last code, with `--width 64 --io frame`:

{table(["Core", "Line rate", "Latency", *CORE_HEADINGS], figures)}
"""
