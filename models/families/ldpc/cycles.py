"""The compiled count of the short cycles that a new circulant would close."""

import numpy as np

from ...algebra.kernels import compiled
from ...types import Indices
from .arithmetic import MAX_WEIGHT

# A cycle through two rows alone outweighs any number of longer ones.
_SHORTEST_CYCLE = 1 << 32


@compiled
def cycle_penalties(row: int, shifts: Indices, costs: Indices, budget: int, width: int) -> Indices:
    """For each band and shift, how harmful the cycles are that `row` would close there.

    `shifts` is shaped (band, row), and negative where there is no circulant. A path from the row is followed while the
    `costs` of the other rows on it stay within `budget`, and each unit that is left over makes it count eight times.
    """
    bands, height = shifts.shape
    rows_of, sizes = np.empty((bands, height), np.int32), np.zeros(bands, np.int64)
    circulants_of, weights = np.empty((height, MAX_WEIGHT, 2), np.int64), np.zeros(height, np.int64)
    for band in range(bands):
        for member in range(height):
            if shifts[band, member] >= 0:
                rows_of[band, sizes[band]] = member
                circulants_of[member, weights[member]] = band, shifts[band, member]
                sizes[band] += 1
                weights[member] += 1
    penalties = np.zeros((bands, width), np.int64)
    # Each path starts at the row's cell 0, and ends at a check, which it reached through the row `last`.
    paths = [(band, width - shift, row, budget) for band, shift in circulants_of[row, : weights[row]]]
    while paths:
        band, check, last, left = paths.pop()
        for place in range(sizes[band]):
            other = np.int64(rows_of[band, place])
            rest = left - costs[other]
            if other == last or rest < 0:
                continue
            penalty = _SHORTEST_CYCLE if left == budget else 1 << 3 * rest
            cell = check + shifts[band, other]
            cell -= width * (cell >= width)
            for edge in range(weights[other]):
                onward = circulants_of[other, edge, 0]
                if onward != band:
                    shift = circulants_of[other, edge, 1] - cell
                    shift += width * (shift < 0)
                    penalties[onward, shift] += penalty
                    if rest:
                        paths.append((onward, width - shift, int(other), rest))
    return penalties
