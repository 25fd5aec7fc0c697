"""AXI4, with bursts and IDs."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.counters import below
from ...lib.logic import at_least, gated, kept_flag, wire
from ...lib.queue import queue
from .axi_lite import lite_members, response
from .port import BusPort, hold, take_turns

FIXED, INCREMENTING, WRAPPING = range(3)

# A wrapping burst has at most 16 beats.
_WRAP_LENGTH_BITS = 4
# The answers that each of the channels R and B can hold. It is more than a read's latency, so bursts have no gaps.
_QUEUE_DEPTH = 16


class _Beat(NamedTuple):
    valid: Value
    address: Value
    is_last: Value
    burst_id: Value

    @property
    def tag(self) -> Value:
        return Cat(self.is_last, self.burst_id)


class Axi4Port(BusPort):
    """A subordinate that makes a request of each beat, and answers in order whatever the IDs.

    A beat is requested only when its answer has room in a queue, so a stalled channel never holds up the other
    direction. No output depends on an input within the clock. A burst ends by its length, so `wlast` is not read.
    """

    prefix = "s_axi"
    protocol = "AXI4"
    has_channels = True
    defaults: ClassVar[Mapping[str, Any]] = {"data_width": 32, "id_width": 4}

    def members(self) -> dict[str, wiring.Member]:
        id_width = self.settings.id_width
        burst = {"id": Out(id_width), "len": Out(8), "size": Out(3), "burst": Out(2)}
        bursts = {channel + field: member for channel in ("aw", "ar") for field, member in burst.items()}
        ends = {"wlast": Out(1), "bid": In(id_width), "rid": In(id_width), "rlast": In(1)}
        members = lite_members(self.layout) | bursts | ends
        channels = ("aw", "w", "b", "ar", "r")
        return {name: members[name] for channel in channels for name in members if name.startswith(channel)}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        requests = self.requests
        request = requests.payload
        reads = Signal()
        writes = Signal()
        read = self._beats(m, "ar", reads)
        write = self._beats(m, "aw", writes)
        has_data, word, strobes = hold(m, "data", bus.wvalid, bus.wready, writes, bus.wdata, bus.wstrb)
        has_read_room = below(m, _QUEUE_DEPTH, _QUEUE_DEPTH, reads, bus.rvalid & bus.rready, "reads_owed")
        has_write_room = below(
            m, _QUEUE_DEPTH, _QUEUE_DEPTH, writes & write.is_last, bus.bvalid & bus.bready, "writes_owed"
        )
        has_read = read.valid & has_read_room
        take_turns(m, requests, has_read, write.valid & has_data & has_write_room)
        m.d.comb += [
            reads.eq(kept_flag(m, requests.ready & ~request.is_write & has_read, "takes_read")),
            writes.eq(kept_flag(m, requests.ready & request.is_write, "takes_write")),
            request.address.eq(Mux(request.is_write, write.address, read.address)),
            request.tag.eq(Mux(request.is_write, write.tag, read.tag)),
            request.data.eq(word),
            request.strobes.eq(strobes),
            self.answers.ready.eq(1),
        ]
        self._answer_reads(m)
        self._answer_writes(m)
        return m

    def _beats(self, m: Module, channel: str, is_taken: Value) -> _Beat:
        """Counts through each burst of an address channel. The next burst follows with no gap."""
        valid, ready, burst_id, start, length, size, kind = (
            getattr(self.bus, channel + field) for field in ("valid", "ready", "id", "addr", "len", "size", "burst")
        )
        byte_bits = self.layout.byte_bits

        def state(name: str, bits: int) -> Signal:
            return Signal(bits, name=f"{channel}_{name}", reset_less=True)

        has_beat = Signal(name=f"{channel}_has_beat")
        address = state("address", len(start))
        held_id = state("id", len(burst_id))
        beats_left = state("beats_left", len(length))
        is_last = state("is_last", 1)
        # Masks of address bits: those that count bytes within a beat, and those that a wrapping burst counts in.
        within_beat = state("within_beat", byte_bits)
        within_wrap = state("within_wrap", byte_bits + _WRAP_LENGTH_BITS)
        is_incrementing = state("is_incrementing", 1)

        m.d.comb += ready.eq(~has_beat | (is_taken & is_last))
        with m.If(ready):
            wrap = length[:_WRAP_LENGTH_BITS] << size[: byte_bits.bit_length()]
            m.d.sync += [has_beat.eq(valid), address.eq(start), held_id.eq(burst_id)]
            m.d.sync += [beats_left.eq(length), is_last.eq(length == 0), is_incrementing.eq(kind == INCREMENTING)]
            m.d.sync += within_beat.eq(Cat(at_least(size, bit + 1) for bit in range(byte_bits)))
            m.d.sync += within_wrap.eq(gated(wrap, kind == WRAPPING))
        with m.Elif(is_taken):
            moving = wire(m, within_wrap | is_incrementing.replicate(len(address)), f"{channel}_moving")
            following = (address | within_beat) + 1
            m.d.sync += address.eq((following & moving) | (address & ~moving))
            m.d.sync += [beats_left.eq(beats_left - 1), is_last.eq(beats_left == 1)]
        return _Beat(has_beat, address, is_last, held_id)

    def _answer_reads(self, m: Module) -> None:
        bus = self.bus
        answer = self.answers.payload
        failed = Signal(name="read_failed")
        beat = Cat(answer.error, answer.tag, self.read_data(m))
        is_read = self.answers.valid & ~answer.is_write
        has_beat, oldest = queue(m, "read_answers", _QUEUE_DEPTH, is_read, beat, bus.rready)
        m.d.comb += Cat(failed, bus.rlast, bus.rid, bus.rdata).eq(oldest)
        m.d.comb += [bus.rvalid.eq(has_beat), bus.rresp.eq(response(failed))]

    def _answer_writes(self, m: Module) -> None:
        """A burst has one answer, which is an error if that of any beat is."""
        bus = self.bus
        answer = self.answers.payload
        is_last, burst_id = answer.tag[0], answer.tag[1:]
        is_write = self.answers.valid & answer.is_write
        had_error = Signal()
        has_error = had_error | answer.error
        with m.If(is_write):
            m.d.sync += had_error.eq(has_error & ~is_last)
        failed = Signal(name="write_failed")
        burst = Cat(has_error, burst_id)
        has_burst, oldest = queue(m, "write_answers", _QUEUE_DEPTH, is_write & is_last, burst, bus.bready)
        m.d.comb += Cat(failed, bus.bid).eq(oldest)
        m.d.comb += [bus.bvalid.eq(has_burst), bus.bresp.eq(response(failed))]
