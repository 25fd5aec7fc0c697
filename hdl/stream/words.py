"""A streaming core that works on words of its own size: the way from the ports to those words, and back."""

from amaranth.hdl import Cat, Const, EnableInserter, Module, Signal, Value
from amaranth.lib import stream, wiring

from ...models.algebra.integers import ceil_div
from ..lib.counters import below, raster_counter
from ..lib.gearbox import Grouping, Regrouper
from ..lib.logic import gated, register, wire
from ..lib.queue import queue
from .core import StreamCore
from .intake import Intake
from .payload import Packer, drive_output

# The frames that may have come in whole and not yet left.
MAX_FRAMES = 4


class RegroupingCore(StreamCore):
    """`intake -> regrouper`, then the core's own work on words, then `regrouper`.

    A word is `word_cells` successive cells. The regroupers are left out where a beat is a word. `latency` is an upper
    bound.
    """

    latency_is_bound = True

    word_cells: int
    _intake: Intake

    @property
    def is_regrouped(self) -> bool:
        return self.beats.full_cells != self.word_cells

    @property
    def regrouping_latency(self) -> int:
        return (Regrouper.latency + ceil_div(self.beats.full_cells, self.word_cells)) * self.is_regrouped

    def _groupings(self, cell_bits: int) -> tuple[Grouping, Grouping]:
        """Of the beats and of the words."""
        beats = self.beats
        word = self.word_cells * cell_bits
        of_beats = Grouping(beats.full_cells * cell_bits, beats.edge_cells * cell_bits, beats.counts[beats.split])
        return of_beats, Grouping(word, word)

    def take_words(self, m: Module, words: stream.Interface, frame_left: Value) -> Value:
        """Drives `words`, whose `ready` must not wait for `valid`. Returns the oldest frame's framing flag."""
        intake = self._intake
        takes = Signal()
        m.submodules.intake = EnableInserter(takes)(intake)
        frame_came = Signal()
        has_room = below(m, MAX_FRAMES, MAX_FRAMES, frame_came, register(m, frame_left, "freed", reset=True), "frames")
        first = words
        if self.is_regrouped:
            m.submodules.regrouper_in = regrouper = Regrouper(*self._groupings(len(words.payload) // self.word_cells))
            wiring.connect(m, regrouper.o, words)
            first = regrouper.i
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        m.d.comb += [
            takes.eq(first.ready & has_room),
            intake.room.eq(takes),
            intake.slot_free.eq(1),
            first.valid.eq(intake.valid & has_room),
            first.payload.eq(intake.data),
            frame_came.eq(first.valid & first.ready & intake.ends[0]),
        ]
        return queue(m, "framings", MAX_FRAMES, frame_came, intake.framing, frame_left)[1]

    def give_words(self, m: Module, words: stream.Interface, advance: Value) -> tuple[Value, Value, Value]:
        """Takes `words`. Returns a beat's `valid`, cells and `last`, which move on `advance`."""
        beats = words
        if self.is_regrouped:
            m.submodules.regrouper_out = regrouper = Regrouper(*reversed(self._groupings(1)))
            wiring.connect(m, words, regrouper.i)
            beats = regrouper.o
        m.d.comb += beats.ready.eq(advance)
        place = raster_counter(m, "beat", beats.valid & advance, [len(self.beats)], numbered=False)
        return beats.valid, beats.payload, wire(m, beats.valid & place.last, "ends_frame")

    def drive_encoded(self, m: Module, words: stream.Interface, framing: Value) -> Value:
        """Put an encoder's words on `o`. Returns whether a frame leaves."""
        advance = wire(m, ~self.o.valid | self.o.ready, "advance")
        valid, cells, last = self.give_words(m, words, advance)
        beat = self.o.payload
        with m.If(advance):
            m.d.sync += [self.o.valid.eq(valid), beat.last.eq(last), beat.framing.eq(last & framing)]
        out = Module()
        m.submodules.output = EnableInserter(advance)(out)
        m.d.comb += beat.data.eq(register(out, cells, "cells"))
        return last & advance

    def drive_decoded(self, m: Module, words: stream.Interface, flags: Value, packer: Packer | None) -> Value:
        """Put a decoder's words on `o`, with the oldest frame's `flags`. Returns whether that frame leaves."""
        advance = wire(m, ~self.o.valid | self.o.ready, "advance")
        valid, cells, last = self.give_words(m, words, advance)
        out = Module()
        m.submodules.output = EnableInserter(advance)(out)
        beat = (
            register(out, valid, "valid", reset=True),
            register(out, Cat(cells, Const(0, self.width - len(cells))), "cells"),
            register(out, last, "last"),
            register(out, gated(flags, last if self.flags_at_end else valid), "flags"),
        )
        drive_output(m, self.o, packer, advance, *beat)
        return last & advance
