"""The compiled count of the short cycles that a new circulant would close."""

import numpy as np

from ...algebra.kernels import compiled
from ...types import Indices

# A cycle through two rows alone outweighs any number of longer ones.
_SHORTEST_CYCLE = 1 << 32


@compiled
def cycle_penalties(row: int, shifts: Indices, costs: Indices, budget: int, width: int) -> Indices:
    """For each band and shift, how harmful the cycles are that `row` would close there.

    `shifts` is shaped (band, row), and negative where there is no circulant. A path from the row is followed while the
    `costs` of the other rows on it stay within `budget`, and each unit that is left over makes it count eight times.
    """
    bands, height = shifts.shape
    rows_of = [np.flatnonzero(shifts[band] >= 0) for band in range(bands)]
    bands_of = [np.flatnonzero(shifts[:, other] >= 0) for other in range(height)]
    penalties = np.zeros((bands, width), np.int64)
    # Each path ends at a check, which it reached through a row. It starts at the row's cell 0.
    paths = [(band, (width - shifts[band, row]) % width, row, budget) for band in bands_of[row]]
    while paths:
        band, check, last, left = paths.pop()
        for other in rows_of[band]:
            rest = left - costs[other]
            if other == last or rest < 0:
                continue
            penalty = _SHORTEST_CYCLE if last == row and left == budget else 1 << 3 * rest
            cell = check + shifts[band, other]
            for onward in bands_of[other]:
                if onward != band:
                    shift = (shifts[onward, other] - cell) % width
                    penalties[onward, shift] += penalty
                    if rest:
                        paths.append((onward, width - shift, other, rest))
    return penalties
