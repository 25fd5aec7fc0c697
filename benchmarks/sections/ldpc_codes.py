"""What LDPC codes lose under Gaussian noise, and how fast they decode beside bchlib and the `ldpc` package."""

import time
from functools import cache, partial

import numpy as np
from ldpc import BpDecoder
from measuring import table
from scipy.sparse import csr_matrix
from sections.software import _bchlib
from soft_frames import drawn, losses, ratio_table

from clusterecc.models import design

TITLE = "LDPC codes"

# The array, the rate, the soft bits (1 for hard input), the raw bit error rate, the disc, and the frames.
RUNS = [
    ("256x256", 0.81, 4, 2e-2, 0, 1_000_000),
    ("256x256", 0.81, 4, 3.6e-2, 0, 100_000),
    ("256x256", 0.81, 4, 3.9e-2, 0, 10_000),
    ("256x256", 0.81, 4, 4e-2, 0, 10_000),
    ("256x256", 0.81, 4, 4.1e-2, 0, 1_000),
    ("256x256", 0.81, 4, 2e-2, 64, 10_000),
    ("256x256", 0.81, 4, 1e-2, 80, 10_000),
    ("256x256", 0.81, 3, 3.7e-2, 0, 10_000),
    ("256x256", 0.81, 2, 2.9e-2, 0, 10_000),
    ("256x256", 0.81, 1, 1.7e-2, 0, 10_000),
    ("256x256", 0.67, 4, 7.2e-2, 0, 10_000),
    ("256x256", 0.89, 4, 2e-2, 0, 10_000),
    ("256x256", 0.94, 4, 1e-2, 0, 10_000),
    ("1024x1024", 0.81, 4, 4.1e-2, 0, 500),
    ("64x64", 0.81, 4, 2.5e-2, 0, 100_000),
    ("64x64", 0.94, 4, 2e-3, 0, 100_000),
]
NOISE = 2e-2
BCH_NOISE = 1e-2


@cache
def code_for(array: str, rate: float, soft_bits: int):
    return design(array, rate=rate, soft_bits=soft_bits)


def loss_row(array: str, rate: float, bits: int, ber: float, disc: int, frames: int) -> list[object]:
    code = code_for(array, rate, 4 if bits == 1 else bits)
    lost = losses(code, ber, frames, disc, is_hard=bits == 1)
    wish = [array, f"{code.data_bits / code.errors.cells:.3f}", "hard" if bits == 1 else bits, f"{ber:.1e}", disc or ""]
    return [*wish, f"{frames:,}", lost.flagged, lost.silent, f"{lost.iterations:.1f}"]


def megabits(bits: int, action, repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        seconds.append(time.process_time() - start)
    return bits / min(seconds) / 1e6


def package_megabits(code, ratios: np.ndarray, sent: np.ndarray) -> float:
    """Its quicker schedule. Handing it a frame's ratios is not timed."""
    rows = code.sparse_rows()
    columns = np.concatenate(rows)
    matrix = csr_matrix((np.ones(len(columns), np.uint8), columns, np.cumsum([0, *map(len, rows)])))
    rates = []
    for schedule in "parallel", "serial":
        decoder = BpDecoder(
            matrix,
            error_channel=1 / (1 + np.exp(np.abs(ratios.ravel(), dtype=float))),
            max_iter=code.max_iterations,
            bp_method="minimum_sum",
            ms_scaling_factor=0.75,
            schedule=schedule,
            input_vector_type="received_vector",
        )
        received = (ratios.ravel() < 0).astype(np.uint8)
        assert (decoder.decode(received) == sent.ravel()).all()
        rates.append(megabits(code.data_bits, partial(decoder.decode, received), 3))
    return max(rates)


def speed_rows() -> list[list[str]]:
    code = code_for("256x256", 0.81, 4)
    rng = np.random.default_rng(0)
    data = rng.integers(0, 2, (32, code.data_bits), np.uint8)
    sent = code.encode(data)
    ratios = drawn(ratio_table(NOISE).astype(np.float32), sent.shape, rng) * (1 - 2 * sent.view(np.int8))
    values = code.quantise(ratios)
    assert (code.decode_soft(ratios).data == data).all()
    bch = _bchlib(63, 12, 417, BCH_NOISE)
    peer = megabits(8 * bch.payload_bytes, bch.actions[2], 5)
    rates = {
        "`decode_soft`, from 32-bit floats": megabits(data.size, lambda: code.decode_soft(ratios), 50),
        "`decode_quantised`": megabits(data.size, lambda: code.decode_quantised(values), 50),
        f"bchlib, m = 12, t = 63, at {BCH_NOISE:g}": peer,
        "the `ldpc` package, min-sum on our matrix": package_megabits(code, ratios[0], sent[0]),
    }
    return [[name, f"{rate:,.1f}", f"{rate / peer:.2f}"] for name, rate in rates.items()]


def report() -> str:
    headings = ["Array", "Rate", "Soft bits", "Raw BER", "Disc", "Frames", "Lost and flagged", "Silent", "Iterations"]
    return f"""
The codes come from `design --family ldpc`, with the default seed. Random codewords get Gaussian noise, drawn in 65,536
equally likely steps, and the decoder gets their true log-likelihood ratios. A disc lies wholly in its frame, and its
cells are unknown. The mean iterations include the round that confirms the codeword.

{table(headings, [loss_row(*run) for run in RUNS])}
The next table gives Mbit/s of data on one processor core of an AMD EPYC with AVX-512, as the best of several runs.
The code is 256x256 at rate 0.81, and the raw BER is {NOISE:g}. A BCH code of that rate loses nearly every block there,
so it gets less noise.

{table(["Decoder", "Mbit/s", "Times bchlib"], speed_rows())}
"""
