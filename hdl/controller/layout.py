"""Where a protected memory's words lie: on the bus, in tiles and in the rows of the RAM."""

from typing import Any

from amaranth.utils import ceil_log2

from ...models import limits
from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.text import parse_integer
from ..word.cores import require_word_code
from .registers import OFFSETS, REGISTER_BYTES, WORD_BITS, WORD_BYTES
from .tasks import EngineShape

_MAX_BYTES = 1 << 30
# The register map has room for an error pattern of this many.
_MAX_CELLS = 8 * (OFFSETS["INJECT_PATTERN"] - OFFSETS["ERROR_PATTERN"])


class AddressMap:
    """A tile is one codeword. Row r of tile t, a run of cells along the last axis, is RAM word `t * rows + r`.

    A tile holds `words` bus words in its first data bits. That is a power of two, so that addresses split for free.
    """

    def __init__(self, code: Code, tiles: Any) -> None:
        require_word_code(code)
        limits.require("cells in a controller's tile", code.errors.cells, _MAX_CELLS, "Design for fewer --data-bits")
        if code.data_bits < WORD_BITS:
            raise InputError(
                f"this code has {code.data_bits} data bits, and a tile must hold a bus word of {WORD_BITS}",
                "Design a larger one, like --array 4xN --data-bits 64",
            )
        self.code = code
        self.cells = code.errors.cells
        self.row_bits = code.array[-1]
        self.rows = self.cells // self.row_bits
        self.word_index_bits = (code.data_bits // WORD_BITS).bit_length() - 1
        self.words = 1 << self.word_index_bits
        self.tile_bytes = self.words * WORD_BYTES
        self.tiles = parse_integer(tiles, "--tiles", 1, _MAX_BYTES // self.tile_bytes)
        self.bytes = self.tiles * self.tile_bytes
        self.depth = self.tiles * self.rows
        # Where a word takes two clocks or more, half as many tasks keep the RAM busy.
        slots = EngineShape.slots // (2 if self.rows >= 2 * self.words else 1)
        self.shape = EngineShape(self.tiles, self.rows, self.row_bits, self.words, slots=slots)
        self.row_address_bits = self.shape.address_bits
        # The top address bit picks the registers.
        self.register_base = max(REGISTER_BYTES, 1 << ceil_log2(self.bytes))
        self.address_bits = self.register_base.bit_length()
        self.pattern_words = ceil_div(self.cells, WORD_BITS)
        self.spare_bits = code.data_bits - self.words * WORD_BITS
