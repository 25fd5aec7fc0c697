"""A RAM with plain ports, whose words are codewords."""

from functools import partial
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.algebra.gf2 import BitMatrix
from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.text import counted
from ..core import Port, member_ports
from ..lib.logic import at_least, delay, gated, register, wire
from ..lib.ram import Write
from ..lib.xor import compact_product
from ..word.cores import WordDecoder, inverted_cells
from ..word.finder import parity_checks
from ..word.plain import masked_parities
from .core import INJECT_MEANING, MemoryCore
from .fetcher import FETCH_LATENCY, Fetcher
from .scrubber import Scrubber

PORTS = ("1r1w", "1rw")

_MEANINGS = {
    "address_i": "the word to read or write",
    "write_i": "write in this clock",
    "write_address_i": "the word to write",
    "write_data_i": "the data to write",
    "write_strobe_i": "bit k is 1 to write data bits 8k to 8k+7",
    "inject_i": INJECT_MEANING,
    "read_i": "read in this clock",
    "read_address_i": "the word to read",
    "read_valid_o": "a read is answered in this clock",
    "read_data_o": "its data, corrected; it means nothing without `read_valid_o`",
    "corrected_o": "an error was removed from this answer",
    "uncorrectable_o": "this answer cannot be trusted",
    "scrub_corrected_o": "the scrubber has found an error that it can repair",
    "scrub_uncorrectable_o": "the scrubber has found an uncorrectable word, which it leaves as it is",
    "scrub_address_o": "the word that the scrubber is at, and that its two flags speak of",
    "scrub_done_o": "high for one clock when a sweep of all the words ends",
}

# The plain form's comments on the masks of a merge, and on their parities.
_OLD_ERROR = (
    "The inverse of the check cells' columns of the matrix, with a mask for each row.",
    "The check cells that have the old word's syndrome. Flipping them keeps an uncorrectable word uncorrectable.",
)


def _require_servable(ports: str, two_clocks: bool, byte_writes: bool, scrub: bool) -> None:
    if ports not in PORTS:
        raise InputError(f"--ports must be {' or '.join(PORTS)}, not {ports!r}")
    if two_clocks and ports == "1rw":
        raise InputError("--ports 1rw is one port, which cannot have two clocks", "Drop --two-clocks or --ports")
    for flag, is_set in ("--byte-writes", byte_writes), ("--scrub", scrub):
        if two_clocks and is_set:
            raise InputError(
                f"{flag} reads a word and writes it back, but with --two-clocks each clock has only one of the ports",
                f"Drop {flag} or --two-clocks",
            )


class ProtectedRam(MemoryCore):
    """A RAM of `depth` codewords. It takes a read and a write in every clock, and answers after `latency` clocks.

    A read gives the word as the writes of earlier clocks left it. The ports are those of `clusterecc ram`, and the
    arguments its flags. With `two_clocks` it uses the domains "write" and "read".
    If it is `initialised`, every word starts as the codeword of zero. Otherwise it starts unknown, as on an ASIC.
    """

    def __init__(
        self,
        code: Code,
        depth: int,
        *,
        ports: str = "1r1w",
        two_clocks: bool = False,
        byte_writes: bool = False,
        scrub: bool = False,
        inject: bool = False,
        pipeline: int = 0,
        initialised: bool = True,
        rtl: str = "tuned",
    ) -> None:
        _require_servable(ports, two_clocks, byte_writes, scrub)
        self.configure(code, depth, two_clocks, inject, pipeline, rtl)
        if 0 < code.address_bits < self.address_bits:
            raise InputError(
                f"{self.depth:,} words take {self.address_bits} address bits, but the code covers {code.address_bits}",
                f"Design it with --address-bits {self.address_bits}, or give at most --depth {1 << code.address_bits}",
            )
        self.has_one_port = ports == "1rw"
        self.byte_writes = bool(byte_writes)
        self.initialised = bool(initialised)
        self.latency = FETCH_LATENCY + self.decoder.pipeline
        # The clocks from a write to its `store`. A merge waits for the old word. Otherwise one clock lets a read of the
        # same word go first, which cannot matter with one port and cannot be arranged with two clocks.
        self.write_latency = FETCH_LATENCY if byte_writes else int(not (self.has_one_port or two_clocks))
        self.scrubber = Scrubber(self.depth, code.data_bits, self.latency) if scrub else None

        # An overlay after the decoder's registers would cost LUTs of its own.
        has_overlay = self.write_latency == 1 and not inject and not self.decoder.pipeline
        fetcher = partial(Fetcher, code=code, address_bits=self.address_bits, is_plain=self.decoder.is_plain)
        self.fetcher = fetcher("read", has_overlay=has_overlay)
        # With one port, the user never reads in a clock in which a merge does.
        self.has_merge_port = self.byte_writes and not self.has_one_port
        self.merge_fetcher = fetcher("merge") if self.has_merge_port else self.fetcher
        # A merged word must be ready for the next write a clock later, so its decoder can have no registers.
        needs_own_decoder = self.has_merge_port or (self.byte_writes and self.decoder.pipeline)
        self.merge_decoder = WordDecoder(code, rtl=rtl) if needs_own_decoder else self.decoder
        super().__init__(self._members())

    def _members(self) -> dict[str, Any]:
        data_bits = self.code.data_bits
        address = In(self.address_bits)
        members = {"address_i": address, "write_i": In(1)} if self.has_one_port else {"write_i": In(1)}
        members |= {} if self.has_one_port else {"write_address_i": address}
        members |= {"write_data_i": In(data_bits)}
        members |= {"write_strobe_i": In(ceil_div(data_bits, 8))} if self.byte_writes else {}
        members |= {"inject_i": In(self.code.errors.cells)} if self.inject else {}
        members |= {"read_i": In(1)}
        members |= {} if self.has_one_port else {"read_address_i": address}
        members |= {"read_valid_o": Out(1), "read_data_o": Out(data_bits)}
        members |= {"corrected_o": Out(1), "uncorrectable_o": Out(1)}
        if self.scrubber:
            members |= {"scrub_corrected_o": Out(1), "scrub_uncorrectable_o": Out(1)}
            members |= {"scrub_address_o": Out(self.address_bits), "scrub_done_o": Out(1)}
        return members

    def address_port(self, side: str) -> str:
        """The name of the address port of the side "write" or "read"."""
        return "address_i" if self.has_one_port else f"{side}_address_i"

    @property
    def verilog_ports(self) -> list[Port]:
        ignored = {"read_i": "read in this clock; it is ignored beside a write"} if self.has_one_port else {}
        return member_ports(self, _MEANINGS | ignored)

    @property
    def probes(self) -> dict[str, Signal]:
        probes = super().probes | self.fetcher.probes | self.merge_fetcher.probes
        if self.byte_writes:
            probes["merge_uncorrectable"] = self.merge_decoder.uncorrectable_o
        if self.scrubber:
            names = ("is_visiting", "has_answer", "is_overwritten", "was_due", "data")
            probes |= {f"scrub_{name}": getattr(self.scrubber, name) for name in names}
        return probes

    @property
    def bits_per_clock(self) -> float:
        return float(self.code.data_bits)

    @property
    def sweep_clocks(self) -> int:
        """The time that the scrubber takes for all the words, if every clock is idle."""
        return self.depth * (self.latency + 2)

    @property
    def title(self) -> str:
        return f"A protected RAM: {self.summary}."

    @property
    def summary(self) -> str:
        accesses = "a read or a write" if self.has_one_port else "a read and a write"
        size = f"{self.depth:,} words of {counted(self.code.data_bits, 'data bit')}"
        summary = f"{size}; {accesses} every clock; read latency {self.latency} clocks"
        if self.has_merge_port:
            return f"{summary}; byte writes take a second read port, which doubles an FPGA's block RAM"
        return summary + "; byte writes take an array with a read port and a write port" * self.byte_writes

    def elaborate(self, platform: object) -> Module:
        top = Module()
        cells = self.cells(top, self._blank_words() if self.initialised else ())
        writing = self.side(top, "write")
        reading = self.side(top, "read")
        user_reads = wire(top, self.read_i & ~self.write_i, "user_reads") if self.has_one_port else self.read_i
        reads, read_address, write = self._requests(top, user_reads)
        fetches = reads & self._exists(read_address)

        if self.byte_writes:
            merges = write.enable & ~self._strobe().all()
            if self.has_merge_port:
                top.d.comb += [self.merge_fetcher.enable.eq(merges), self.merge_fetcher.address.eq(write.address)]
            else:
                fetches |= merges
        top.d.comb += [self.fetcher.enable.eq(fetches), self.fetcher.address.eq(read_address)]
        on_their_way = self._write(writing, write)
        for fetcher in dict.fromkeys((self.fetcher, self.merge_fetcher)):
            fetcher.build(reading, cells.read_port(domain=self.domain("read")), on_their_way)
        self._answer(reading, user_reads, self._exists(read_address))
        return top

    def _blank_words(self) -> list[int]:
        """The codeword of zero at each address."""
        words = [inverted_cells(self.code)]
        flips = self.code.address_cells.columns if self.code.address_bits else [0] * self.address_bits
        for flipped in flips[: self.address_bits]:
            words += [word ^ flipped for word in words]
        return words[: self.depth]

    def _exists(self, address: Value) -> Value:
        return Const(1, 1) if self.depth == 1 << self.address_bits else ~at_least(address, self.depth)

    def _strobe(self) -> Value:
        """The scrubber writes whole words."""
        strobe = self.write_strobe_i
        return strobe | ~self.write_i.replicate(len(strobe)) if self.scrubber else strobe

    def _requests(self, m: Module, user_reads: Value) -> tuple[Value, Value, Write]:
        """The read, its address and the write of this clock: the user's, or in an idle clock the scrubber's."""
        write_address = getattr(self, self.address_port("write"))
        read_address = getattr(self, self.address_port("read"))
        user_writes = self.write_i & self._exists(write_address)
        scrubber = self.scrubber
        if not scrubber:
            return user_reads, read_address, Write(user_writes, write_address, self.write_data_i)

        m.submodules.scrubber = scrubber
        # Synthesis gives a second read port a copy of the array that the scrubber cannot see, so it rewrites them both.
        is_due = ~self.decoder.uncorrectable_o if self.has_merge_port else self.decoder.corrected_o
        m.d.comb += [
            scrubber.is_idle.eq(~self.read_i & ~self.write_i),
            scrubber.user_writes.eq(self.write_i),
            scrubber.user_address.eq(write_address),
            scrubber.answer.eq(self.read_data_o),
            scrubber.is_due.eq(is_due),
            self.scrub_corrected_o.eq(scrubber.is_answered & self.decoder.corrected_o),
            self.scrub_uncorrectable_o.eq(scrubber.is_answered & self.decoder.uncorrectable_o),
            self.scrub_address_o.eq(scrubber.address),
            self.scrub_done_o.eq(scrubber.done),
        ]
        read_at = wire(m, Mux(scrubber.is_idle, scrubber.address, read_address), "read_at")
        write_at = read_at if self.has_one_port else Mux(self.write_i, write_address, scrubber.address)
        data = Mux(self.write_i, self.write_data_i, scrubber.data)
        return user_reads | scrubber.reads, read_at, Write(user_writes | scrubber.writes, write_at, data)

    def _write(self, m: Module, write: Write) -> list[Write]:
        """Drives `store`. Returns the writes on their way to the array, as `Fetcher.build` takes them."""
        stages = [(write.enable, write.address)]
        for age in range(1, self.write_latency + 1):
            enable, address = stages[-1]
            # Reset leaves these flags alone, so a write that was given before it is still stored.
            stages.append((register(m, enable, f"writes{age}"), register(m, address, f"address{age}")))
        data = delay(m, write.data, self.write_latency, "data")
        error: Value = Const(0)
        if self.inject:
            error = gated(self.inject_i, self.write_i) if self.scrubber else self.inject_i
            error = delay(m, error, self.write_latency, "injected")
        if self.byte_writes:
            data, old_error = self._merge(m, data, delay(m, self._strobe(), self.write_latency, "strobe"))
            error ^= old_error
        m.submodules.encoder = self.encoder
        m.d.comb += self.encoder.data_i.eq(data)
        if self.code.address_bits:
            m.d.comb += self.encoder.address_i.eq(self.store.address)
        m.d.comb += [port.eq(value) for port, value in zip(self.store, (*stages[-1], self.encoder.codeword_o ^ error))]
        if not self.write_latency:
            return []
        words = register(m, self.store.data, "stored_word"), self.store.data
        return [Write(enable, address, word) for (enable, address), word in zip(reversed(stages[1:]), words)]

    def _merge(self, m: Module, data: Value, strobe: Value) -> tuple[Value, Value]:
        """The new data, and the check cells to flip so that an uncorrectable word keeps its syndrome."""
        code = self.code
        decoder = self.merge_decoder
        if decoder is not self.decoder:
            m.submodules.merge_decoder = decoder
            self.merge_fetcher.feed(m, decoder)
        lanes = (slice(low, low + 8) for low in range(0, code.data_bits, 8))
        merged = Cat(Mux(is_new, data[lane], decoder.data_o[lane]) for is_new, lane in zip(strobe, lanes))

        check_cells = code.check_indices.tolist()
        checks = parity_checks(code)
        of_check_cells = BitMatrix(tuple(checks.columns[cell] for cell in check_cells), checks.height)
        stays_bad = wire(m, decoder.uncorrectable_o & ~strobe.all(), "stays_bad")
        solving = of_check_cells.inverse, decoder.syndrome_o, "old_error"
        old_error = masked_parities(m, *solving, *_OLD_ERROR) if decoder.is_plain else compact_product(m, *solving)
        flips = dict(zip(check_cells, old_error))
        error = Cat(flips[cell] & stays_bad if cell in flips else Const(0, 1) for cell in range(code.errors.cells))
        return wire(m, merged, "merged"), error

    def _answer(self, m: Module, user_reads: Value, exists: Value) -> None:
        m.submodules.decoder = decoder = self.decoder
        overlay = self.fetcher.overlay
        exists = delay(m, exists, self.latency, "exists")
        self.fetcher.feed(m, decoder)
        m.d.comb += [
            self.read_valid_o.eq(delay(m, user_reads, self.latency, "is_answered", reset=True)),
            self.read_data_o.eq(decoder.data_o if overlay is None else decoder.data_o | overlay),
            self.corrected_o.eq(self.read_valid_o & exists & decoder.corrected_o),
            self.uncorrectable_o.eq(self.read_valid_o & (~exists | decoder.uncorrectable_o)),
        ]
