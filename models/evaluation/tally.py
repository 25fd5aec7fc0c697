"""The counts of a Monte Carlo run, and how far they can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan, sqrt
from typing import NamedTuple

OUTCOMES = ("clean", "corrected", "flagged", "miscorrected")

# For 95% intervals.
_Z = 1.959964


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def wilson(count: int, trials: int) -> Estimate:
    """Wilson's score interval, which stays sound for rare events and for none."""
    middle = count + _Z**2 / 2
    total = trials + _Z**2
    spread = _Z * sqrt(count * (trials - count) / trials + _Z**2 / 4)
    low = (middle - spread) / total if count else 0.0
    high = (middle + spread) / total if count < trials else 1.0
    return Estimate(count / trials, low, high)


@dataclass(frozen=True)
class Tally:
    """`frames` and `tiles` count each of `OUTCOMES`. A single codeword is one tile.

    Miscorrected means wrong after decoding yet not flagged, which includes errors that were not even noticed.
    `squares` is the sum over the frames of the square of their `remaining` wrong cells.
    """

    frames: tuple[int, ...] = (0,) * len(OUTCOMES)
    tiles: tuple[int, ...] = (0,) * len(OUTCOMES)
    cells: int = 0
    wrong: int = 0
    remaining: int = 0
    squares: int = 0

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            tuple(a + b for a, b in zip(self.frames, other.frames)),
            tuple(a + b for a, b in zip(self.tiles, other.tiles)),
            self.cells + other.cells,
            self.wrong + other.wrong,
            self.remaining + other.remaining,
            self.squares + other.squares,
        )

    def share(self, outcome: str, unit: str = "frames") -> Estimate:
        counts = getattr(self, unit)
        return wilson(counts[OUTCOMES.index(outcome)], sum(counts))

    @property
    def raw_ber(self) -> float:
        return self.wrong / self.cells

    @property
    def remaining_ber(self) -> Estimate:
        """Wrong cells come in bunches, so the interval is that of a Poisson count with the same relative spread.

        With none left there is no upper end, since nothing shows how many cells a failure would leave wrong.
        """
        frames = sum(self.frames)
        if not self.remaining:
            return Estimate(0.0, 0.0, nan)
        variance = (self.squares * frames - self.remaining**2) / frames or self.squares
        events = self.remaining**2 / variance
        value = self.remaining / self.cells
        middle = events + _Z**2 / 2
        spread = _Z * sqrt(events + _Z**2 / 4)
        return Estimate(value, value * (middle - spread) / events, min(1.0, value * (middle + spread) / events))
