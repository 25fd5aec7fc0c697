"""Where the cells of a memory's words lie, and a small memory that stands for a large one."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..algebra.integers import ceil_div
from ..exceptions import InputError
from ..text import parse_integer
from ..types import Cell, Indices

NO_WORD = -1
_MAX_WORDS = 1 << 60


@dataclass(frozen=True)
class MemoryLayout:
    """`words_per_row` words lie side by side in a *band*, each in its *slot*. The last band may be partly empty."""

    words: int
    words_per_row: int
    bit_interleaved: bool

    @classmethod
    def parse(cls, words: Any, words_per_row: Any, bit_interleaved: bool) -> Self:
        words = parse_integer(words, "--words", 1, _MAX_WORDS)
        words_per_row = parse_integer(words_per_row, "--words-per-row", low=1)
        if words_per_row > words:
            raise InputError(
                f"a row of {words_per_row:,} words does not fit a memory of {words:,}",
                "Lower --words-per-row, or raise --words",
            )
        return cls(words, words_per_row, bool(bit_interleaved))

    def word_extent(self, strike_extent: Cell, array: Cell) -> Cell:
        """The most rows and columns of one word that a strike of this extent spans."""
        height, width = strike_extent
        stride = self.words_per_row if self.bit_interleaved else 1
        return min(height, array[0]), min(ceil_div(width, stride), array[1])


class _FoldedAxis:
    """Bands or slots. Those further than `reach` from both ends of their run are alike, so one stands for them all.

    Each one that is kept stands for `counts` of them, from `firsts` on.
    """

    def __init__(self, runs: tuple[int, int], reach: int) -> None:
        kept = [[1] * run if run <= 2 * reach + 1 else [*[1] * reach, run - 2 * reach, *[1] * reach] for run in runs]
        self.counts = np.array([*kept[0], *kept[1]], np.int64)
        self.firsts = np.cumsum(self.counts) - self.counts
        self.in_first_run = np.arange(len(self.counts)) < len(kept[0])

    def __len__(self) -> int:
        return len(self.counts)

    def standing_for(self, other: "_FoldedAxis") -> Indices:
        return np.searchsorted(self.firsts, other.firsts, side="right") - 1


class FoldedMemory:
    """A memory of few words, each of which has the surroundings of `counts` words of the real one.

    The surroundings are all that a strike of at most `extent` can reach from the word, edges included.
    """

    def __init__(self, layout: MemoryLayout, array: Cell, extent: Cell) -> None:
        self._array = rows, columns = array
        self._is_interleaved = layout.bit_interleaved
        height, width = extent
        whole_bands, left_over = divmod(layout.words, layout.words_per_row)
        slot_reach = width - 1 if layout.bit_interleaved else ceil_div(width - 1, columns)
        self._bands = _FoldedAxis((whole_bands, int(left_over > 0)), ceil_div(height - 1, rows))
        self._slots = _FoldedAxis((left_over, layout.words_per_row - left_over), slot_reach)
        is_present = self._bands.in_first_run[:, None] | self._slots.in_first_run
        self.counts = (np.outer(self._bands.counts.astype(float), self._slots.counts) * is_present).ravel()
        self.sides = len(self._bands) * rows, len(self._slots) * columns

    def locate(self, row: Indices, column: Indices) -> tuple[Indices, Indices]:
        """The word at each place, or `NO_WORD`, and the raster index of the cell in it."""
        rows, columns = self._array
        if self._is_interleaved:
            bit, slot = np.divmod(column, len(self._slots))
        else:
            slot, bit = np.divmod(column, columns)
        is_inside = (row >= 0) & (row < self.sides[0]) & (column >= 0) & (column < self.sides[1])
        word = np.where(is_inside, row // rows * len(self._slots) + slot, 0)
        return np.where(is_inside & (self.counts[word] > 0), word, NO_WORD), row % rows * columns + bit

    def standing_for(self, other: "FoldedMemory") -> Indices:
        """For each word of the same memory folded for larger strikes, the word here that is like it."""
        bands = self._bands.standing_for(other._bands)
        slots = self._slots.standing_for(other._slots)
        return (bands[:, None] * len(self._slots) + slots).ravel()
