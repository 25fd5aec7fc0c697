"""Where a protected memory's words lie: on the bus, in tiles and in the rows of the RAM."""

from typing import Any

from amaranth.hdl import Value
from amaranth.lib import data
from amaranth.utils import ceil_log2, exact_log2

from ...models import limits
from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.text import counted, parse_integer
from ..word.cores import require_word_code
from .registers import OFFSETS, REGISTER_BYTES, WORD_BITS
from .tasks import EngineShape

_MAX_BYTES = 1 << 30
# The register map has room for an error pattern of this many.
_MAX_CELLS = 8 * (OFFSETS["INJECT_PATTERN"] - OFFSETS["ERROR_PATTERN"])


class AddressMap:
    """A tile is one codeword. Row r of tile t, a run of cells along the last axis, is RAM word `t * rows + r`.

    A tile holds `words` bus words of `word_bits` in its first data bits. That is a power of two, so that
    addresses split for free.
    """

    def __init__(self, code: Code, tiles: Any, word_bits: int = WORD_BITS, tag_bits: int = 0) -> None:
        require_word_code(code)
        limits.require("cells in a controller's tile", code.errors.cells, _MAX_CELLS, "Design for fewer --data-bits")
        if code.data_bits < word_bits:
            narrower = ", or lower --data-width" * (code.data_bits >= WORD_BITS)
            raise InputError(
                f"this code has {code.data_bits} data bits, and a tile must hold a bus word of {word_bits}",
                f"Design a larger one, with --array N --data-bits {word_bits}{narrower}",
            )
        self.code = code
        self.cells = code.errors.cells
        self.row_bits = code.array[-1]
        self.rows = self.cells // self.row_bits
        self.word_bits = word_bits
        self.word_bytes = word_bits // 8
        self.words = 1 << ((code.data_bits // word_bits).bit_length() - 1)
        self.tile_bytes = self.words * self.word_bytes
        # The address bits that count the bytes of a bus word, and of a tile.
        self.byte_bits = exact_log2(self.word_bytes)
        self.tile_byte_bits = exact_log2(self.tile_bytes)
        self.tiles = parse_integer(tiles, "--tiles", 1, _MAX_BYTES // self.tile_bytes)
        self.bytes = self.tiles * self.tile_bytes
        self.depth = self.tiles * self.rows
        # Where a word takes two clocks or more, half as many tasks keep the RAM busy.
        slots = EngineShape.slots // (2 if self.rows >= 2 * self.words else 1)
        sizes = self.tiles, self.rows, self.row_bits, self.words, self.word_bytes
        self.shape = EngineShape(*sizes, slots=slots, tag_bits=tag_bits, covers_tile=bool(code.address_bits))
        if self.shape.covers_tile and code.address_bits < self.shape.tile_bits:
            raise InputError(
                f"the code covers {counted(code.address_bits, 'address bit')}, too few to number {self.tiles:,} tiles",
                f"Design it with --address-bits {self.shape.tile_bits}, or give --tiles {1 << code.address_bits}",
            )
        self.row_address_bits = self.shape.address_bits
        # The top address bit picks the registers.
        self.register_base = max(REGISTER_BYTES, 1 << ceil_log2(self.bytes))
        self.address_bits = self.register_base.bit_length()
        self.pattern_words = ceil_div(self.cells, WORD_BITS)
        self.spare_bits = code.data_bits - 8 * self.tile_bytes

    @property
    def request(self) -> data.StructLayout:
        """An access to one bus word, as a port gives it to the router. `address` counts bytes."""
        fields = {"is_write": 1, "address": self.address_bits, "data": self.word_bits, "strobes": self.word_bytes}
        return data.StructLayout(fields | {"tag": self.shape.tag_bits, "is_speculative": 1})

    def tile_at(self, address: Value) -> Value:
        return address[self.tile_byte_bits :][: self.shape.tile_bits]
