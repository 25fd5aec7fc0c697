"""The streaming cores of an LDPC code, and the datasheet's rates beside those of the compiled Verilog."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import figure_cells, table
from soft_pump import SoftPump

from clusterecc.hdl import LdpcDecoder
from clusterecc.hdl.export.core_set import core_source
from clusterecc.hdl.flow.synthesis import measure
from clusterecc.hdl.ldpc.effort import noisy_values
from clusterecc.models import Status, design

TITLE = "Streaming cores, LDPC codes"

# The raw bit error rates, with the frames for each. The last is far beyond the code.
RUNS = [(1e-3, 50), (2e-2, 50), (3e-2, 50), (4e-2, 50), (2e-1, 3)]


def rate_rows(decoder: LdpcDecoder) -> list[list[str]]:
    code = decoder.code
    rng = np.random.default_rng(1)
    rows = []
    with tempfile.TemporaryDirectory() as work:
        pump = SoftPump(decoder, Path(work))
        for raw_rate, count in RUNS:
            # The clocks of a frame are those until the next, so one more is sent.
            frames = code.encode(rng.integers(0, 2, (count + 1, code.data_bits)))
            values = noisy_values(code, frames, raw_rate, rng)
            run = pump.run(values)
            model = code.decode_quantised(values)
            if not (np.array_equal(run.frames, model.frames) and np.array_equal(run.status, model.status)):
                raise AssertionError(f"the Verilog and the model differ at {raw_rate}")
            iterations = model.iterations[1:]
            stated = decoder.mean_clocks(np.rint(iterations * code.band_count))
            clocks = np.diff(run.starts).mean()
            lost = np.count_nonzero(run.status[1:] == Status.UNCORRECTABLE)
            figures = (
                f"{iterations.mean():.1f}",
                f"{stated:,.0f}",
                f"{clocks:,.0f}",
                f"{code.errors.cells / clocks:.2f}",
            )
            rows.append([f"{raw_rate:.1e}", str(count), str(lost), *figures])
    return rows


def area_row(decoder: LdpcDecoder) -> list[str]:
    """With one seed, since a placement takes minutes."""
    top = "ecc_ldpcdecoder"
    with tempfile.TemporaryDirectory() as work:
        source = Path(work, f"{top}.v")
        source.write_text(core_source(decoder, top))
        figures = measure(source, top, seeds=[1], bits_per_clock=decoder.bits_per_clock)
    rates = decoder.bits_per_clock, decoder.code.errors.cells / decoder.max_frame_clocks
    return [figures.part, *figure_cells(figures)[:-1], *(f"{rate:.2f}" for rate in rates)]


def report() -> str:
    decoder = LdpcDecoder(design("256x256", family="ldpc", rate=0.81), 32)
    small = LdpcDecoder(design("64x64", family="ldpc", rate=0.75), 32, "frame")
    area = ["Part", "LUTs", "Flip-flops", "Block RAMs", "MHz", "Cells a clock, average", "Cells a clock, worst"]
    times = [
        "Raw BER",
        "Frames",
        "Lost",
        "Iterations",
        "Clocks by the formula",
        "Clocks in the Verilog",
        "Cells a clock",
    ]
    return f"""
The decoder of 256x256 with `--family ldpc --rate 0.81`: {decoder.lanes} lanes, four soft bits, `--width 32`,
and payload out. MHz is for seed 1 alone. The rates are the datasheet's, whose formula gives a frame's clocks
from the bands that the model visits. The average is at a raw bit error rate of {decoder.usual_effort.raw_rate:g},
and the worst is a frame that fails.

{table(area, [area_row(decoder)])}
To check that formula, frames with Gaussian noise went through the decoder of 64x64 at rate 0.75, with
{small.lanes} lanes and `--io frame`, in Verilator and with no gap. Every cell and flag was the model's.

{table(times, rate_rows(small))}
"""
