"""How many bands the decoder visits under Gaussian noise. Its rate follows from that, so the datasheet measures it."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.algebra.integers import ceil_div
from ...models.code.frames import Status
from ...models.families.ldpc.code import LdpcCode
from ...models.types import Bits, Indices

_RAW_RATES = (1e-4, 1e-3, 2e-3, 5e-3, 1e-2, 2e-2, 3e-2, 5e-2, 7e-2)
# The cells that are decoded for each raw rate, in at least so many frames.
_CELLS = 1 << 21
_FEWEST_FRAMES = 4
# Noise that takes more iterations than this is too near the code's limit to be called usual.
_USUAL_ITERATIONS = 5


class NoiseEffort(NamedTuple):
    """At a raw bit error rate, the visits of each frame."""

    raw_rate: float
    visits: Indices


def noisy_values(code: LdpcCode, frames: Bits, raw_rate: float, rng: np.random.Generator) -> NDArray[np.int8]:
    """The decoder's input after Gaussian noise that puts that share of the cells on the wrong side."""
    amplitude = -NormalDist().inv_cdf(raw_rate)
    levels = amplitude * (1 - 2 * frames.astype(np.float32))
    return code.quantise(2 * amplitude * (levels + rng.standard_normal(frames.shape, np.float32)))


def measure_efforts(code: LdpcCode) -> list[NoiseEffort]:
    """At rising raw rates, up to the last that loses no frame. The lowest is there in any case."""
    rng = np.random.default_rng(0)
    count = max(_FEWEST_FRAMES, ceil_div(_CELLS, code.errors.cells))
    frames = code.encode(rng.integers(0, 2, (count, code.data_bits), np.uint8))
    efforts: list[NoiseEffort] = []
    for raw_rate in _RAW_RATES:
        outcome = code.codec.decode_values(noisy_values(code, frames, raw_rate, rng))
        if efforts and (outcome.status == Status.UNCORRECTABLE).any():
            break
        efforts.append(NoiseEffort(raw_rate, outcome.visits))
    return efforts


def usual_effort(code: LdpcCode, efforts: list[NoiseEffort]) -> NoiseEffort:
    """The one that a single figure is quoted for."""
    most = _USUAL_ITERATIONS * code.band_count
    return [efforts[0], *(effort for effort in efforts if effort.visits.mean() <= most)][-1]
