"""The software codec of a page: it cuts frames into tiles and hands them to the tile's codec."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import to_words
from ..code.code import Code
from ..code.frames import FrameCodec, flip_cells, pack, unpack
from ..errors.lists import NO_CELL, CellRows
from ..types import Indices, Words
from .tile import TileCode
from .tiling import Tiling


class PageCodec(FrameCodec):
    """`groups` has each size of tile with the numbers of its tiles."""

    def __init__(
        self, tile: Code, tiling: Tiling, groups: Sequence[tuple[TileCode, Indices]], check_indices: Indices
    ) -> None:
        super().__init__(prod(tiling.array), check_indices, tile.construction.bit_order)
        self._tile = tile
        self._tiling = tiling
        self._groups = groups
        # The tile's codec adds the offset of a whole tile, where each size has its own.
        offsets = to_words((tile_code.offset ^ tile.offset for tile_code, _ in groups), tile.checks.bits)
        self._offsets = offsets[tiling.size_of]

    def syndromes(self, frames: Words) -> Words:
        """Shaped (frame, tile, word), and zero for codewords."""
        tiles = self._tiling.cut(unpack(frames, self.cells))
        syndromes = self._tile.codec.syndromes(pack(tiles.reshape(-1, tiles.shape[2])))
        return syndromes.reshape(len(frames), *self._offsets.shape) ^ self._offsets

    def correct_tiles(self, frames: Words) -> NDArray[np.uint8]:
        syndromes = self.syndromes(frames)
        status = np.zeros(syndromes.shape[:2], np.uint8)
        for tile_code, tiles in self._groups:
            errors, found = tile_code.diagnose(syndromes[:, tiles].reshape(-1, syndromes.shape[2]))
            status[:, tiles] = found.reshape(len(frames), len(tiles))
            self._flip(frames, tiles, errors)
        return status

    def encode(self, data: Words) -> Words:
        frames = self.spread(data)
        syndromes = self.syndromes(frames)
        for tile_code, tiles in self._groups:
            values = tile_code.check_columns.inverse.apply(syndromes[:, tiles].reshape(-1, syndromes.shape[2]))
            self._flip(frames, tiles, np.where(unpack(values, tile_code.check_bits), tile_code.check_indices, NO_CELL))
        return frames

    def inject(self, frames: Words, rng: np.random.Generator) -> None:
        for tile_code, tiles in self._groups:
            self._flip(frames, tiles, tile_code.random_errors(len(frames) * len(tiles), rng))

    def _flip(self, frames: Words, tiles: Indices, errors: CellRows) -> None:
        """`errors` has a row for each of `tiles`, frame after frame."""
        rows, columns = np.nonzero(errors != NO_CELL)
        flip_cells(frames, rows // len(tiles), self._tiling.place(tiles[rows % len(tiles)], errors[rows, columns]))
