"""A FIFO for AXI4-Stream, in which each beat and its `last` flag are one codeword."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.text import counted, parse_integer
from ..core import Port
from ..stream.core import axis_ports, beat_stream
from .core import INJECT_MEANING, MemoryCore

SYNCHRONISER_STAGES = 2
# A pointer's way to the other clock and back takes up to this many clocks, and the beats go on meanwhile.
_MIN_DEPTH_ON_TWO_CLOCKS = 8

_MEANINGS = {
    "s_axis_tdata": "a beat",
    "m_axis_tdata": "a beat, corrected",
    "s_axis_tlast": "the last beat of a packet; it is stored under the code like the data",
    "m_axis_tlast": "the last beat of a packet",
    "m_axis_tuser": "for this beat: bit 0 corrected, bit 1 uncorrectable. Bit 2 is always 0",
}


class _Pointer:
    """An address, and a lap bit that tells a full FIFO from an empty one.

    `shown` is the pointer as the other side compares it, and `seen` is that on the other side's clock. Between two
    clocks it is a Gray code: one bit changes at a time, so it is seen either as it was or as it is.
    """

    def __init__(self, name: str, depth: int, is_gray: bool) -> None:
        self._depth = depth
        self._is_gray = is_gray
        bits = (depth - 1).bit_length() + 1
        self.count = Signal(bits, name=f"{name}_count")
        self.address = self.count[:-1]
        self.shown = Signal(bits, name=f"{name}_gray") if is_gray else self.count
        self.seen = Signal(bits, name=f"{name}_seen") if is_gray else self.count
        # What a whole lap changes in `shown`.
        self.lap = (0b11 << bits - 2) if is_gray else (1 << bits - 1)

    def step(self, m: Module, moves: Value) -> None:
        following = (self.count + 1)[:-1]
        if self._depth.bit_count() > 1:
            following = Mux(self.address == self._depth - 1, ~self.count & self.lap, following)
        with m.If(moves):
            m.d.sync += self.count.eq(following)
            if self._is_gray:
                m.d.sync += self.shown.eq(following ^ (following >> 1))

    def show_to(self, other_side: Module) -> None:
        if self._is_gray:
            other_side.submodules.synchroniser = FFSynchronizer(
                self.shown, self.seen, reset_less=False, stages=SYNCHRONISER_STAGES
            )


class ProtectedFifo(MemoryCore):
    """A FIFO of at least `depth` beats, from the stream `i` to the stream `o`. Each moves a beat in every clock.

    A beat has `width` bits: by default all the code's data bits but one, which holds `last`. The arguments are the
    flags of `clusterecc fifo`. With `two_clocks`, `i` is in the domain "write" and `o` in the domain "read".
    """

    def __init__(
        self,
        code: Code,
        depth: int,
        *,
        width: int | None = None,
        two_clocks: bool = False,
        inject: bool = False,
        pipeline: int = 1,
        rtl: str = "tuned",
    ) -> None:
        self.configure(code, depth, two_clocks, inject, pipeline, rtl)
        code.require_no_address("FIFOs")
        self.width = max(1, code.data_bits - 1) if width is None else parse_integer(width, "--width", low=1)
        if self.width >= code.data_bits:
            raise InputError(
                f"a beat of {counted(self.width, 'bit')} and its tlast need {self.width + 1} data bits, "
                f"and this code has {code.data_bits}",
                f"Design a code with --data-bits {self.width + 1}",
            )
        # Into the array, out of it, and through the register that follows it.
        self.latency = 3 + self.decoder.pipeline + SYNCHRONISER_STAGES * self.two_clocks
        self.written = _Pointer("written", self.depth, self.two_clocks)
        self.fetched = _Pointer("fetched", self.depth, self.two_clocks)
        self._advance = Signal()
        self._fetch = Signal()
        self._fetch_address = Signal(self.address_bits)
        # Whether each holds a beat: the array's register, the word's, and the decoder's.
        self._stages = Signal(2 + self.decoder.pipeline)
        self._raw = Signal(code.errors.cells)
        self._word = Signal(code.errors.cells, reset_less=True)
        members = {"i": In(beat_stream(self.width)), "o": Out(beat_stream(self.width, flags=True))}
        super().__init__(members | ({"inject_i": In(code.errors.cells)} if inject else {}))

    def fitted_depth(self, depth: int, two_clocks: bool) -> int:
        """A Gray code counts in powers of two."""
        return max(_MIN_DEPTH_ON_TWO_CLOCKS, 1 << (depth - 1).bit_length()) if two_clocks else depth

    @property
    def verilog_ports(self) -> list[Port]:
        ports = axis_ports("s_axis", self.i, is_input=True)
        ports += [Port("inject_i", True, self.inject_i, INJECT_MEANING)] if self.inject else []
        ports += axis_ports("m_axis", self.o, is_input=False)
        return [port._replace(meaning=_MEANINGS.get(port.name, port.meaning)) for port in ports]

    @property
    def probes(self) -> dict[str, Signal]:
        probes = {"advance": self._advance, "read_fetch": self._fetch, "read_fetch_address": self._fetch_address}
        probes |= {"read_raw": self._raw, "read_word": self._word, "read_stages": self._stages}
        for pointer in self.written, self.fetched:
            probes |= {signal.name: signal for signal in (pointer.count, pointer.shown, pointer.seen)}
        return super().probes | probes

    @property
    def bits_per_clock(self) -> float:
        return float(self.width)

    @property
    def title(self) -> str:
        return f"A protected FIFO: {self.summary}."

    @property
    def summary(self) -> str:
        latency = f"about {self.latency} read clocks" if self.two_clocks else f"{self.latency} clocks"
        return f"{self.depth:,} beats of {counted(self.width, 'bit')} and tlast; a beat every clock; latency {latency}"

    def elaborate(self, platform: object) -> Module:
        top = Module()
        port = self.cells(top).read_port(domain=self.domain("read"))
        top.d.comb += [port.en.eq(self._fetch), port.addr.eq(self._fetch_address), self._raw.eq(port.data)]
        self._write(self.side(top, "write"))
        self._read(self.side(top, "read"))
        return top

    def _write(self, m: Module) -> None:
        m.submodules.encoder = encoder = self.encoder
        self.fetched.show_to(m)
        self.written.step(m, self.store.enable)
        m.d.comb += [
            self.i.ready.eq((self.written.shown ^ self.written.lap) != self.fetched.seen),
            encoder.data_i.eq(Cat(self.i.payload.data, self.i.payload.last)),
            self.store.enable.eq(self.i.valid & self.i.ready),
            self.store.address.eq(self.written.address),
            self.store.data.eq(encoder.codeword_o ^ self.inject_i if self.inject else encoder.codeword_o),
        ]

    def _read(self, m: Module) -> None:
        """All the stages stall as one."""
        m.submodules.decoder = decoder = self.decoder
        self.written.show_to(m)
        self.fetched.step(m, self._fetch)
        with m.If(self._advance):
            m.d.sync += self._stages.eq(Cat(self._fetch, self._stages))
            with m.If(self._stages[0]):
                m.d.sync += self._word.eq(self._raw)
        if decoder.pipeline:
            m.d.comb += decoder.enable_i.eq(self._advance)
        beat = self.o.payload
        m.d.comb += [
            self._advance.eq(self.o.ready | ~self.o.valid),
            self._fetch.eq(self._advance & (self.fetched.shown != self.written.seen)),
            self._fetch_address.eq(self.fetched.address),
            decoder.codeword_i.eq(self._word),
            self.o.valid.eq(self._stages[-1]),
            Cat(beat.data, beat.last).eq(decoder.data_o),
            beat.corrected.eq(decoder.corrected_o),
            beat.uncorrectable.eq(decoder.uncorrectable_o),
        ]
