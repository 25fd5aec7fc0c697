"""A page of whole tiles, which needs nothing of their code but its codec."""

from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..code.block_code import BlockCode
from ..code.frames import FrameCodec, pack, unpack
from ..types import Indices, Words
from .tiled import Tiled
from .tiling import Tiling


class WholeTileCodec(FrameCodec):
    def __init__(self, tile: FrameCodec, tiling: Tiling, check_indices: Indices) -> None:
        super().__init__(prod(tiling.array), check_indices, "lsb")
        self._tile = tile
        self._tiling = tiling
        # For each cell of the page, its place among the cells of all tiles, tile after tile.
        numbers, cells = tiling.find(np.arange(self.cells))
        self._places = numbers * tile.cells + cells

    def _cut(self, frames: Words) -> Words:
        return pack(self._tiling.cut(unpack(frames, self.cells)).reshape(-1, self._tile.cells))

    def _joined(self, tiles: Words) -> Words:
        return pack(unpack(tiles, self._tile.cells).reshape(-1, self.cells)[:, self._places])

    def correct_tiles(self, frames: Words) -> NDArray[np.uint8]:
        tiles = self._cut(frames)
        status = self._tile.correct_tiles(tiles)
        frames[:] = self._joined(tiles)
        return status.reshape(len(frames), self._tiling.count)

    def encode(self, data: Words) -> Words:
        tile_data = self._tile.extract(self._cut(self.spread(data)))
        return self._joined(self._tile.encode(tile_data))

    def inject(self, frames: Words, rng: np.random.Generator) -> None:
        tiles = self._cut(frames)
        self._tile.inject(tiles, rng)
        frames[:] = self._joined(tiles)


class WholeTilePage(Tiled):
    """It works as a `Page` does, but the tiles must fill the page."""

    def __init__(self, tile: BlockCode, tiling: Tiling) -> None:
        super().__init__(tile, tiling)
        self.check_indices = np.sort(tiling.place(np.arange(tiling.count)[:, None], tile.check_indices).ravel())

    @cached_property
    def codec(self) -> FrameCodec:
        return WholeTileCodec(self.tile.codec, self.tiling, self.check_indices)

    @property
    def bounds(self) -> tuple[int, int]:
        counting, reiger = self.tile.bounds
        return self.tile_count * (counting - 1) + 1, self.tile_count * reiger

    def decode_errors(self, tiles: Indices, owners: Indices, cells: Indices) -> tuple[NDArray[np.uint8], Indices]:
        return self._tile.decode_errors(tiles, owners, cells)

    def sparse_rows(self) -> list[Indices]:
        rows = self.tile.sparse_rows()
        size = 8 * self.tile_count * sum(map(len, rows))
        limits.require("bytes in the sparse matrix", size, limits.MATRIX_BYTES, "Take one tile's with --tile")
        return [self.tiling.place(np.array(tile), row) for tile in range(self.tile_count) for row in rows]
