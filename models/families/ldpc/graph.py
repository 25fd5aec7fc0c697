"""The circulants of a code: which rows of the page each band of checks holds, and how far each is shifted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...exceptions import InputError
from ...text import parse_integer
from ...types import Indices
from .arithmetic import MAX_WEIGHT

MIN_BANDS = 3

# Pairs of a row and its shift, by rising row.
Band = tuple[tuple[int, int], ...]


def staircase(height: int, shifts: Sequence[int], middle_shift: int) -> list[tuple[int, int, int]]:
    """The circulants of the check rows, one row for each of `shifts`, as (band, row, shift).

    Each row joins two successive bands with one shift. The first closes the ring, and is also in the middle band.
    """
    bands = len(shifts)
    first = height - bands
    ring = [(band % bands, first + k, shift) for k, shift in enumerate(shifts) for band in (k - 1, k)]
    return [*ring, (bands // 2, first, middle_shift)]


@dataclass(frozen=True)
class Graph:
    """Check i of a band holds the cell (row, (i + shift) % width) for each of its pairs. The check rows come last."""

    height: int
    width: int
    bands: tuple[Band, ...]

    @classmethod
    def parse(cls, array: tuple[int, ...], bands: Any) -> Graph:
        """From a code file's lists. What passes has full rank, and suits the encoder and the decoder's widths."""
        height, width = array
        if not isinstance(bands, list) or not MIN_BANDS <= len(bands) < height:
            raise InputError(f"the parameter 'bands' must list from {MIN_BANDS} to {height - 1} bands")

        def circulant(row: Any, shift: Any) -> tuple[int, int]:
            return parse_integer(row, "a band's row", 0, height - 1), parse_integer(shift, "a shift", 0, width - 1)

        graph = cls(height, width, tuple(tuple(sorted(circulant(*pair) for pair in band)) for band in bands))
        for number, band in enumerate(graph.bands):
            if len(dict(band)) < len(band):
                raise InputError(f"band {number} holds a row twice")
        for row, weight in enumerate(graph.weights):
            if not 2 <= weight <= MAX_WEIGHT:
                raise InputError(f"row {row} must be in 2 to {MAX_WEIGHT} bands, not in {weight}")
        graph._require_staircase()
        return graph

    def _require_staircase(self) -> None:
        first = self.data_rows
        found = {(number, row, shift) for number, band in enumerate(self.bands) for row, shift in band if row >= first}
        shifts = [dict(band).get(first + number, -1) for number, band in enumerate(self.bands)]
        if found != set(staircase(self.height, shifts, self.middle_shift)):
            raise InputError(f"the last {len(self.bands)} rows do not form the staircase that the encoder needs")

    @property
    def data_rows(self) -> int:
        return self.height - len(self.bands)

    @property
    def middle_shift(self) -> int:
        """That of the first check row in the middle band."""
        return dict(self.bands[len(self.bands) // 2]).get(self.data_rows, -1)

    @cached_property
    def weights(self) -> list[int]:
        """For each row, the number of bands that hold it."""
        counts = Counter(row for band in self.bands for row, _ in band)
        return [counts[row] for row in range(self.height)]

    @cached_property
    def arrays(self) -> tuple[Indices, Indices, Indices]:
        """Where each band starts among all circulants and the last one ends, then their rows and their shifts."""
        rows, shifts = np.array([pair for band in self.bands for pair in band], np.int64).T.copy()
        return np.cumsum([0, *map(len, self.bands)]), rows, shifts

    def checks(self, band: int) -> Indices:
        """For each check of a band, the raster indices of its cells, rising."""
        rows, shifts = np.array(self.bands[band]).T
        return np.asarray(rows * self.width + (np.arange(self.width)[:, None] + shifts) % self.width)
