"""Wishbone B4 with classic cycles, and with bursts by registered feedback."""

from collections.abc import Mapping
from math import ceil
from typing import Any, ClassVar

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...lib.logic import at_least, disguised, kept_flag, wire
from .. import timing
from ..layout import AddressMap
from ..tasks import EngineShape
from .port import BusPort

CLASSIC, CONSTANT_BURST, INCREMENTING_BURST, END_OF_BURST = 0b000, 0b001, 0b010, 0b111
# The value of `bte` for a burst that wraps within so many words, or not at all.
WRAPS = {0: 0b00, 4: 0b01, 8: 0b10, 16: 0b11}


def wishbone_members(layout: AddressMap, **tags: wiring.Member) -> dict[str, wiring.Member]:
    """`adr` counts words."""
    return {
        "cyc": Out(1),
        "stb": Out(1),
        "we": Out(1),
        "adr": Out(layout.address_bits - layout.byte_bits),
        "dat_w": Out(layout.word_bits),
        "sel": Out(layout.word_bytes),
        **tags,
        "dat_r": In(layout.word_bits),
        "ack": In(1),
        "err": In(1),
    }


def long_burst_words(shape: EngineShape) -> int:
    """A burst this long saves the clocks that are lost on words read in vain: after itself, and after one more."""
    pace = timing.overlapped_read_clocks(shape)
    lost = shape.slots * pace + timing.miss_latency(shape)
    return ceil(2 * lost / (timing.lone_read_clocks(shape) - pace))


class WishbonePort(BusPort):
    """A target that carries out a classic cycle whole, even if it is given up and cannot be answered.

    With `bursts` it has `cti` and `bte`, and reads ahead in a linear incrementing burst. Any other cycle, and a
    burst of writes, goes a word at a time.
    """

    prefix = "wb"
    protocol = "Wishbone B4"
    defaults: ClassVar[Mapping[str, Any]] = {"bursts": False}
    overlaps_writes = False

    def members(self) -> dict[str, wiring.Member]:
        return wishbone_members(self.layout, **({"cti": Out(3), "bte": Out(2)} if self.settings.bursts else {}))

    @property
    def title(self) -> str:
        return f"{self.protocol} {'with registered feedback' if self.settings.bursts else 'classic'}"

    @property
    def overlaps_reads(self) -> bool:
        return self.settings.bursts

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        requests = self.requests
        request = requests.payload
        answers = self.answers
        asking = wire(m, bus.cyc & bus.stb, "asking")
        word = Signal.like(bus.adr, name="word")
        write_data = Signal.like(bus.dat_w, name="write_data")
        strobes = Signal.like(bus.sel, name="strobes")
        is_write = Signal()
        m.d.comb += [request.address.eq(word.shift_left(self.layout.byte_bits)), request.is_write.eq(is_write)]
        m.d.comb += [request.data.eq(write_data), request.strobes.eq(strobes)]

        answering = Signal()
        failed = Signal()
        m.d.comb += [bus.ack.eq(asking & answering & ~failed), bus.err.eq(asking & answering & failed)]
        wants_more = self._wants_more(m, asking) if self.settings.bursts else None
        m.d.comb += answers.ready.eq(1)
        if wants_more is not None:
            # What is read ahead commits only once the initiator has promised to ask for it.
            # The whole pipeline waits on this, so it shares no LUT with the burst's own logic.
            m.d.comb += answers.ready.eq(~answering | (wants_more & ~disguised(m, failed, "has_failed")))
        with m.If(answers.valid & answers.ready):
            m.d.sync += [failed.eq(answers.payload.error), bus.dat_r.eq(self.read_data(m))]
        with m.If(requests.ready):
            m.d.sync += requests.valid.eq(0)

        with m.FSM(name="cycle"):
            with m.State("IDLE"), m.If(asking):
                m.d.sync += [requests.valid.eq(1), is_write.eq(bus.we), word.eq(bus.adr)]
                m.d.sync += [write_data.eq(bus.dat_w), strobes.eq(bus.sel)]
                m.next = "WAIT"
                if wants_more is not None:
                    with m.If(wants_more):
                        m.next = "BURST"
            with m.State("WAIT"):
                with m.If(answers.valid & asking):
                    m.d.sync += answering.eq(1)
                    m.next = "ACKNOWLEDGE"
                with m.Elif(answers.valid):
                    m.next = "IDLE"
                with m.Elif(~asking):
                    m.next = "GIVEN_UP"
            with m.State("ACKNOWLEDGE"):
                m.d.sync += answering.eq(0)
                m.next = "IDLE"
            with m.State("GIVEN_UP"), m.If(answers.valid):
                m.next = "IDLE"
            if wants_more is not None:
                with m.State("BURST"):
                    self._burst(m, word, wants_more, asking, answering, failed)
                with m.State("ABANDON"), m.If(self.is_idle):
                    m.d.sync += self.abandon.eq(0)
                    m.next = "IDLE"
        return m

    @property
    def _last_word(self) -> int:
        return self.layout.bytes // self.layout.word_bytes - 1

    def _wants_more(self, m: Module, asking: Value) -> Value:
        """Whether the initiator promises to read the next word of the memory."""
        bus = self.bus
        is_linear = (bus.cti == INCREMENTING_BURST) & (bus.bte == WRAPS[0])
        return kept_flag(m, asking & is_linear & ~bus.we & ~at_least(bus.adr, self._last_word), "wants_more")

    def _burst(
        self, m: Module, word: Signal, wants_more: Value, asking: Value, answering: Signal, failed: Value
    ) -> None:
        """Words that are read in vain delay the next cycle. So it reads far ahead only after a long burst, or late
        in a very long one, and otherwise just the word that has been promised.
        """
        bus = self.bus
        requests = self.requests
        answers = self.answers
        long_burst = long_burst_words(self.layout.shape)
        words_done = Signal(ceil_log2(2 * long_burst) + 1)
        is_very_long = words_done[-1]
        reads_far = Signal(init=1)

        goes_on = wants_more & ~failed
        m.d.comb += requests.payload.is_speculative.eq(1)
        m.d.sync += answering.eq(answers.valid | ~answers.ready)
        with m.If(answering & goes_on & ~is_very_long):
            m.d.sync += words_done.eq(words_done + 1)
        with m.If(is_very_long):
            m.d.sync += reads_far.eq(1)

        # Unless it reads far, the last word requested is the one on the bus or the next, so one bit tells which.
        is_promised = wants_more & (word[0] == bus.adr[0])
        has_room = ~requests.valid | requests.ready
        with m.If(has_room & (reads_far | is_promised) & (word != self._last_word)):
            m.d.sync += [requests.valid.eq(1), word.eq(word + 1)]

        with m.If(~bus.cyc | (asking & answering & ~goes_on)):
            m.d.sync += [answering.eq(0), requests.valid.eq(0), words_done.eq(0)]
            m.d.sync += reads_far.eq(at_least(words_done, long_burst - 1))
            with m.If(bus.cyc & ~wants_more & ~reads_far):
                m.next = "IDLE"
            with m.Else():
                m.d.sync += self.abandon.eq(1)
                m.next = "ABANDON"
