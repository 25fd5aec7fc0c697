"""What the tile engine is asked to do, and the sizes that it is built for."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Value
from amaranth.lib import data, stream
from amaranth.utils import ceil_log2

from ...models.algebra.gf2 import ones


@dataclass(frozen=True)
class EngineShape:
    """`slots` tasks can be under way, and at an external memory `row_credits` reads.

    A task's answer repeats its tag of `tag_bits`, which only the bus port understands. If the code
    `covers_tile`, its check bits depend on the tile's number.
    """

    tiles: int
    rows: int
    row_bits: int
    words: int
    lanes: int = 4
    lane_bits: int = 8
    slots: int = 16
    row_credits: int = 16
    tag_bits: int = 0
    covers_tile: bool = False

    @property
    def cells(self) -> int:
        return self.rows * self.row_bits

    @property
    def word_bits(self) -> int:
        return self.lanes * self.lane_bits

    @property
    def tile_bits(self) -> int:
        return max(1, ceil_log2(self.tiles))

    @property
    def address_bits(self) -> int:
        return max(1, ceil_log2(self.tiles * self.rows))

    @property
    def task(self) -> data.StructLayout:
        """A task takes a tile's data, merges the strobed lanes of `data` into one word, and gives that word."""
        return data.StructLayout(
            {
                "tile": self.tile_bits,
                "word": ceil_log2(self.words),
                "data": self.word_bits,
                "strobes": self.lanes,
                "tag": self.tag_bits,
                # The tile is stored afterwards, unless it is bad. Without this, only a correction is.
                "stores": 1,
                # It starts from zeros, whatever the tile holds.
                "is_blind": 1,
                "is_answered": 1,
                # A read that the bus may turn out not to want.
                "is_speculative": 1,
                "is_scrub": 1,
                # The cells go back undecoded, with the injection added. No other task may be under way.
                "is_injection": 1,
            }
        )

    @property
    def plan(self) -> data.StructLayout:
        """A task that has a slot. Its tile is loaded, or is the result of the earlier task in the slot `source`."""
        # `takes_over` says that it writes a later word of the tile just before, whose store it makes needless.
        flags = dict.fromkeys(("loads", "is_hit", "takes_over"), 1)
        return data.StructLayout({"task": self.task, "source": range(self.slots), **flags})

    @property
    def answers(self) -> stream.Signature:
        fields = {"is_write": 1, "error": 1, "data": self.word_bits, "tag": self.tag_bits}
        return stream.Signature(data.StructLayout(fields))

    @property
    def endings(self) -> stream.Signature:
        """Tasks that have committed, with the `cells` of the `tile` if it `stores`."""
        fields = {"tile": self.tile_bits, "cells": self.cells, "stores": 1, "is_injection": 1}
        return stream.Signature(data.StructLayout(fields))

    @property
    def loads(self) -> stream.Signature:
        """Addresses of rows to read."""
        return stream.Signature(self.address_bits)

    @property
    def loaded_rows(self) -> stream.Signature:
        return stream.Signature(self.row_bits)

    @property
    def stores(self) -> stream.Signature:
        return stream.Signature(data.StructLayout({"address": self.address_bits, "row": self.row_bits}))

    def row_address(self, tile: Value, row: Value) -> Value:
        """`tile * rows + row`, without the multiplier that synthesis would spend on it."""
        if self.rows.bit_count() == 1:
            return Cat(row, tile)
        return sum((tile.shift_left(bit) for bit in ones(self.rows)), row)
