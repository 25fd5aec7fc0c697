"""The software codec of one codeword."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import BitMatrix, ones, to_words
from ..errors.lists import NO_CELL, CellRows, syndromes_of
from ..errors.sampling import random_errors
from ..types import Indices, Words
from .check_matrix import CheckMatrix
from .construction import Construction
from .frames import FrameCodec, Status, flip, pack


class Codec(FrameCodec):
    """`matrix` has the construction's syndrome bits first, and any guard bits above. Codewords have `offset`."""

    def __init__(self, construction: Construction, matrix: CheckMatrix, offset: int) -> None:
        super().__init__(construction.errors.cells, matrix.check_indices, construction.bit_order)
        self._construction = construction
        self._matrix = matrix
        self._rows = _whole_passes(np.concatenate([pack(matrix.row(bit)[None]) for bit in range(matrix.bits)]))
        self._offset = to_words([offset], matrix.bits)
        family_bits = sum(layer.bits for layer in construction.layers)
        self._family_part = BitMatrix.selecting(range(family_bits), matrix.bits)

    @cached_property
    def _solving(self) -> tuple[Words, Words]:
        """The rows and the offset that give the check bits at once."""
        inverse = self._matrix.check_columns.inverse
        rows = [np.bitwise_xor.reduce(self._rows[list(ones(row))]) for row in inverse.rows]
        return _whole_passes(np.array(rows)), inverse.apply(self._offset)

    def syndromes(self, frames: Words) -> Words:
        """Zero for codewords."""
        return _parities(frames, self._rows, self._offset)

    def error_syndromes(self, errors: CellRows) -> Words:
        return syndromes_of(self._matrix.columns, errors)

    def diagnose(self, syndromes: Words) -> tuple[CellRows, NDArray[np.uint8]]:
        """The error that each syndrome calls for, and the status."""
        from .codec_kernels import keep_explained

        model = self._construction.errors
        errors = np.full((len(syndromes), model.heaviest * model.count), NO_CELL, np.int64)
        status = np.where(syndromes.any(axis=1), Status.UNCORRECTABLE, Status.CLEAN).astype(np.uint8)
        family_part = self._family_part.apply(syndromes)
        if len(suspects := np.flatnonzero(family_part.any(axis=1))):
            located = self._construction.locator.locate(family_part[suspects])
            # The locator has not seen the guard bits.
            status[keep_explained(self._matrix.columns, syndromes, located, suspects, errors)] = Status.CORRECTED
        return errors, status

    def correct_tiles(self, frames: Words) -> NDArray[np.uint8]:
        errors, status = self.diagnose(self.syndromes(frames))
        flip(frames, errors)
        return status[:, None]

    def encode(self, data: Words) -> Words:
        from .codec_kernels import set_check_cells

        frames = self.spread(data)
        set_check_cells(frames, _parities(frames, *self._solving), self._matrix.check_indices)
        return frames

    def inject(self, frames: Words, rng: np.random.Generator) -> None:
        flip(frames, random_errors(self._construction.errors, len(frames), rng))


def decode_by_syndromes(
    columns: Words, diagnose: Callable[[Words], tuple[CellRows, NDArray[np.uint8]]], owners: Indices, cells: Indices
) -> tuple[NDArray[np.uint8], Indices]:
    """`BlockCode.decode_errors` for exact decoding, which needs no frames."""
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    located, status = diagnose(np.bitwise_xor.reduceat(columns[cells], starts))

    wrong = owners * len(columns) + cells
    flips = owners[starts, None] * len(columns) + located
    is_flip = located != NO_CELL
    mends = is_flip & (wrong[np.searchsorted(wrong[:-1], flips)] == flips)
    return status, np.diff(starts, append=len(wrong)) + is_flip.sum(axis=1) - 2 * mends.sum(axis=1)


def _whole_passes(rows: Words) -> Words:
    from .codec_kernels import ROWS_AT_ONCE

    return np.pad(rows, ((0, -len(rows) % ROWS_AT_ONCE), (0, 0)))


def _parities(frames: Words, rows: Words, offset: Words) -> Words:
    from .codec_kernels import parities

    sums = np.repeat(offset, len(frames), axis=0)
    parities(frames, rows, sums)
    return sums
