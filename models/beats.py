"""How a frame and its payload are cut into beats."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from .codec import Bits
from .exceptions import Cell


@dataclass(frozen=True)
class Beats:
    """A beat is a box of the array: whole inner axes, part of one `split` axis, and one step of the outer ones."""

    array: tuple[int, ...]
    width: int

    @cached_property
    def split(self) -> int:
        return next(axis for axis in range(len(self.array)) if prod(self.array[axis + 1 :]) <= self.width)

    @cached_property
    def box(self) -> Cell:
        inner = self.array[self.split + 1 :]
        return (*[1] * self.split, min(self.array[self.split], self.width // prod(inner)), *inner)

    @cached_property
    def counts(self) -> Cell:
        """The number of beats along each axis."""
        return tuple(-(-n // side) for n, side in zip(self.array, self.box))

    def __len__(self) -> int:
        return prod(self.counts)

    @property
    def full_cells(self) -> int:
        return prod(self.box)

    @property
    def edge_cells(self) -> int:
        """The cells in a beat at the end of the split axis."""
        return prod(self.array[self.split :]) - (self.counts[self.split] - 1) * self.full_cells

    def origin(self, beat: int) -> Cell:
        """The first cell of a beat."""
        return tuple(int(index) * side for index, side in zip(np.unravel_index(beat, self.counts), self.box))

    def find(self, index: int) -> tuple[int, int]:
        """The beat and the bit of the cell with a raster index."""
        outer, inner = divmod(int(index), prod(self.array[self.split :]))
        return outer * self.counts[self.split] + inner // self.full_cells, inner % self.full_cells

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """The number of cells in each beat."""
        run = [self.full_cells] * (self.counts[self.split] - 1) + [self.edge_cells]
        return np.tile(run, len(self) // len(run))

    def cut(self, frame: Bits) -> list[int]:
        """The beats of one frame."""
        bits = np.zeros((len(self), self.width), np.uint8)
        bits[np.arange(self.width) < self.sizes[:, None]] = frame.ravel()
        return _as_ints(bits)

    def join(self, beats: list[int]) -> Bits:
        """The frame of the beats, without their padding."""
        return to_bits(beats, self.width)[np.arange(self.width) < self.sizes[:, None]].reshape(self.array)


def dense_beats(bits: Bits, width: int) -> list[int]:
    """A payload's beats, the last padded with zeros."""
    return _as_ints(np.pad(bits, (0, -len(bits) % width)).reshape(-1, width))


def to_bits(beats: list[int], width: int) -> Bits:
    size = -(-width // 8)
    octets = np.frombuffer(b"".join(beat.to_bytes(size, "little") for beat in beats), np.uint8)
    return np.unpackbits(octets.reshape(-1, size), axis=1, count=width, bitorder="little")


def _as_ints(bits: Bits) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits, axis=1, bitorder="little")]
