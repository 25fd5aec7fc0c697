"""The bus ports. Each turns its protocol into a stream of requests, and takes their answers in order."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, at_least, disguised, kept_flag, wire
from .layout import AddressMap
from .registers import WORD_BITS, WORD_BYTES

_SLAVE_ERROR = 0b10
_INCREMENTING_BURST = 0b010
_LINEAR = 0b00


def request_stream(layout: AddressMap) -> stream.Signature:
    """`address` counts words. A request that is not speculative holds until it is taken."""
    fields = {"is_write": 1, "address": layout.address_bits - 2, "data": WORD_BITS, "strobes": WORD_BYTES}
    return stream.Signature(data.StructLayout(fields | {"is_speculative": 1}))


class BusPort(Block):
    """`abandon` says that the speculative requests under way are not wanted. It holds until `is_idle`."""

    prefix: str
    protocol: str

    def __init__(self, layout: AddressMap, bus: dict[str, wiring.Member]) -> None:
        super().__init__(
            {
                "bus": In(wiring.Signature(bus)),
                "requests": Out(request_stream(layout)),
                "answers": In(layout.shape.answers),
                "abandon": Out(1),
                "is_idle": In(1),
            }
        )

    def read_data(self, m: Module) -> Value:
        answer = self.answers.payload
        return Mux(kept_flag(m, answer.error | answer.is_write, "has_no_data"), 0, answer.data)


class AxiLitePort(BusPort):
    """An AXI4-Lite subordinate that takes an access in every clock. When both wait, reads and writes take turns.

    No output depends on an input within the clock.
    """

    prefix = "s_axil"
    protocol = "AXI4-Lite"

    def __init__(self, layout: AddressMap) -> None:
        manager = {
            "awaddr": Out(layout.address_bits),
            "awvalid": Out(1),
            "wdata": Out(WORD_BITS),
            "wstrb": Out(WORD_BYTES),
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
            "rdata": In(WORD_BITS),
            "rresp": In(2),
            "rvalid": In(1),
        }
        super().__init__(layout, manager)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        requests = self.requests
        request = requests.payload
        is_write = request.is_write

        def hold(name: str, valid: Value, ready: Signal, is_taken: Value, *fields: Value) -> list[Signal]:
            """Whether a channel's register is full, and its fields."""
            is_full = Signal(name=f"has_{name}")
            held = [Signal.like(field, name=f"held_{field.name}", reset_less=True) for field in fields]
            m.d.comb += ready.eq(~is_full | is_taken)
            with m.If(ready):
                m.d.sync += is_full.eq(valid)
            # A copy of `ready`, which saves this enable a level of logic.
            with m.If(kept_flag(m, valid & (~disguised(m, is_full, f"is_{name}_full") | is_taken), f"takes_{name}")):
                m.d.sync += [register.eq(field) for register, field in zip(held, fields)]
            return [is_full, *held]

        writes = wire(m, requests.ready & is_write, "writes")
        has_read, read_at = hold("read", bus.arvalid, bus.arready, requests.ready & ~is_write, bus.araddr)
        has_address, write_at = hold("address", bus.awvalid, bus.awready, writes, bus.awaddr)
        has_data, word, strobes = hold("data", bus.wvalid, bus.wready, writes, bus.wdata, bus.wstrb)
        prefers_write = Signal()
        with m.If(requests.valid):
            m.d.sync += prefers_write.eq(is_write ^ requests.ready)
        m.d.comb += [
            requests.valid.eq(has_read | (has_address & has_data)),
            is_write.eq(kept_flag(m, has_address & has_data & (prefers_write | ~has_read), "is_write")),
            request.address.eq(Mux(is_write, write_at, read_at)[2:]),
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
        m.d.comb += [response.eq(Mux(failed, _SLAVE_ERROR, 0)) for response in (bus.bresp, bus.rresp)]
        return m


class WishbonePort(BusPort):
    """A Wishbone B4 target; `adr` counts words. A classic cycle that is given up is finished, but not answered.

    With `bursts` it has `cti` and `bte`, and reads ahead in a linear incrementing burst. Any other cycle, and a
    burst of writes, goes a word at a time.
    """

    prefix = "wb"

    def __init__(self, layout: AddressMap, bursts: bool = False) -> None:
        self.protocol = "Wishbone B4 with registered feedback" if bursts else "Wishbone B4 classic"
        self._bursts = bursts
        self._last_word = layout.bytes // WORD_BYTES - 1
        initiator = {
            "cyc": Out(1),
            "stb": Out(1),
            "we": Out(1),
            "adr": Out(layout.address_bits - 2),
            "dat_w": Out(WORD_BITS),
            "sel": Out(WORD_BYTES),
            **({"cti": Out(3), "bte": Out(2)} if bursts else {}),
            "dat_r": In(WORD_BITS),
            "ack": In(1),
            "err": In(1),
        }
        super().__init__(layout, initiator)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        requests = self.requests
        request = requests.payload
        answers = self.answers
        asking = wire(m, bus.cyc & bus.stb, "asking")
        is_busy = Signal()
        awaited = Signal()
        answering = Signal()
        failed = Signal()
        m.d.comb += [bus.ack.eq(asking & answering & ~failed), bus.err.eq(asking & answering & failed)]
        m.d.comb += answers.ready.eq(1)
        m.d.sync += [awaited.eq(awaited & asking), answering.eq(answers.valid & awaited & asking)]
        with m.If(answers.valid & answers.ready):
            m.d.sync += [is_busy.eq(0), failed.eq(answers.payload.error), bus.dat_r.eq(self.read_data(m))]
        with m.If(requests.ready):
            m.d.sync += requests.valid.eq(0)
        starts = wire(m, asking & ~is_busy & ~answering & ~self.abandon, "starts")
        with m.If(starts):
            m.d.sync += [requests.valid.eq(1), is_busy.eq(1), awaited.eq(1), request.is_write.eq(bus.we)]
            m.d.sync += [request.address.eq(bus.adr), request.data.eq(bus.dat_w), request.strobes.eq(bus.sel)]
        if not self._bursts:
            return m

        # What is read ahead commits only once the initiator has promised to ask for it.
        is_burst = request.is_speculative
        is_linear = (bus.cti == _INCREMENTING_BURST) & (bus.bte == _LINEAR)
        wants_more = wire(m, is_linear & ~bus.we & ~at_least(bus.adr, self._last_word), "wants_more")
        with m.If(starts):
            m.d.sync += is_burst.eq(wants_more)
        with m.If(self.is_idle):
            m.d.sync += self.abandon.eq(0)
        with m.If(is_burst):
            goes_on = wants_more & ~failed
            m.d.comb += answers.ready.eq(~answering | (asking & goes_on))
            m.d.sync += [is_busy.eq(1), answering.eq(answers.valid | ~answers.ready)]
            with m.If(requests.valid & requests.ready & (request.address != self._last_word)):
                m.d.sync += [requests.valid.eq(1), request.address.eq(request.address + 1)]
            with m.If(~bus.cyc | (asking & answering & ~goes_on)):
                m.d.sync += [is_burst.eq(0), is_busy.eq(0), awaited.eq(0), answering.eq(0), requests.valid.eq(0)]
                m.d.sync += self.abandon.eq(1)
        return m
