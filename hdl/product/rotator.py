"""Turning each row by the skew, so that the lines run straight down, and turning it back."""

from functools import reduce
from operator import or_

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import raster_counter
from ..lib.gearbox import pipelined_shift, shift_latency
from ..lib.logic import Block, at_least, delay, register, wire
from ..lib.ram import READ_LATENCY, Write
from .layout import WordLayout

# One row comes in while one goes out, and two more cover the latency between them.
_ROWS = 4


class RowRotator(Block):
    """Row i of each tile comes out starting from its cell `i * step`, modulo the tile's width.

    Ports:
        i (in), o (out): streams of words, in raster order of the page. All of `o`'s pipeline waits for `o.ready`.

    A row's first word comes `latency` clocks after its last went in, and both sides can move in every clock.
    """

    def __init__(self, layout: WordLayout, step: int) -> None:
        self._layout = layout
        self._step = step % layout.width
        self._shift_bits = reduce(or_, (row * self._step % layout.word for row in range(layout.height)))
        self._depth = READ_LATENCY + (1 + shift_latency(self._shift_bits) if self._shift_bits else 0)
        self.latency = 1 + self._depth
        super().__init__({"i": In(stream.Signature(layout.word)), "o": Out(stream.Signature(layout.word))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        advance = self.o.ready
        # A thermometer of the whole rows in the RAM.
        stored = Signal(_ROWS)
        writes = wire(m, self.i.valid & self.i.ready, "writes")
        reads = wire(m, stored[0] & advance, "reads")
        written = raster_counter(m, "written", writes, [_ROWS, layout.tiles, layout.words])
        place = raster_counter(m, "read", reads, [layout.height, layout.tiles, layout.words])
        row_written = writes & written.ends[1]
        row_read = wire(m, reads & place.ends[1], "row_read")
        with m.If(row_written ^ row_read):
            m.d.sync += stored.eq(Mux(row_read, stored[1:], Cat(1, stored)))
        m.d.comb += self.i.ready.eq(~stored[-1])

        slot = raster_counter(m, "slot", row_read, [_ROWS]).digits[0]
        write = Write(writes, written.address, self.i.payload)

        def word_at(index: Value, name: str) -> Value:
            read_at = Cat(index, place.address_of(1), slot)
            return layout.rams.ram(m, name, write, read_at, advance, read=stored[0])

        index, following, shift = self._start(m, reads, place.ends)
        out = Module()
        m.submodules.turning = EnableInserter(advance)(out)
        word = word_at(index, "rows")
        if self._shift_bits:
            second = word_at(following, "rows_ahead") if layout.words > 1 else word
            shift = delay(out, shift, READ_LATENCY - 1, "early_shift")
            is_second = register(out, Cat(at_least(shift, bit + 1) for bit in range(layout.word)), "is_second")
            merged = register(out, (second & is_second) | (word & ~is_second), "merged")
            word = pipelined_shift(out, merged, delay(out, shift, 2, "late_shift"), self._shift_bits, -1)
        m.d.comb += [self.o.payload.eq(word), self.o.valid.eq(delay(out, stored[0], self._depth, "valid", reset=True))]
        return m

    def _start(self, m: Module, reads: Value, ends: Value) -> tuple[Value, Value, Value]:
        """The word to read, the one after it, and the bit at which the result starts."""
        layout = self._layout
        words, bits = divmod(self._step, layout.word)
        index = Signal(range(layout.words))
        shift = Signal(range(layout.word) if bits else 0)

        def plus(value: Value, constant: int, modulus: int) -> Value:
            constant %= modulus
            if modulus.bit_count() == 1:
                return (value + constant)[: len(value)]
            return Mux(at_least(value, modulus - constant), value + constant - modulus, value + constant)[: len(value)]

        following = wire(m, plus(index, 1, layout.words), "following")
        carries = at_least(shift, layout.word - bits) if bits else Const(0, 1)
        with m.If(reads & ends[0]):
            m.d.sync += [index.eq(0), shift.eq(0)]
        with m.Elif(reads & ends[1]):
            # A row's last word is the one before its first.
            further = (plus(index, 1 + words + carry, layout.words) for carry in (1, 0))
            m.d.sync += [index.eq(Mux(carries, *further)), shift.eq(plus(shift, bits, layout.word))]
        with m.Elif(reads):
            m.d.sync += index.eq(following)
        return index, following, shift
