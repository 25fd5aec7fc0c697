"""AXI4-Lite."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import wire
from ..layout import AddressMap
from .port import BusPort, hold, take_turns

SLAVE_ERROR = 0b10


def lite_members(layout: AddressMap) -> dict[str, wiring.Member]:
    return {
        "awaddr": Out(layout.address_bits),
        "awvalid": Out(1),
        "wdata": Out(layout.word_bits),
        "wstrb": Out(layout.word_bytes),
        "wvalid": Out(1),
        "bready": Out(1),
        "araddr": Out(layout.address_bits),
        "arvalid": Out(1),
        "rready": Out(1),
        "awready": In(1),
        "wready": In(1),
        "bresp": In(2),
        "bvalid": In(1),
        "arready": In(1),
        "rdata": In(layout.word_bits),
        "rresp": In(2),
        "rvalid": In(1),
    }


def response(failed: Value) -> Value:
    return Mux(failed, SLAVE_ERROR, 0)


class AxiLitePort(BusPort):
    """A subordinate that takes an access in every clock. No output depends on an input within the clock."""

    prefix = "s_axil"
    protocol = "AXI4-Lite"
    has_channels = True

    def members(self) -> dict[str, wiring.Member]:
        return lite_members(self.layout)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        requests = self.requests
        request = requests.payload
        reads = requests.ready & ~request.is_write
        writes = wire(m, requests.ready & request.is_write, "writes")
        has_read, read_at = hold(m, "read", bus.arvalid, bus.arready, reads, bus.araddr)
        has_address, write_at = hold(m, "address", bus.awvalid, bus.awready, writes, bus.awaddr)
        has_data, word, strobes = hold(m, "data", bus.wvalid, bus.wready, writes, bus.wdata, bus.wstrb)
        take_turns(m, requests, has_read, has_address & has_data)
        m.d.comb += [
            request.address.eq(Mux(request.is_write, write_at, read_at)),
            request.data.eq(word),
            request.strobes.eq(strobes),
        ]

        answers = self.answers
        failed = Signal()
        m.d.comb += answers.ready.eq((~bus.bvalid | bus.bready) & (~bus.rvalid | bus.rready))
        with m.If(answers.ready):
            m.d.sync += bus.bvalid.eq(answers.valid & answers.payload.is_write)
            m.d.sync += bus.rvalid.eq(answers.valid & ~answers.payload.is_write)
        with m.If(answers.ready & answers.valid):
            m.d.sync += [failed.eq(answers.payload.error), bus.rdata.eq(self.read_data(m))]
        m.d.comb += [bus.bresp.eq(response(failed)), bus.rresp.eq(response(failed))]
        return m
