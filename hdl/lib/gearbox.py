"""Moving cells between transfers of different widths: one barrel shifter, and the gearbox for plain streams.

A page's and a payload's gearbox follow a fixed schedule, and so need only the shifter and no handshake inside.
"""

from collections.abc import Callable, Sequence
from math import gcd
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...models.algebra.gf2 import ones
from ...models.algebra.integers import ceil_div
from .counters import raster_counter
from .logic import Block, gated, register, wire

# Such as `Value.shift_left`.
Move = Callable[[Value, int], Value]

# The bits of a shift's amount that one clock takes: a multiplexer of four inputs.
_BITS_PER_CLOCK = 2


def _shifted(cells: Value, amount: Value, bits: Sequence[int], step: int, move: Move) -> Value:
    for bit in bits:
        cells = Mux(amount[bit], move(cells, step << bit), cells)[: len(cells)]
    return cells


def shift_latency(amount_bits: int) -> int:
    """The clocks that `pipelined_shift` takes for a mask of the amount's bits that can be set."""
    return ceil_div(amount_bits.bit_count(), _BITS_PER_CLOCK)


def pipelined_shift(
    m: Module, cells: Value, amount: Value, amount_bits: int, step: int, move: Move = Value.rotate_left
) -> Value:
    """The cells moved up by `amount` times `step`, which may be negative. By default they rotate."""
    bits = list(ones(amount_bits))
    for stage, low in enumerate(range(0, len(bits), _BITS_PER_CLOCK)):
        cells = register(m, _shifted(cells, amount, bits[low : low + _BITS_PER_CLOCK], step, move), f"shifted_{stage}")
        amount = register(m, amount, f"amount_{stage}")
    return cells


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
        pushed_cells = Cat(gated(self.i.payload, pushes), Const(0, (limit - 1) * unit))
        placed = _shifted(pushed_cells, fill, range((limit - 1).bit_length()), unit, Value.shift_left)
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
