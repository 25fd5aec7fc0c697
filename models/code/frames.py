"""Batches of frames as rows of 64-bit words, cell 0 in the lowest bit, and the way of data into and out of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import to_int, word_count
from ..algebra.integers import ceil_div
from ..errors.lists import CellRows
from ..exceptions import InputError
from ..types import Bits, Indices, Words

# Pieces of this size stay in the cache, and their memory is used again.
_PIECE_BYTES = 1 << 18
_REVERSED_BYTES = bytes(int(f"{value:08b}"[::-1], 2) for value in range(256))


class Status(IntEnum):
    """The result of decoding a frame. The values are those of the hardware's `tuser`."""

    CLEAN = 0
    CORRECTED = 1
    UNCORRECTABLE = 2


def pack(bits: Bits) -> Words:
    return _widen(np.packbits(bits, axis=1, bitorder="little"), bits.shape[1])


def unpack(words: Words, bits: int) -> Bits:
    return np.unpackbits(words.view(np.uint8), axis=1, count=bits, bitorder="little")


def as_numbers(bits: Bits) -> list[int]:
    """Each frame as an integer, its first cell lowest."""
    return [to_int(row) for row in pack(bits.reshape(len(bits), -1))]


def flip(frames: Words, errors: CellRows) -> None:
    """Add one error to each frame, in place."""
    from .codec_kernels import flip_rows

    flip_rows(frames, errors)


def flip_cells(frames: Words, numbers: Indices, cells: Indices) -> None:
    """Flip `cells[k]` in frame `numbers[k]`, in place."""
    words = numbers * frames.shape[1] + (cells >> 6)
    np.bitwise_xor.at(frames.reshape(-1), words, np.uint64(1) << (cells & 63).astype(np.uint64))


def _widen(octets: Bits, bits: int) -> Words:
    words = np.empty((len(octets), word_count(bits)), np.uint64)
    words[:, octets.shape[1] // 8 :] = 0
    words.view(np.uint8)[:, : octets.shape[1]] = octets
    return words


class FrameCodec(ABC):
    """Moves data into and out of frames. A subclass computes the check bits and corrects."""

    def __init__(self, cells: int, check_indices: Indices, bit_order: str) -> None:
        self.cells = cells
        self.data_bits = cells - len(check_indices)
        self.payload_bytes = self.data_bits // 8
        self.frame_bytes = ceil_div(cells, 8)
        self._bit_order = bit_order
        # The data cells are the runs between check cells.
        starts = np.concatenate([[0], check_indices + 1])
        lengths = np.concatenate([check_indices, [cells]]) - starts
        self._run_cells = starts[lengths > 0]
        self._run_lengths = lengths[lengths > 0]
        self._run_bits = np.cumsum(self._run_lengths) - self._run_lengths

    @abstractmethod
    def correct_tiles(self, frames: Words) -> NDArray[np.uint8]:
        """Correct the frames in place and return the status of each tile, shaped (frame, tile)."""

    def correct(self, frames: Words) -> NDArray[np.uint8]:
        """Correct the frames in place and return their status, which is that of their worst tiles."""
        return np.asarray(self.correct_tiles(frames).max(axis=1))

    @abstractmethod
    def encode(self, data: Words) -> Words: ...

    @abstractmethod
    def inject(self, frames: Words, rng: np.random.Generator) -> None:
        """Add one random error of the model to every tile, in place."""

    def spread(self, data: Words) -> Words:
        """Frames whose check cells are zero."""
        from .codec_kernels import copy_runs

        frames = np.zeros((len(data), word_count(self.cells)), np.uint64)
        copy_runs(data, frames, self._run_bits, self._run_cells, self._run_lengths)
        return frames

    def extract(self, frames: Words) -> Words:
        """The data cells."""
        from .codec_kernels import copy_runs

        data = np.zeros((len(frames), word_count(self.data_bits)), np.uint64)
        copy_runs(frames, data, self._run_cells, self._run_bits, self._run_lengths)
        return data

    def encode_bits(self, data: Bits) -> Bits:
        return unpack(self.encode(pack(data)), self.cells)

    def decode_bits(self, received: Bits) -> tuple[Bits, Bits, NDArray[np.uint8]]:
        frames = pack(received)
        status = self.correct(frames)
        return unpack(self.extract(frames), self.data_bits), unpack(frames, self.cells), status

    def encode_bytes(self, payloads: bytes) -> bytes:
        size = self.require_payload()
        padded = bytes(payloads) + bytes(-len(payloads) % size)
        rows = self._byte_rows(padded, size)
        return self._to_bytes(rows, lambda piece: self.encode(_widen(piece, self.data_bits)), self.frame_bytes)

    def decode_bytes(self, received: bytes) -> tuple[bytes, NDArray[np.uint8]]:
        frames = self.frames_from_bytes(received)
        status = self.correct(frames)
        return self.payloads(frames), status

    def payloads(self, frames: Words) -> bytes:
        return self._to_bytes(frames, self.extract, self.require_payload())

    def frames_from_bytes(self, received: bytes) -> Words:
        size = self.frame_bytes
        if len(received) % size:
            raise InputError(f"{len(received):,} bytes are not whole frames", f"Give a multiple of {size:,} bytes")
        return _widen(self._byte_rows(received, size), self.cells)

    def frames_to_bytes(self, frames: Words) -> bytes:
        return self._to_bytes(frames, lambda piece: piece, self.frame_bytes)

    def require_payload(self) -> int:
        if not self.payload_bytes:
            raise InputError(
                f"this code has {self.data_bits} data bits, so a frame carries no whole byte", "Choose a larger array"
            )
        return self.payload_bytes

    def _in_cell_order(self, octets: bytes) -> bytes:
        return bytes(octets).translate(_REVERSED_BYTES) if self._bit_order == "msb" else octets

    def _byte_rows(self, octets: bytes, size: int) -> Bits:
        return np.frombuffer(self._in_cell_order(octets), np.uint8).reshape(-1, size)

    def _to_bytes(self, rows: NDArray[Any], convert: Callable[[NDArray[Any]], Words], size: int) -> bytes:
        """The first `size` bytes of what each row is converted to."""
        result = BytesIO()
        step = ceil_div(_PIECE_BYTES, size)
        for low in range(0, len(rows), step):
            result.write(np.ascontiguousarray(convert(rows[low : low + step]).view(np.uint8)[:, :size]).data)
        return self._in_cell_order(result.getvalue())
