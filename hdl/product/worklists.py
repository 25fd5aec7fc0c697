"""The rows and the lines that are due for a visit."""

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, signed
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import max_stall
from ..lib.logic import Block, at_least, delay, wire
from ..lib.ram import READ_LATENCY, Write
from .layout import WordLayout
from .passes import MODE


def entry_layout(layout: WordLayout) -> data.StructLayout:
    """A row or a line."""
    return data.StructLayout({"valid": 1, "position": layout.position_bits})


class Worklists(Block):
    """A list for each side. A pass reads its own, and writes it anew from the start as it goes.

    In: `kept` stays on the pass's own list, and `added` joins the crossing one.
    Out: from `latency` clocks after `begin`, a `visit` in each clock of `advance`, and after them `end`.
    `crossing` is entry `crossing_index` of the crossing list, two clocks later.
    """

    latency = 1 + READ_LATENCY

    def __init__(self, layout: WordLayout) -> None:
        self._layout = layout
        self._max_stall = max_stall(layout.tile.t)
        super().__init__(
            {
                "mode": In(MODE),
                "begin": In(1),
                "advance": In(1),
                "kept": In(entry_layout(layout)),
                "added": In(entry_layout(layout)),
                "crossing_index": In(range(self._max_stall + 1)),
                "visit": Out(entry_layout(layout)),
                "end": Out(1),
                "crossing": Out(layout.position_bits),
                "crossing_length": Out(range(self._max_stall + 1)),
                "are_empty": Out(1),
                "are_short": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        mode = self.mode
        bits = self._layout.position_bits
        index = Signal(bits, reset_less=True)
        lengths = [Signal(bits + 1, name=f"length{side}") for side in range(2)]
        entries = []
        for side, length in enumerate(lengths):
            is_own = wire(m, mode.side == side, f"is_own{side}")
            entry = Mux(is_own, self.kept.as_value(), self.added.as_value())
            write = Write(entry[0], length[:bits], entry[1:])
            read_at = Mux(is_own, index, self.crossing_index)
            moves = self.advance | ~is_own
            entries.append(self._layout.rams.ram(m, f"list{side}", write, read_at, moves))
            with m.If(self.begin & is_own):
                m.d.sync += length.eq(0)
            with m.Elif(write.enable):
                m.d.sync += length.eq(length + 1)

        # One less than the visits that are left, so that its sign ends them.
        left = Signal(signed(bits + 2), init=-1)
        is_running = Signal()
        everything = Mux(mode.side, self._layout.height, self._layout.width)
        with m.If(self.begin):
            due = Mux(mode.is_loading, everything, Mux(mode.side, lengths[1], lengths[0]))
            m.d.sync += [left.eq(due - 1), index.eq(0), is_running.eq(1)]
        with m.Elif(self.advance & ~left[-1]):
            m.d.sync += [left.eq(left - 1), index.eq(index + 1)]
        with m.Elif(self.advance):
            m.d.sync += is_running.eq(0)

        reading = Module()
        m.submodules.reading = EnableInserter(self.advance)(reading)
        counted = delay(reading, index, READ_LATENCY, "counted")
        m.d.comb += [
            self.visit.valid.eq(delay(reading, ~left[-1], READ_LATENCY, "visits", reset=True)),
            self.visit.position.eq(Mux(mode.is_loading, counted, Mux(mode.side, entries[1], entries[0]))),
            self.end.eq(delay(reading, is_running & left[-1], READ_LATENCY, "ends", reset=True)),
            self.crossing.eq(Mux(mode.side, *entries)),
        ]
        m.d.sync += [
            self.crossing_length.eq(Mux(mode.side, *lengths)),
            self.are_empty.eq(Cat(lengths) == 0),
            self.are_short.eq(~Cat(at_least(length, self._max_stall + 1) for length in lengths).any()),
        ]
        return m
