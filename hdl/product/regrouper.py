"""The gearbox between the beats at the ports and the words inside."""

from math import gcd
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import raster_counter
from ..lib.logic import Block, gated, wire


class Grouping(NamedTuple):
    """Transfers of `full` cells, of which every `period`-th has only `edge`."""

    full: int
    edge: int
    period: int = 1


class Regrouper(Block):
    """Passes the cells of the stream `i` to the stream `o`, grouped anew. The narrower side can move in every clock.

    Cells beyond a transfer's `edge` are zero on both sides.
    """

    latency = 1

    def __init__(self, given: Grouping, wanted: Grouping) -> None:
        self._given = given
        self._wanted = wanted
        self._unit = gcd(given.full, given.edge, wanted.full, wanted.edge)
        super().__init__({"i": In(stream.Signature(given.full)), "o": Out(stream.Signature(wanted.full))})

    def _units(self, m: Module, grouping: Grouping, moves: Value, name: str) -> tuple[Value, Value]:
        """Whether the transfer on offer is an edge, and its size."""
        is_edge = raster_counter(m, name, moves, [grouping.period]).last
        return is_edge, Mux(is_edge, grouping.edge // self._unit, grouping.full // self._unit)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit = self._unit
        wanted = self._wanted
        pushes = wire(m, self.i.valid & self.i.ready, "pushes")
        pops = wire(m, self.o.valid & self.o.ready, "pops")
        _, pushed = self._units(m, self._given, pushes, "given")
        at_edge, popped = self._units(m, wanted, pops, "wanted")

        # With room for two transfers out, the input need not know whether one leaves in this clock.
        limit = 2 * wanted.full // unit
        held = Signal((limit - 1) * unit + self._given.full)
        fill = Signal(range(len(held) // unit + 1))
        placed = gated(self.i.payload, pushes)
        for bit in range((limit - 1).bit_length()):
            placed = Mux(fill[bit], placed.shift_left(unit << bit), placed)[: len(held)]
        merged = wire(m, held | placed, "merged")
        m.d.sync += [
            held.eq(Mux(pops, Mux(at_edge, merged[wanted.edge :], merged[wanted.full :]), merged)),
            fill.eq(fill + gated(pushed, pushes) - gated(popped, pops)),
        ]
        m.d.comb += [
            self.i.ready.eq(fill < limit),
            self.o.valid.eq(fill >= popped),
            self.o.payload.eq(Cat(held[: wanted.edge], gated(held[wanted.edge : wanted.full], ~at_edge))),
        ]
        return m
