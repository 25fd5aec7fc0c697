"""Turning each row of a frame by shifts of its own, as its words pass."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..lib.counters import raster_counter
from ..lib.gearbox import pipelined_shift, shift_latency
from ..lib.logic import Block, at_least, delay, held, register
from ..lib.ram import INFERRED, READ_LATENCY, Write


class RowTurner(Block):
    """Output k gives row r starting from its cell `shifts[r][k]`. It never stalls.

    A row is `words` words of `word` cells. Its words come out in successive clocks, the first `latency` clocks after
    the last went in. `is_due` is `turned_valid` early by `lead` clocks.
    """

    turned: list[Signal]

    def __init__(self, shifts: Sequence[Sequence[int]], words: int, word: int) -> None:
        self._shifts = shifts
        self._words = words
        self._word = word
        self._shift_bits = (1 << (word - 1).bit_length()) - 1
        self.lead = READ_LATENCY + 1 + shift_latency(self._shift_bits)
        self.latency = READ_LATENCY + 1 + self.lead
        turned = Out(word).array(len(shifts[0]))
        super().__init__(
            {"valid": In(1), "cells": In(word), "is_due": Out(1), "turned_valid": Out(1), "turned": turned}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words = self._words
        written = raster_counter(m, "written", self.valid, [len(self._shifts), words])
        # A row is read in the time that the next needs at least, so two banks are enough.
        bank = raster_counter(m, "bank", self.valid & written.ends[1], [2]).address
        write_at = delay(m, Cat(written.address_of(1), bank), READ_LATENCY, "write_at")
        writes = delay(m, self.valid, READ_LATENCY, "writes", reset=True)
        write = Write(writes, write_at, delay(m, self.cells, READ_LATENCY, "word"))
        is_whole = delay(m, self.valid & written.ends[1], READ_LATENCY, "is_whole", reset=True)
        read_bank = held(m, write_at[-1], is_whole, "read_bank")
        has_read = raster_counter(m, "read", self.is_due, [words]).last
        with m.If(is_whole | has_read):
            m.d.sync += self.is_due.eq(is_whole)
        m.d.comb += self.turned_valid.eq(delay(m, self.is_due, self.lead, "is_turned", reset=True))

        start = data.StructLayout({"index": range(words), "shift": range(self._word)})
        layout = data.ArrayLayout(start, len(self.turned))
        places = ([dict(zip(("index", "shift"), divmod(shift, self._word))) for shift in row] for row in self._shifts)
        entries = [layout.const(row).as_bits() for row in places]
        starts = layout(INFERRED.rom(m, "starts", entries, layout.size, written.digits[0]))
        for number, turned in enumerate(self.turned):
            m.submodules[f"tap{number}"] = tap = Module()
            m.d.comb += turned.eq(self._tap(tap, write, read_bank, is_whole, starts[number]))
        return m

    def _tap(self, m: Module, write: Write, bank: Value, is_whole: Value, start: data.View) -> Value:
        """A turned word is the end of one word and the start of the next."""
        words = self._words

        def after(index: Value) -> Value:
            return (index + 1 if words.bit_count() == 1 else Mux(index == words - 1, 0, index + 1))[: len(index)]

        index = following = Cat()
        if words > 1:
            index = Signal(range(words), name="index")
            following = after(index)
            with m.If(is_whole | self.is_due):
                m.d.sync += index.eq(Mux(is_whole, start.index, following))
        word = INFERRED.ram(m, "rows", write, Cat(index, bank), read=self.is_due)
        if not self._shift_bits:
            return register(m, word, "merged")
        shift = register(m, held(m, start.shift, is_whole, "shift"), "early_shift")
        if words > 1:
            second = INFERRED.ram(m, "rows_ahead", write, Cat(following, bank), read=self.is_due)
            is_second = Cat(
                register(m, Cat(at_least(shift, bit + 1) for bit in range(self._word - 1)), "is_second"), Const(0, 1)
            )
            word = (second & is_second) | (word & ~is_second)
        return pipelined_shift(m, register(m, word, "merged"), delay(m, shift, 2, "late_shift"), self._shift_bits, -1)
