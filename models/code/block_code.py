"""What a single codeword and a page of them share."""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..algebra.integers import ceil_div
from ..errors.model import ErrorModel
from ..exceptions import InputError
from ..text import format_sides
from ..types import Bits, Cell, Indices
from .frames import FrameCodec


class Decoded(NamedTuple):
    """`data` is (..., data_bits), `frames` is (..., *array), and `status` holds a `Status` for each frame."""

    data: Bits
    frames: Bits
    status: NDArray[np.uint8]


class BlockCode(ABC):
    """Frames, with data cells and check cells. A frame is one or more tiles, each a codeword.

    `errors` is what each tile corrects and `detect` what it flags, on the frame's array.
    A single codeword is its own only tile.
    """

    errors: ErrorModel
    detect: ErrorModel | None
    array: tuple[int, ...]
    family: str
    check_indices: Indices
    check_bits: int
    data_bits: int
    tile_count: int
    proof: str
    # Which end of a byte holds its first cell: "lsb" or "msb".
    bit_order = "lsb"

    @property
    @abstractmethod
    def tile(self) -> Any:
        """The code of one whole tile."""

    @property
    @abstractmethod
    def definition(self) -> dict[str, Any]:
        """Everything that fixes the code, as JSON values."""

    @property
    def model_definition(self) -> dict[str, Any]:
        """The part of `definition` that a wish gives."""
        errors = self.errors
        return {
            "family": self.family,
            "array": list(self.array),
            "errors": errors.spec,
            "max_weight": errors.max_weight,
            "count": errors.count,
            "wrap": errors.wrap,
        }

    @property
    def scope(self) -> str:
        """Where the promise holds."""
        return f"on {format_sides(self.array)}"

    @property
    @abstractmethod
    def bounds(self) -> tuple[int, int]:
        """The counting bound and the Reiger bound on the check bits."""

    @property
    @abstractmethod
    def miscorrection(self) -> float:
        """The chance that a tile with a uniformly random syndrome is wrongly reported as corrected."""

    @cached_property
    @abstractmethod
    def codec(self) -> FrameCodec: ...

    @abstractmethod
    def matrix(self) -> Bits:
        """The parity-check matrix, of full rank and shaped (check_bits, *array)."""

    @abstractmethod
    def sparse_rows(self) -> list[Indices]:
        """The rows of `matrix`, each as the raster indices of its ones."""

    @abstractmethod
    def inverted(self) -> BlockCode:
        """The code whose tiles are uncorrectable when stuck at all zeros or all ones."""

    def dense_matrix(self, remedy: str) -> Bits:
        """`matrix`, for a code that knows it by its `sparse_rows`."""
        limits.require("bytes in the matrix", self.check_bits * self.errors.cells, limits.MATRIX_BYTES, remedy)
        matrix = np.zeros((self.check_bits, self.errors.cells), np.uint8)
        for row, cells in zip(matrix, self.sparse_rows()):
            row[cells] = 1
        return matrix.reshape(-1, *self.array)

    def find(self, cells: Indices) -> tuple[Indices, Indices]:
        """For raster indices in the frame, the tile's number and the raster index in a whole tile."""
        return np.zeros_like(cells), cells

    @abstractmethod
    def _own_info(self) -> dict[str, Any]: ...

    @property
    def lower_bound(self) -> int:
        return max(self.bounds)

    @property
    def promise(self) -> str:
        return f"corrects {self.errors} and detects {self.detect.spec}" if self.detect else f"corrects {self.errors}"

    def info(self) -> dict[str, Any]:
        counting, reiger = self.bounds
        return self.definition | {
            "check_bits": self.check_bits,
            "data_bits": self.data_bits,
            "payload_bytes": self.payload_bytes,
            "rate": self.data_bits / self.errors.cells,
            "lower_bound": self.lower_bound,
            "counting_bound": counting,
            "reiger_bound": reiger,
            "miscorrection": self.miscorrection,
            "detect": self.detect.spec if self.detect else None,
            "silent": self.tile.silence.as_json(),
            "fingerprint": self.fingerprint,
            "proof": self.proof,
            **self._own_info(),
            "check_cells": [list(cell) for cell in self.check_cells],
        }

    @property
    def check_cells(self) -> list[Cell]:
        return list(zip(*(axis.tolist() for axis in np.unravel_index(self.check_indices, self.array))))

    @property
    def payload_bytes(self) -> int:
        return self.data_bits // 8

    @property
    def frame_bytes(self) -> int:
        return ceil_div(self.errors.cells, 8)

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.definition, sort_keys=True).encode()).hexdigest()[:16]

    def encode(self, data: ArrayLike) -> Bits:
        """Frames, shaped (..., *array), for data bits shaped (..., data_bits)."""
        bits, batch = as_bits(data, (self.data_bits,), "data")
        return self.codec.encode_bits(bits).reshape(*batch, *self.array)

    def decode(self, frames: ArrayLike) -> Decoded:
        """Correct frames shaped (..., *array). An uncorrectable one passes unchanged."""
        bits, batch = as_bits(frames, self.array, "frames")
        data, corrected, status = self.codec.decode_bits(bits)
        shaped = data.reshape(*batch, self.data_bits), corrected.reshape(*batch, *self.array)
        return Decoded(*shaped, status.reshape(batch))

    def encode_bytes(self, payloads: bytes) -> bytes:
        """Frames of `frame_bytes` for payloads of `payload_bytes`. The last payload is padded with zeros."""
        return self.codec.encode_bytes(payloads)

    def decode_bytes(self, frames: bytes) -> tuple[bytes, NDArray[np.uint8]]:
        """The payloads of whole frames, and a `Status` for each."""
        return self.codec.decode_bytes(frames)


def as_bits(values: ArrayLike, shape: tuple[int, ...], what: str) -> tuple[Bits, tuple[int, ...]]:
    """The values with one frame in each row, and the shape of the batch."""
    bits = np.asarray(values)
    if bits.shape[-len(shape) :] != shape:
        raise InputError(f"{what} must have a shape that ends in {shape}, not {bits.shape}")
    if bits.dtype.kind not in "biuf" or ((bits != 0) & (bits != 1)).any():
        raise InputError(f"{what} must hold only 0 and 1", "For bytes, use encode_bytes and decode_bytes")
    return bits.astype(np.uint8).reshape(-1, int(np.prod(shape))), bits.shape[: -len(shape)]
