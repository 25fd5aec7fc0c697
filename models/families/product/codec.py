"""The software codec of a product code, alone or as the tiles of a page."""

from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.gf2 import BitMatrix
from ...code.frames import FrameCodec, Status, flip_cells
from ...errors.lists import NO_CELL
from ...errors.model import ErrorModel
from ...errors.sampling import random_errors
from ...page.tiling import Tiling
from ...types import Indices, Words
from .line_code import LineCode
from .schedule import max_stall


class Effort(NamedTuple):
    """For each frame and tile, the status, and the passes and steps that decoding took."""

    status: NDArray[np.uint8]
    passes: NDArray[np.int32]
    steps: NDArray[np.int32]


class ProductCodec(FrameCodec):
    """`errors` is what one tile corrects."""

    def __init__(self, errors: ErrorModel, t: int, skew: int, tiling: Tiling, check_indices: Indices) -> None:
        super().__init__(prod(tiling.array), check_indices, "lsb")
        height, width = tiling.tile
        self._errors = errors
        self._tiling = tiling
        self._line_code = LineCode(height, t)
        self._row_code = LineCode(width, t)
        self._geometry = np.array([height, width, skew, tiling.array[1]])
        self._corners = tiling.place(np.arange(tiling.count), np.zeros(1, np.int64))

    def _sums(self, of_row: BitMatrix, of_line: BitMatrix) -> tuple[Words, Words]:
        """Byte tables for a linear map of each row's syndrome, and masks of rows for one of each line's."""
        columns = [*map(of_row, self._row_code.columns.tolist()), *[0] * (-self._row_code.length % 64)]
        row_tables = np.ascontiguousarray(BitMatrix(tuple(columns), of_row.height).byte_tables[:, :, 0])
        weights = np.array(list(map(of_line, self._line_code.columns.tolist())))
        return row_tables, (-((weights >> np.arange(of_line.height)[:, None]) & 1)).view(np.uint64)

    @cached_property
    def _encoding(self) -> tuple[Words, Words]:
        return self._sums(self._row_code.checking, self._line_code.checking)

    @cached_property
    def _decoding(self) -> tuple[Words, Words, NDArray[np.int32], NDArray[np.int32]]:
        from .kernels import stacked_tables

        codes = self._line_code, self._row_code
        sums = self._sums(BitMatrix.identity(codes[1].check_bits), BitMatrix.identity(codes[0].check_bits))
        return *sums, stacked_tables(codes), np.array([code.field_bits for code in codes], np.int32)

    def correct_with_effort(self, frames: Words) -> Effort:
        """Correct the frames in place."""
        from .frame_kernels import correct_tiles
        from .kernels import FLIPS, IS_CODEWORD, PASSES, REPORT_ENTRIES, STEPS

        t = self._row_code.t
        reports = np.zeros((len(frames), len(self._corners), REPORT_ENTRIES), np.int32)
        correct_tiles(frames, self._corners, self._geometry, *self._decoding, t, max_stall(t), reports)
        status = np.where(reports[..., IS_CODEWORD], reports[..., FLIPS] > 0, Status.UNCORRECTABLE)
        return Effort(status.astype(np.uint8), reports[..., PASSES], reports[..., STEPS])

    def correct_tiles(self, frames: Words) -> NDArray[np.uint8]:
        return self.correct_with_effort(frames).status

    def encode(self, data: Words) -> Words:
        from .frame_kernels import encode_tiles

        frames = self.spread(data)
        encode_tiles(frames, self._corners, self._geometry, *self._encoding, self._row_code.check_bits)
        return frames

    def inject(self, frames: Words, rng: np.random.Generator) -> None:
        count = self._tiling.count
        errors = random_errors(self._errors, len(frames) * count, rng)
        rows, columns = np.nonzero(errors != NO_CELL)
        flip_cells(frames, rows // count, self._tiling.place(rows % count, errors[rows, columns]))
