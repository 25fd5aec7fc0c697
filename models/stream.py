"""How frames are cut into beats, and what the streaming cores put out for any input."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .algebra.integers import ceil_div
from .code.block_code import BlockCode, Decoded
from .code.frames import as_numbers
from .types import Bits, Cell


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
        return tuple(ceil_div(n, side) for n, side in zip(self.array, self.box))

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
        return as_numbers(bits)

    def join(self, beats: list[int]) -> Bits:
        """The frame of the beats, without their padding."""
        return to_bits(beats, self.width)[np.arange(self.width) < self.sizes[:, None]].reshape(self.array)


def dense_beats(bits: Bits, width: int) -> list[int]:
    """A payload's beats, the last padded with zeros."""
    return as_numbers(np.pad(bits, (0, -len(bits) % width)).reshape(-1, width))


def to_bits(beats: list[int], width: int) -> Bits:
    size = ceil_div(width, 8)
    octets = np.frombuffer(b"".join(beat.to_bytes(size, "little") for beat in beats), np.uint8)
    return np.unpackbits(octets.reshape(-1, size), axis=1, count=width, bitorder="little")


FRAMING = 4


class Beat(NamedTuple):
    """One transfer. `keep` is None where the stream has no `tkeep`."""

    data: int
    last: bool
    keep: int | None = None
    user: int = 0


class Passage(NamedTuple):
    """One frame's way through a core: the cells that its syndrome unit sees, and the beats that come out."""

    cells: Bits
    beats: list[Beat]


class StreamModel:
    """With `flags_at_end`, a decoder gives the flags only on a frame's last beat, as that of a page does."""

    def __init__(self, code: BlockCode, width: int, io: str, flags_at_end: bool = False) -> None:
        self._flags_at_end = flags_at_end
        self.code = code
        self.width = width
        self.io = io
        self.beats = Beats(code.array, width)
        self._payload_bits = 8 * code.payload_bytes
        self._has_keep = io == "payload" and width % 8 == 0

    def frame_beats(self, frame: Bits, user: int = 0) -> list[Beat]:
        words = self.beats.cut(frame)
        return [Beat(word, k == len(words) - 1, None, user) for k, word in enumerate(words)]

    def data_beats(self, frame: Bits, user: int = 0) -> list[Beat]:
        """A frame as the encoder takes it and the decoder gives it."""
        if self.io == "frame":
            return self.frame_beats(frame, user)
        words = dense_beats(np.delete(frame.ravel(), self.code.check_indices)[: self._payload_bits], self.width)
        return [Beat(word, k == len(words) - 1, self._keep(k), user) for k, word in enumerate(words)]

    def _keep(self, index: int) -> int | None:
        return (1 << (min(self.width, self._payload_bits - index * self.width) // 8)) - 1 if self._has_keep else None

    def decode_frame(self, words: list[int]) -> tuple[Bits, Decoded]:
        """The cells in the data of a frame's beats, and what becomes of them."""
        received = self.beats.join(words)
        return received, self.code.decode(received)

    def decode(self, stream: Sequence[Beat]) -> Iterator[Passage]:
        for beats, misframed in _frames(stream, len(self.beats)):
            received, decoded = self.decode_frame([beat.data for beat in beats])
            flags = int(decoded.status) | (FRAMING if misframed else 0)
            *body, final = self.data_beats(decoded.frames, 0 if self._flags_at_end else flags)
            yield Passage(received, [*body, final._replace(user=flags)])

    def encode(self, stream: Sequence[Beat]) -> Iterator[Passage]:
        code = self.code
        length = len(self.beats) if self.io == "frame" else ceil_div(self._payload_bits, self.width)
        for beats, misframed in _frames(stream, length):
            if self.io == "frame":
                data = np.delete(self.beats.join([beat.data for beat in beats]).ravel(), code.check_indices)
            else:
                bits = to_bits([beat.data for beat in beats], self.width).ravel()[: self._payload_bits]
                if self._has_keep:
                    kept = to_bits([beat.keep or 0 for beat in beats], self.width // 8).ravel()
                    bits = bits & np.repeat(kept[: code.payload_bytes], 8)
                    misframed = misframed or (kept != (np.arange(len(kept)) < code.payload_bytes)).any()
                data = np.pad(bits, (0, code.data_bits - len(bits)))
            frame = code.encode(data)
            *body, final = self.frame_beats(frame)
            frame.ravel()[code.check_indices] = 0
            yield Passage(frame, [*body, final._replace(user=FRAMING * misframed)])


def _frames(stream: Sequence[Beat], length: int) -> Iterator[tuple[list[Beat], bool]]:
    """The stream cut at each `last` or by count, padded with zeros, and whether the two disagreed."""
    beats: list[Beat] = []
    for beat in stream:
        beats.append(beat)
        if beat.last or len(beats) == length:
            yield beats + [Beat(0, False, 0)] * (length - len(beats)), not beat.last or len(beats) < length
            beats = []
