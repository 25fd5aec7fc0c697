"""The proof of a product code's promise, by counting the cells that a cluster can put on one line."""

from math import gcd

import numpy as np

from ...errors.model import ErrorModel
from ...types import Indices

# A skew that is whole beats of the usual widths spares the hardware its barrel shifters.
_ROUND_SKEW = 32


class LineCounter:
    """Counts for any skew. Cell (i, j) is on line (j + skew * i) mod the array's width."""

    def __init__(self, errors: ErrorModel) -> None:
        self._errors = errors
        self._outlines = [(term, np.array(shape).T) for term in errors.parts for shape in term.outlines]

    def _loads(self, skew: int) -> list[tuple[ErrorModel, Indices]]:
        """Each outline's cells on each line. Its place only renumbers the lines, unless it crosses a torus's seam."""
        height, width = self._errors.array
        loads = []
        for term, (rows, columns) in self._outlines:
            is_seamed = term.wrap and term.is_shaped and skew * height % width
            for top in (0, *range(height - rows.max(), height)) if is_seamed else (0,):
                loads.append((term, np.bincount((columns + skew * ((top + rows) % height)) % width)))
        return loads

    def heaviest(self, skew: int) -> int:
        """The most wrong cells that an error of the model can put on one line."""
        errors = self._errors
        clustered = (min(term.heaviest, int(load.max())) for term, load in self._loads(skew))
        return errors.count * max([errors.scattered, *clustered])

    def crowding(self, skew: int) -> int:
        """The pairs of cells that share a line. The fewer, the more room each line has for noise."""
        return sum(int((load * (load - 1)).sum()) for _, load in self._loads(skew))

    def candidates(self, t: int) -> list[int]:
        """Of the skews that prove the promise, the least crowded of each roundness, the roundest first."""
        best: dict[int, int] = {}
        proving = (skew for skew in range(self._errors.array[1]) if self.heaviest(skew) <= t)
        for skew in sorted(proving, key=self.crowding):
            best.setdefault(gcd(skew, _ROUND_SKEW), skew)
        return [best[roundness] for roundness in sorted(best, reverse=True)]
