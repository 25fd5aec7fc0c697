"""What the families share whose decoder iterates on a whole frame."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import word_count
from ..code.block_code import BlockCode
from ..code.construction import Family
from ..code.frames import Status, flip_cells
from ..code.silent_shares import NEVER, Share, Silence
from ..errors.bounds import quick_counting_bound, reiger_bound
from ..errors.lists import NO_CELL, CellRows
from ..errors.sampling import random_errors, scattered_cells
from ..exceptions import InputError, UnsupportedError
from ..page.tiling import Tiling
from ..page.whole_tiles import WholeTilePage
from ..text import format_sides
from ..types import Indices

# The shares of silent errors come from frames of about this many cells in all.
_SAMPLED_CELLS = 1 << 24
_MAX_SAMPLES = 2000
_CELLS_IN_SECONDS = 1 << 29


class IterativeCode(Family, BlockCode):
    """It corrects every error of `errors`, and any other as far as its decoder gets.

    A corrected frame is always a codeword, and an uncorrectable one passes unchanged. A family gives `design`,
    `parameters`, `sides`, `codec` and `sparse_rows`. Its constructor sets `errors`, `check_indices` and `proof`.
    """

    is_exact: ClassVar[Literal[False]] = False
    file_version = 2
    # Any so many wrong cells are corrected, whatever `errors` is.
    always_corrected: ClassVar[int] = 0
    # What each of the two sides of a codeword may be.
    sides: ClassVar[range]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {format_sides(self.array)} {self.errors}, {self.check_bits} check bits>"

    @property
    def definition(self) -> dict[str, Any]:
        return self.model_definition | {"parameters": self.parameters}

    @classmethod
    def require_array(cls, array: tuple[int, ...]) -> None:
        if len(array) != 2 or not all(side in cls.sides for side in array):
            raise UnsupportedError(
                f"the {cls.family} family takes two sides from {cls.sides[0]} to {cls.sides[-1]:,}, "
                f"not {format_sides(array)}",
                "Choose such an array, or cut a larger one with --tile",
            )

    @classmethod
    def require_tiling(cls, tiling: Tiling) -> None:
        cls.require_array(tiling.tile)
        if len(tiling.sizes) == 1:
            return
        nearest = []
        for page_side, step, own in zip(tiling.array, tiling.interleave, tiling.tile):
            distances = [(abs(side - own), side) for side in cls.sides if page_side % (side * step) == 0]
            nearest.append(min(distances, default=(0, 0))[1])
        raise InputError(
            f"{cls.family} tiles of {format_sides(tiling.tile)} do not fill the page {format_sides(tiling.array)}",
            f"Try --tile {format_sides(nearest)}" if all(nearest) else "Pad the page to whole tiles",
        )

    def tiled(self, tiling: Tiling) -> WholeTilePage:
        self.require_tiling(tiling)
        return WholeTilePage(self, tiling)

    @property
    def bounds(self) -> tuple[int, int]:
        """Its proof lists no errors, so they may be far too many to list."""
        return quick_counting_bound(self.errors), reiger_bound(self.errors)

    @property
    def quickly_decoded(self) -> int:
        return _CELLS_IN_SECONDS // self.errors.cells

    def decode_errors(self, tiles: Indices, owners: Indices, cells: Indices) -> tuple[NDArray[np.uint8], Indices]:
        """Only syndromes steer the decoder, so the zero codeword stands for all."""
        frames = np.zeros((len(tiles), word_count(self.errors.cells)), np.uint64)
        flip_cells(frames, owners, cells)
        status = self.codec.correct(frames)
        return status, np.bitwise_count(frames).sum(axis=1, dtype=np.int64)

    @property
    def miscorrection(self) -> float:
        return self.silence.dense.share

    @cached_property
    def silence(self) -> Silence:
        rng = np.random.default_rng(0)
        cells = self.errors.cells
        samples = min(_MAX_SAMPLES, _SAMPLED_CELLS // cells)

        def of_cells(weight: int) -> Share:
            if weight <= self.always_corrected:
                return NEVER
            return self._silent_share(scattered_cells(cells, weight, samples, rng))

        def of_clusters(number: int) -> Share:
            single = replace(self.errors, count=1)
            return self._silent_share(np.hstack([random_errors(single, samples, rng) for _ in range(number)]))

        dense = self.codec.frames_from_bytes(rng.bytes(samples * self.frame_bytes))
        is_unflagged = self.codec.correct(dense) != Status.UNCORRECTABLE
        return Silence.measure(self.errors, 0, of_cells, of_clusters, Share(float(is_unflagged.mean()), exact=False))

    def _silent_share(self, errors: CellRows) -> Share:
        rows, columns = np.nonzero(errors != NO_CELL)
        status, remaining = self.decode_errors(np.zeros(len(errors), np.int64), rows, errors[rows, columns])
        is_silent = (status != Status.UNCORRECTABLE) & (remaining > 0)
        return Share(float(is_silent.mean()), exact=False)
