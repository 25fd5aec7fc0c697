"""The streaming cores of product codes, and the time that noise costs them."""

import numpy as np
from measuring import CORE_HEADINGS, figure_cells, stream_figures, table

from clusterecc.hdl import ProductDecoder, ProductEncoder
from clusterecc.models import Status, design
from clusterecc.models.code.frames import flip_cells
from clusterecc.models.evaluation.channels import Channel

TITLE = "Streaming cores, product codes"

FRAMES = 10_000
RATES = [5e-3, 1e-2, 1.4e-2, 1.7e-2]


def engine_clocks(decoder: ProductDecoder, ber: float) -> np.ndarray:
    """From the passes and steps that the model counts. `sim` holds the Verilog to the same formula."""
    code = decoder.code
    cells = code.errors.cells
    frames = np.zeros((FRAMES, cells // 64), np.uint64)
    flip_cells(frames, *np.divmod(Channel(code.array, ber=ber).sample(0, FRAMES, np.random.default_rng(0)), cells))
    status, passes, steps = code.codec.correct_with_effort(frames)
    return decoder.engine.clocks(passes, steps, status == Status.UNCORRECTABLE)


def report() -> str:
    code = design("256x256", "disc:24", "product")
    decoder = ProductDecoder(code, 32)
    cores = [
        ("decoder", decoder),
        ("decoder, `--ecp5-outreg`", ProductDecoder(code, 32, ecp5_outreg=True)),
        ("encoder", ProductEncoder(code, 32)),
        ("decoder", ProductDecoder(code, 64)),
        ("encoder", ProductEncoder(code, 64)),
    ]
    rows = [
        [name, core.width, "yes" if core.line_rate else "no", f"{core.latency:,}", *figure_cells(stream_figures(core))]
        for name, core in cores
    ]
    times = []
    for ber in RATES:
        clocks = engine_clocks(decoder, ber)
        times.append([f"{ber:.1e}", f"{clocks.mean():,.0f}", f"{clocks.max():,}"])
        times[-1] += [f"{len(core.beats) / np.maximum(clocks, len(core.beats)).mean():.1%}" for _, core in cores[::3]]
    return f"""
The code is 256x256 with `--errors disc:24 --family product`, and the cores have `--io payload`. The latency is an upper
bound. Both it and the line rate hold with a disc in every frame.

{table(["Core", "Width", "Line rate", "Latency", *CORE_HEADINGS], rows)}
Under noise, the decoder takes longer. The next table gives the clocks that it iterates on a frame, over
{FRAMES:,} frames a row. No frame can take more than {decoder.engine.max_clocks:,}. The last two columns give the
resulting share of line rate, counting every clock by which a frame takes longer than its beats.

{table(["Raw BER", "Mean clocks", "Most clocks", "Of line rate, width 32", "Of line rate, width 64"], times)}
"""
