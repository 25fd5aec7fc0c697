"""Between the beats at the ports and wider words that line up with the tiles. Both start anew with each row."""

from math import gcd

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..lib.gearbox import pipelined_shift, shift_latency
from ..lib.logic import at_least, delay, gated, register
from .layout import PageLayout


class Gearbox:
    """Beats and words are measured in the largest `unit` of cells that divides both."""

    def __init__(self, layout: PageLayout) -> None:
        self.beats = layout.beats
        beat = layout.beats.full_cells
        word = layout.words.full_cells
        self.unit = gcd(beat, word)
        self.beat = beat // self.unit
        self.word = word // self.unit
        split = self.beats.split
        # Whether the padding of a row's last beat reaches into a word that does not exist.
        self._overruns = self.beats.counts[split] * self.beat > layout.axes[split].count * self.word
        self._offset_bits = (1 << (self.word - 1).bit_length()) - 1
        self._shifting = shift_latency(self._offset_bits)
        self.latency = 1 + self._shifting

    def track(self, m: Module, step: Value, ends_row: Value) -> tuple[Value, Value, Value]:
        """The place in its word of a beat's last unit, whether the beat enters that word, and whether it exists."""
        offset = Signal(range(self.word), init=self.beat - 1)
        enters = Signal(init=1)
        crosses = at_least(offset, self.word - self.beat)
        with m.If(step):
            further = offset + Mux(crosses, self.beat - self.word, self.beat)
            m.d.sync += [offset.eq(Mux(ends_row, self.beat - 1, further)), enters.eq(ends_row | crosses)]
        return offset, enters, ~ends_row if self._overruns else Const(1, 1)

    def widen(self, m: Module, valid: Value, beat: Value, ends_row: Value) -> tuple[Value, Value]:
        """Words and their valid flag. A word is due `latency` clocks after the first beat that reaches beyond it.

        A row's first beat finishes no word, which leaves that clock free for the last word of the row before.
        """
        offset, enters, exists = self.track(m, valid, ends_row)
        starts_row = Signal(init=1)
        with m.If(valid):
            m.d.sync += starts_row.eq(ends_row)
        spill = (self.beat - 1) * self.unit
        bits = self.word * self.unit
        window = Cat(beat[: self.beats.full_cells], Const(0, bits - self.unit))
        window = pipelined_shift(m, window, offset, self._offset_bits, self.unit, Value.shift_left)
        finishes = delay(m, valid & enters & ~starts_row, self._shifting, "finishes", reset=True)
        flush = delay(m, valid & ends_row & exists, self._shifting + 1, "flush", reset=True)
        held = Signal(bits, reset_less=True)
        kept = gated(held, ~delay(m, enters, self._shifting, "starts_word"))
        with m.If(delay(m, valid, self._shifting, "placed_valid", reset=True)):
            m.d.sync += held.eq(window[spill:] | kept)
        word = held | Cat(Const(0, bits - spill), gated(window[:spill], finishes))
        return register(m, finishes | flush, "word_valid", reset=True), register(m, word, "word")

    def narrow(self, m: Module, word: Value, offset: Value, loads: Value, ends_row: Value) -> Value:
        """The beat at `offset`, `latency` clocks later. `loads` says that it enters `word`."""
        spill = (self.beat - 1) * self.unit
        window = Signal(spill + len(word), reset_less=True)
        with m.If(loads):
            m.d.sync += window.eq(Cat(window[len(word) :], word))
        offset = register(m, offset, "offset")
        beat = pipelined_shift(m, window, offset, self._offset_bits, -self.unit, Value.shift_left)
        edge = self.beats.edge_cells
        at_edge = delay(m, ends_row, self.latency, "at_edge")
        return Cat(beat[:edge], gated(beat[edge : self.beats.full_cells], ~at_edge))
