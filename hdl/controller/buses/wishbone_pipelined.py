"""Wishbone B4 with pipelined cycles."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...lib.counters import below
from ...lib.logic import wire
from .port import BusPort, hold
from .wishbone import wishbone_members


class PipelinedWishbonePort(BusPort):
    """A target that takes an access in every clock.

    If a cycle ends early, the accesses that were taken are carried out but not answered, and the next cycle stalls
    until they are.
    """

    prefix = "wb"
    protocol = "Wishbone B4 pipelined"

    def members(self) -> dict[str, wiring.Member]:
        return wishbone_members(self.layout) | {"stall": In(1)}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        requests = self.requests
        request = requests.payload
        answers = self.answers
        is_open = Signal()
        has_room = Signal()
        asking = wire(m, bus.cyc & bus.stb & is_open, "asking")
        fields = bus.we, bus.adr, bus.dat_w, bus.sel
        has_access, is_write, word, write_data, strobes = hold(m, "access", asking, has_room, requests.ready, *fields)
        m.d.comb += [
            bus.stall.eq(~(is_open & has_room)),
            requests.valid.eq(has_access),
            request.is_write.eq(is_write),
            request.address.eq(word.shift_left(self.layout.byte_bits)),
            request.data.eq(write_data),
            request.strobes.eq(strobes),
        ]

        answering = Signal()
        failed = Signal()
        m.d.comb += [bus.ack.eq(bus.cyc & answering & ~failed), bus.err.eq(bus.cyc & answering & failed)]
        m.d.comb += answers.ready.eq(1)
        m.d.sync += answering.eq(answers.valid & bus.cyc & is_open)
        with m.If(answers.valid):
            m.d.sync += [failed.eq(answers.payload.error), bus.dat_r.eq(self.read_data(m))]

        # An access is in this port's register, or in a slot of the engine.
        owes_none = below(m, 1, self.layout.shape.slots + 1, asking & has_room, answers.valid, "answers_owed")
        with m.FSM(name="cycle"):
            with m.State("OPEN"):
                m.d.comb += is_open.eq(1)
                with m.If(~bus.cyc & ~owes_none):
                    m.next = "GIVEN_UP"
            with m.State("GIVEN_UP"), m.If(owes_none):
                m.next = "OPEN"
        return m
