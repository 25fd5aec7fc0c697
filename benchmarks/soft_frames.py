"""Frames under Gaussian noise for the LDPC sections, drawn about as fast as they are decoded."""

from statistics import NormalDist
from typing import NamedTuple

import numba
import numpy as np

from clusterecc.models import Status
from clusterecc.models.errors import shapes

_BATCH_CELLS = 1 << 21
# The middles of 65,536 equally likely slices of the normal distribution.
_DEVIATES = np.array([NormalDist().inv_cdf((k + 0.5) / 65536) for k in range(65536)])


class Losses(NamedTuple):
    flagged: int
    silent: int
    iterations: float


def ratio_table(ber: float) -> np.ndarray:
    """Equally likely log-likelihood ratios of a cell that holds 0."""
    sigma = -1 / NormalDist().inv_cdf(ber)
    return 2 * (1 + sigma * _DEVIATES) / sigma**2


@numba.njit
def _looked_up(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    """NumPy would first widen the places to 64 bits, which takes longer than decoding."""
    found = np.empty(len(places), table.dtype)
    for index in range(len(places)):
        found[index] = table[places[index]]
    return found


def drawn(table: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return _looked_up(table, rng.bit_generator.random_raw(np.prod(shape) // 4).view(np.uint16)).reshape(shape)


def losses(code, ber: float, frames: int, disc: int = 0, is_hard: bool = False) -> Losses:
    """Fresh noise on a batch of random codewords, again and again. A disc is unknown, and lies wholly in its frame."""
    rng = np.random.default_rng(0)
    batch = _BATCH_CELLS // code.errors.cells
    sent = code.encode(rng.integers(0, 2, (batch, code.data_bits), np.uint8))
    signs = 1 - 2 * sent.view(np.int8)
    table = code.quantise(ratio_table(ber))
    if is_hard:
        table = np.sign(table) * np.int8(code.codec.hard_value)
    rows, columns = np.array(shapes.disc(disc or 1)).T
    flagged = silent = iterations = 0
    for low in range(0, frames, batch):
        count = min(batch, frames - low)
        values = drawn(table, (count, *code.array), rng) * signs[:count]
        if disc:
            tops, lefts = rng.integers(0, np.subtract(code.array, disc - 1), (count, 2)).T[:, :, None]
            values[np.arange(count)[:, None], tops + rows, lefts + columns] = 0
        decoded = code.decode_quantised(values)
        is_flagged = decoded.status == Status.UNCORRECTABLE
        flagged += np.count_nonzero(is_flagged)
        silent += np.count_nonzero((decoded.frames != sent[:count]).any(axis=(1, 2)) & ~is_flagged)
        iterations += decoded.iterations.sum()
    return Losses(flagged, silent, iterations / frames)
