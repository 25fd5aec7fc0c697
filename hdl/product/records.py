"""The syndromes of the tile that is being decoded."""

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import OPEN, SURE, TENTATIVE
from ...models.types import Indices
from ..lib.logic import Block, delay, gated, register, wire
from ..lib.ram import READ_LATENCY, RamStyle, Write, updating
from .layout import WordLayout
from .passes import MODE
from .worklists import entry_layout

STATE_BITS = 2


def flip_layout(layout: WordLayout) -> data.StructLayout:
    """The cell at which the visited row or line meets a crossing one."""
    return data.StructLayout({"valid": 1, "own": layout.position_bits, "crossing": layout.position_bits})


def rom_by_side(
    m: Module, name: str, tables: list[Indices], width: int, address: Value, side: Value, rams: RamStyle
) -> Value:
    """A `rom` of the table of one side. A square tile's two are equal."""
    padded = [[*table.tolist(), *[0] * ((1 << len(address)) - len(table))] for table in tables]
    if padded[0] == padded[1]:
        return rams.rom(m, name, padded[0], width, address)
    return rams.rom(m, name, padded[0] + padded[1], width, Cat(address, side))


class SyndromeRecords(Block):
    """Keeps, for each row and line, a syndrome without its latest correction, and apart from it the one solved then.

    So a verdict writes nothing here. Each word also says whether a flip has touched it since its last visit.
    No word is touched when a tile starts, which tells the first pass that a row's word is left over.

    In: a `visit`, and two clocks of `advance` later its `loaded` syndrome and its stored `state`.
    Out: after `latency` clocks of `advance`, the `syndrome` to solve, and the state that the visit `found`.
    In: a `flip`. Out: two clocks later, whether the crossing row or line `was_touched`.
    """

    latency = READ_LATENCY + 1

    def __init__(self, layout: WordLayout) -> None:
        self._layout = layout
        super().__init__(
            {
                "mode": In(MODE),
                "advance": In(1),
                "visit": In(entry_layout(layout)),
                "loaded": In(layout.syndrome_bits),
                "state": In(STATE_BITS),
                "syndrome": Out(layout.syndrome_bits),
                "found": Out(STATE_BITS),
                "flip": In(flip_layout(layout)),
                "was_touched": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        mode = self.mode
        bits = self._layout.syndrome_bits
        words = [Signal(bits + 1, name=f"word{side}") for side in range(2)]
        visited = self._visit(m, wire(m, Mux(mode.side, words[1], words[0]), "own"))
        updated = self._update(m, wire(m, Mux(mode.side, *words), "crossing"))
        for side, word in enumerate(words):
            is_own = wire(m, mode.side == side, f"is_own{side}")
            write = Write(*(Mux(is_own, own, crossing) for own, crossing in zip(visited, updated)))
            read_at = Mux(is_own, self.visit.position, self.flip.crossing)
            moves = self.advance | ~is_own
            m.d.comb += word.eq(self._layout.rams.ram(m, f"side{side}", write, read_at, moves))
        return m

    def _visit(self, m: Module, word: Value) -> Write:
        mode = self.mode
        visiting = Module()
        m.submodules.visiting = EnableInserter(self.advance)(visiting)
        valid = delay(visiting, self.visit.valid, self.latency, "valid", reset=True)
        position = delay(visiting, self.visit.position, self.latency, "position")
        syndrome = Signal.like(self.syndrome, name="current", reset_less=True)
        write = Write(valid, Cat(position, mode.side), syndrome)
        read_at = Cat(self.visit.position, mode.side)
        solved = self._layout.rams.ram(m, "solved", write, read_at, self.advance)

        state = wire(m, Mux(mode.is_loading, OPEN, self.state), "state")
        kept = gated(word[:-1], word[-1] | ~mode.is_loading)
        visiting.d.sync += syndrome.eq(kept ^ Mux(mode.is_loading, self.loaded, gated(solved, self.state == SURE)))
        m.d.comb += self.found.eq(register(visiting, state, "found"))
        is_undoing = register(visiting, state == TENTATIVE, "is_undoing")
        m.d.comb += self.syndrome.eq(Mux(is_undoing, register(visiting, solved, "undone"), syndrome))
        return Write(valid, position, syndrome)

    def _update(self, m: Module, word: Value) -> Write:
        tile = self._layout.tile
        flip = self.flip
        columns = [tile.row_code.columns, tile.line_code.columns]
        column = rom_by_side(m, "columns", columns, len(word) - 1, flip.own, self.mode.side, self._layout.rams)
        stored = gated(word, word[-1] | ~self.mode.is_first)
        old, new, write = updating(m, "update", flip.valid, flip.crossing, stored)
        m.d.comb += [new.eq(Cat(old[:-1] ^ column, 1)), self.was_touched.eq(old[-1])]
        return write
