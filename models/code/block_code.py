"""What callers may ask of any code, whatever its family, its way of decoding and its tiling."""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..algebra.gf2 import BitMatrix
from ..algebra.integers import ceil_div
from ..errors.bounds import counting_bound, detection_bound, reiger_bound
from ..errors.lists import NO_CELL
from ..errors.model import ErrorModel
from ..exceptions import InputError
from ..text import format_sides
from ..types import Bits, Cell, Indices, Words
from .address import as_addresses
from .frames import FrameCodec, Status, flip, pack, unpack


class Decoded(NamedTuple):
    """`data` is (..., data_bits), `frames` is (..., *array), and `status` holds a `Status` for each frame."""

    data: Bits
    frames: Bits
    status: NDArray[np.uint8]


class TileGroup(NamedTuple):
    """The tiles of one size: what each corrects, its cells as raster indices in a whole tile, and their numbers."""

    errors: ErrorModel
    cells: Indices
    numbers: Indices


class BlockCode(ABC):
    """Frames, with data cells and check cells. A frame is one or more tiles, each a codeword.

    `errors` is what each tile corrects and `detect` what it flags, on the frame's array.
    A single codeword is its own only tile, which is what the defaults here are for.
    """

    errors: ErrorModel
    detect: ErrorModel | None = None
    check_indices: Indices
    proof: str
    # For each address bit, the check cells that it flips, with bit k for check cell k.
    address_columns: tuple[int, ...] = ()
    is_page = False
    tile_count = 1
    # Which end of a byte holds its first cell: "lsb" or "msb".
    bit_order = "lsb"

    @property
    @abstractmethod
    def family(self) -> str:
        """The name of the code's family, as `design` takes it."""

    @property
    @abstractmethod
    def is_exact(self) -> bool:
        """Whether the errors of `errors` are corrected and all others with a syndrome are flagged.

        Then `tile` is a `Code`, and its `columns` tell what becomes of any error.
        """

    @property
    def tile(self) -> Any:
        """The code of one whole tile."""
        return self

    @property
    def array(self) -> tuple[int, ...]:
        """The sides of a frame, in cells."""
        return self.errors.array

    @property
    def check_bits(self) -> int:
        """How many cells of a frame are check cells."""
        return len(self.check_indices)

    @property
    def data_bits(self) -> int:
        """How many cells of a frame hold data."""
        return self.errors.cells - self.check_bits

    @property
    def address_bits(self) -> int:
        """The width of the address that the check bits also cover, or 0."""
        return len(self.address_columns)

    @cached_property
    def address_matrix(self) -> BitMatrix:
        """From an address to the check bits that it flips. At address 0 a code is as it would be without one."""
        return BitMatrix(self.address_columns, self.check_bits)

    def require_no_address(self, user: str) -> None:
        """`user` is what has no address to give, in the plural."""
        if self.address_bits:
            raise InputError(
                f"this code protects an address, and {user} have none",
                "Design it without --address-bits, or use it with --io word, `ram` or `controller`",
            )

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
    def bounds(self) -> tuple[int, int]:
        """The counting bound and the Reiger bound on the check bits."""
        return counting_bound(self.errors), reiger_bound(self.errors)

    @property
    @abstractmethod
    def miscorrection(self) -> float:
        """The chance that a tile with a uniformly random syndrome is wrongly reported as corrected."""

    @cached_property
    @abstractmethod
    def codec(self) -> FrameCodec: ...

    @abstractmethod
    def decode_errors(self, tiles: Indices, owners: Indices, cells: Indices) -> tuple[NDArray[np.uint8], Indices]:
        """For some faulty tiles, by their numbers in a frame: each one's status, and how many wrong cells are left.

        Entry `owners[k]` of `tiles` has the cell `cells[k]` wrong. An exact code needs them sorted, each once.
        """

    @abstractmethod
    def sparse_rows(self) -> list[Indices]:
        """The rows of `matrix`, each as the raster indices of its ones."""

    def inverted(self) -> BlockCode:
        """The code whose tiles are uncorrectable when stuck at all zeros or all ones."""
        raise InputError(f"{self.family} codes have no --invert: they would correct the inverted cells", "Drop it")

    def matrix(self) -> Bits:
        """The parity-check matrix, of full rank and shaped (check_bits, *array)."""
        remedy = "Write it as a sparse .alist" + (", or take one tile's with --tile" if self.is_page else "")
        limits.require("bytes in the matrix", self.check_bits * self.errors.cells, limits.MATRIX_BYTES, remedy)
        matrix = np.zeros((self.check_bits, self.errors.cells), np.uint8)
        for row, cells in zip(matrix, self.sparse_rows()):
            row[cells] = 1
        return matrix.reshape(-1, *self.array)

    def find(self, cells: Indices) -> tuple[Indices, Indices]:
        """For raster indices in the frame, the tile's number and the raster index in a whole tile."""
        return np.zeros_like(cells), cells

    def place(self, tiles: Indices, cells: Indices) -> Indices:
        """The inverse of `find`. The arguments are broadcast."""
        return cells + np.zeros_like(tiles)

    @cached_property
    def tile_groups(self) -> list[TileGroup]:
        """The whole tiles first."""
        return [TileGroup(self.errors, np.arange(self.errors.cells), np.zeros(1, np.int64))]

    @property
    def check_cell_rule(self) -> str:
        """Where a codeword's check cells are, in words. It is empty if they are few enough to list."""
        return ""

    def colourings(self) -> list[tuple[str, Indices]]:
        """What `show` draws of a codeword's structure: titles, each with a number for every cell."""
        return []

    def _own_info(self) -> dict[str, Any]:
        return {}

    @property
    def lower_bound(self) -> int:
        """No code can correct the same errors with fewer check bits. Detection is not counted."""
        return max(self.bounds)

    @property
    def promise_bound(self) -> int:
        """As `lower_bound`, which is for correction alone, but with what one codeword must detect."""
        return detection_bound(self.errors, self.detect) if self.detect and not self.is_page else self.lower_bound

    def _stuck_statuses(self) -> NDArray[np.uint8]:
        """A row for all zeros and one for all ones, with the status of each tile."""
        return self.codec.correct_tiles(pack(np.repeat(np.array([[0], [1]], np.uint8), self.errors.cells, axis=1)))

    @cached_property
    def stuck(self) -> dict[str, list[str]]:
        """What decoding makes of all zeros and of all ones. That may depend on the address, or on a tile's size."""
        names = ([Status(status).name.lower() for status in np.unique(row)] for row in self._stuck_statuses())
        return dict(zip(("all_zeros", "all_ones"), names))

    @property
    def stuck_text(self) -> str:
        zeros, ones = (" or ".join(names) for names in self.stuck.values())
        text = f"all zeros reads as {zeros}, and all ones as {ones}"
        if zeros == ones == "uncorrectable":
            return text + (", at every address" if self.address_bits else "")
        text += " (by the address)" if self.address_bits else ""
        can_invert = self.is_exact and "inversion" not in self.definition
        cure = "; --invert makes both uncorrectable, if enough syndromes are unused" if can_invert else ""
        return f"{text}, so a dead or erased memory can pass for data{cure}"

    @property
    def promise(self) -> str:
        flagged = [self.detect.spec] if self.detect else []
        flagged += [f"up to two wrong bits of a {self.address_bits}-bit address"] if self.address_bits else []
        return f"corrects {self.errors}" + (f" and detects {' and '.join(flagged)}" if flagged else "")

    def info(self) -> dict[str, Any]:
        """What `clusterecc info --json` prints."""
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
            "address_bits": self.address_bits,
            "silent": self.tile.silence.as_json(),
            "silent_by_name": self.tile.silence.by_name(),
            "stuck": self.stuck,
            "fingerprint": self.fingerprint,
            "proof": self.proof,
            **self._own_info(),
            "facts": self.tile.facts(),
            "check_cells": [list(cell) for cell in self.check_cells],
        }

    @property
    def check_cells(self) -> list[Cell]:
        """The coordinates of the check cells."""
        return list(zip(*(axis.tolist() for axis in np.unravel_index(self.check_indices, self.array))))

    @property
    def payload_bytes(self) -> int:
        """The whole bytes of data in a frame, as `encode_bytes` takes them."""
        return self.data_bits // 8

    @property
    def frame_bytes(self) -> int:
        """The bytes of a packed frame, as `encode_bytes` gives them."""
        return ceil_div(self.errors.cells, 8)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the code's definition, by which files tell that they belong to this code."""
        return hashlib.sha256(json.dumps(self.definition, sort_keys=True).encode()).hexdigest()[:16]

    def encode(self, data: ArrayLike, address: ArrayLike = 0) -> Bits:
        """Frames, shaped (..., *array), for data bits shaped (..., data_bits).

        A code with `address_bits` takes the `address` of each frame, shaped (...), or one for all.
        """
        bits, batch = as_bits(data, (self.data_bits,), "data")
        addresses = as_addresses(address, self.address_bits, batch)
        frames = self.codec.encode_bits(bits)
        self._toggle_address_bits(frames, addresses)
        return frames.reshape(*batch, *self.array)

    def decode(self, frames: ArrayLike, address: ArrayLike = 0) -> Decoded:
        """Correct frames shaped (..., *array), which were read at `address`. An uncorrectable one passes unchanged."""
        bits, batch = as_bits(frames, self.array, "frames")
        addresses = as_addresses(address, self.address_bits, batch)
        self._toggle_address_bits(bits, addresses)
        data, corrected, status = self.codec.decode_bits(bits)
        self._toggle_address_bits(corrected, addresses)
        shaped = data.reshape(*batch, self.data_bits), corrected.reshape(*batch, *self.array)
        return Decoded(*shaped, status.reshape(batch))

    def encode_bytes(self, payloads: bytes, address: int = 0) -> bytes:
        """Frames of `frame_bytes` for payloads of `payload_bytes`. The last payload is padded with zeros.

        `address` is that of the first frame. The others count up from it, and start again at 0 after the highest.
        """
        return self._toggled_bytes(self.codec.encode_bytes(payloads), address)

    def decode_bytes(self, frames: bytes, address: int = 0) -> tuple[bytes, NDArray[np.uint8]]:
        """The payloads of whole frames, and a `Status` for each. `address` is as for `encode_bytes`."""
        return self.codec.decode_bytes(self._toggled_bytes(frames, address))

    def _address_checks(self, addresses: Words) -> Bits:
        return unpack(self.address_matrix.apply(addresses), self.check_bits)

    def _toggle_address_bits(self, frames: Bits, addresses: Words) -> None:
        """Moves frames from address 0 to their addresses, or back, in place."""
        if self.address_bits:
            frames[:, self.check_indices] ^= self._address_checks(addresses)

    def _toggled_bytes(self, octets: bytes, address: int) -> bytes:
        first = as_addresses(address, self.address_bits, ())
        if not self.address_bits:
            return octets
        frames = self.codec.frames_from_bytes(octets)
        # The matrix ignores any carry out of the address.
        checks = self._address_checks(first + np.arange(len(frames), dtype=np.uint64)[:, None])
        flip(frames, np.where(checks, self.check_indices, NO_CELL))
        return self.codec.frames_to_bytes(frames)


def require_code(code: object) -> BlockCode:
    if not isinstance(code, BlockCode):
        raise InputError(f"{code!r} is no code", "Get one from `design` or `load`")
    return code


def as_bits(values: ArrayLike, shape: tuple[int, ...], what: str) -> tuple[Bits, tuple[int, ...]]:
    """The values with one frame in each row, and the shape of the batch."""
    bits = np.asarray(values)
    if bits.shape[-len(shape) :] != shape:
        raise InputError(f"{what} must have a shape that ends in {shape}, not {bits.shape}")
    if bits.dtype.kind not in "biuf" or ((bits != 0) & (bits != 1)).any():
        raise InputError(f"{what} must hold only 0 and 1", "For bytes, use encode_bytes and decode_bytes")
    return bits.astype(np.uint8).reshape(-1, int(np.prod(shape))), bits.shape[: -len(shape)]
