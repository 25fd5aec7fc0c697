"""The RAM's scrubber. It is a second user of the RAM's ports, in the clocks that the first leaves idle."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, delay


class Scrubber(Block):
    """Visits one word after another: it reads the word, waits for the answer, and writes it back if that is due.

    The write is dropped if the user has written the word since the read, so it never undoes a write. When a visit
    ends does not depend on what was read: with every clock idle it takes `latency` + 2 clocks.

    In: `is_idle`; the user's writes, as `user_writes` and `user_address`; the RAM's `answer`, and whether it `is_due`
    to be written back, `latency` clocks after a read.
    Out: `reads` or `writes` at `address`, with `data`; `is_answered` with the answer; `done` after the last word.
    """

    def __init__(self, depth: int, data_bits: int, latency: int) -> None:
        self._depth = depth
        self._latency = latency
        # From its read to the end of a visit, and the part of that after the answer.
        self.is_visiting = Signal()
        self.has_answer = Signal()
        self.is_overwritten = Signal()
        self.was_due = Signal()
        super().__init__(
            {
                "is_idle": In(1),
                "user_writes": In(1),
                "user_address": In(range(depth)),
                "answer": In(data_bits),
                "is_due": In(1),
                "reads": Out(1),
                "writes": Out(1),
                "address": Out(range(depth)),
                "data": Out(data_bits),
                "is_answered": Out(1),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        data = Signal.like(self.data, reset_less=True)
        m.d.comb += self.data.eq(data)
        m.d.comb += self.is_answered.eq(delay(m, self.reads, self._latency, "is_answered", reset=True))
        m.d.sync += self.done.eq(0)
        with m.If(self.user_writes & (self.user_address == self.address)):
            m.d.sync += self.is_overwritten.eq(1)

        with m.FSM() as visit:
            with m.State("READ"), m.If(self.is_idle):
                m.d.comb += self.reads.eq(1)
                m.d.sync += self.is_overwritten.eq(0)
                m.next = "WAIT"
            with m.State("WAIT"), m.If(self.is_answered):
                m.d.sync += [data.eq(self.answer), self.was_due.eq(self.is_due)]
                m.next = "WRITE_BACK"
            with m.State("WRITE_BACK"), m.If(self.is_idle):
                is_last = self.address == self._depth - 1
                m.d.comb += self.writes.eq(self.was_due & ~self.is_overwritten)
                m.d.sync += [self.address.eq(Mux(is_last, 0, self.address + 1)), self.done.eq(is_last)]
                m.next = "READ"
        m.d.comb += [self.is_visiting.eq(~visit.ongoing("READ")), self.has_answer.eq(visit.ongoing("WRITE_BACK"))]
        return m
