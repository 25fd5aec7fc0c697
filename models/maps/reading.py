"""What a user can say about a file of errors, and what is learnt from it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from .. import limits
from ..types import Cell, Indices

MAX_FILE_BYTES = 1 << 30
MAX_WRONG_CELLS = 1 << 23
MAX_FRAMES = 1 << 21
SPLIT = "Split the measurement into several files"

_FEWEST_TO_MERGE = 1 << 20


@dataclass(frozen=True)
class MapOptions:
    """The flags of the same names. `array` is a frame's size, if that is known."""

    array: Cell | None = None
    origin: int = 0
    columns: Any = None
    word_bits: int | None = None
    words_per_row: int = 1
    bit_interleaved: bool = False
    radix: int | None = None
    written: str | None = None
    byte_addresses: bool = False
    dump: str | None = None
    byte_order: str | None = None
    reach: int = 2


@dataclass(frozen=True)
class ErrorMaps:
    """The wrong cells of some frames. Each row of `cells` is a frame's number, then a cell; they are in order.

    `sides` has each of a frame's sides that the file or the user gave, and None for the others.
    `word_bits` is None unless the file holds words. Each of the `warnings` is a doubt about how it was read.
    """

    frames: int
    cells: Indices
    sides: tuple[int | None, ...] = ()
    read_as: str = ""
    ignored_columns: tuple[str, ...] = ()
    repeated_rows: int = 0
    word_bits: int | None = None
    warnings: tuple[str, ...] = ()

    def indices(self, array: Cell) -> list[Indices]:
        """For each frame, the raster indices of its wrong cells."""
        flat = np.ravel_multi_index(tuple(self.cells.T[1:]), array)
        return np.split(flat, np.searchsorted(self.cells[:, 0], np.arange(1, self.frames)))


def distinct_rows(rows: Indices) -> tuple[Indices, Indices]:
    """The different rows in order, and for each given row its place among them. One key for each sorts faster."""
    sides = (rows.max(axis=0, initial=0) + 1).tolist()
    if prod(sides) < 1 << 63:
        _, firsts, places = np.unique(
            np.ravel_multi_index(tuple(rows.T), sides), return_index=True, return_inverse=True
        )
        return rows[firsts], places
    return np.unique(rows, axis=0, return_inverse=True)


class WrongCells:
    """Gathers the wrong cells that a file's entries name. Repeats are dropped on the way, so they take no memory."""

    def __init__(self, axes: int) -> None:
        self._cells = [np.zeros((0, 1 + axes), np.int64)]
        self._entries = [np.zeros(0, np.int64)]
        self._entry_count = 0
        self._pending = 0

    def add(self, cells: Indices, entries: Indices) -> None:
        """Each row of `cells` is a frame's number, then a cell. Cells of one entry share a number in `entries`."""
        distinct, numbers = np.unique(entries, return_inverse=True)
        self._cells.append(cells)
        self._entries.append(numbers + self._entry_count)
        self._entry_count += len(distinct)
        self._pending += len(cells)
        if self._pending > max(_FEWEST_TO_MERGE, len(self._cells[0])):
            self._merge()

    def finish(self) -> tuple[Indices, int]:
        """The cells in order, and the number of entries that only repeated earlier ones."""
        self._merge()
        return self._cells[0], self._entry_count - len(np.unique(self._entries[0]))

    def _merge(self) -> None:
        self._cells = [np.concatenate(self._cells)]
        cells, places = distinct_rows(self._cells[0])
        limits.require("wrong cells", len(cells), MAX_WRONG_CELLS, f"Check the words written. {SPLIT}")
        firsts = np.full(len(cells), self._entry_count)
        np.minimum.at(firsts, places, np.concatenate(self._entries))
        self._cells = [cells]
        self._entries = [firsts]
        self._pending = 0


class FrameNumbers:
    """Numbers frames by their labels, in the order in which they first appear."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def of(self, labels: Iterable[Hashable]) -> Indices:
        numbers = self._numbers
        frames = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)
        limits.require("frames", len(numbers), MAX_FRAMES, SPLIT)
        return frames

    @property
    def count(self) -> int:
        """A file with no entry is one clean frame."""
        return max(1, len(self._numbers))
