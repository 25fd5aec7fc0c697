"""Word cores on a native port of LiteDRAM."""

from pathlib import Path
from typing import Any

from litedram.common import LiteDRAMNativePort
from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSR, CSRStatus
from migen import Cat, ClockSignal, If, Instance, Replicate, ResetSignal, Signal

from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.text import parse_integer
from ..export.exporter import generate
from ..word.cores import MAX_STAGES, require_word_code

_COUNT_BITS = 32


class ProtectedDramPort(LiteXModule):
    """Writes word cores to `folder`, and puts them on `dram`, a native port of LiteDRAM in the `sys` domain.

    A word of `dram` is cut into codewords, from bit 0 on. LiteDRAM lays it out beat by beat, so a code's array is
    some beats by all the data pins. Each codeword carries the largest power of two of bytes that fits.
    `pipeline` delays reads by so many clocks. Writes are never delayed, since LiteDRAM cannot wait for their data.

    Members:
        port: the native port for the user.
        corrected, uncorrectable: beside `port.rdata`, a bit for each codeword.
        corrected_reads, uncorrectable_reads: CSRs that count words of the port, and saturate.
        partial_writes: likewise, for writes that enable only some bytes of a codeword. All its bytes are written.
        clear: a write to this CSR clears the three counts.
    """

    def __init__(
        self, platform: Any, code: Code, folder: PathLike, dram: Any, *, name: str = "ecc", pipeline: int = 0
    ) -> None:
        _require_fit(require_word_code(code), dram)
        self._code = code
        self._dram = dram
        self._pipeline = parse_integer(pipeline, "the pipeline", 0, MAX_STAGES)
        self._codewords = dram.data_width // code.errors.cells
        self._data_bits = 1 << (code.data_bits.bit_length() - 1)
        self._encoder, _ = generate(code, folder, io="word", name=f"{name}_write")
        _, self._decoder = generate(code, folder, io="word", name=f"{name}_read", pipeline=self._pipeline)
        for module in self._encoder, self._decoder:
            platform.add_source(str(Path(folder, f"{module}.v")))

        self.port = port = LiteDRAMNativePort(dram.mode, dram.address_width, self._codewords * self._data_bits)
        self.corrected = Signal(self._codewords)
        self.uncorrectable = Signal(self._codewords)
        self.clear = CSR(name="clear")
        self.comb += [port.cmd.connect(dram.cmd), dram.flush.eq(port.flush), port.lock.eq(dram.lock)]
        is_partial = self._encode()
        self._decode()
        is_read = port.rdata.valid & port.rdata.ready
        self.corrected_reads = self._count("corrected_reads", is_read & (self.corrected != 0))
        self.uncorrectable_reads = self._count("uncorrectable_reads", is_read & (self.uncorrectable != 0))
        self.partial_writes = self._count("partial_writes", port.wdata.valid & port.wdata.ready & is_partial)

    def _cut(self, word: Any) -> list[Any]:
        """A part for each codeword."""
        size = len(word) // self._codewords
        return [word[start : start + size] for start in range(0, len(word), size)]

    def _encode(self) -> Any:
        """Returns whether a codeword has only some of its bytes enabled."""
        plain, coded = self.port.wdata, self._dram.wdata
        self.comb += plain.connect(coded, omit={"data", "we"})
        for data, codeword in zip(self._cut(plain.data), self._cut(coded.data)):
            padded = Signal(self._code.data_bits)
            self.comb += padded.eq(data)
            self.specials += Instance(self._encoder, i_data_i=padded, o_codeword_o=codeword)
        enables = self._cut(plain.we)
        self.comb += coded.we.eq(Cat(Replicate(part != 0, self._code.errors.cells // 8) for part in enables))
        return Cat((part != 0) & (part != (1 << len(part)) - 1) for part in enables) != 0

    def _decode(self) -> None:
        plain, coded = self.port.rdata, self._dram.rdata
        valids = Signal(self._codewords)
        if self._pipeline:
            self.comb += [plain.valid.eq(valids[0]), coded.ready.eq(plain.ready | ~plain.valid)]
        else:
            self.comb += coded.connect(plain, omit={"data"})
        clocked = {"i_clk": ClockSignal(), "i_rst": ResetSignal(), "i_enable_i": coded.ready, "i_valid_i": coded.valid}
        for index, (data, codeword) in enumerate(zip(self._cut(plain.data), self._cut(coded.data))):
            padded = Signal(self._code.data_bits)
            self.comb += data.eq(padded)
            self.specials += Instance(
                self._decoder,
                **(clocked | {"o_valid_o": valids[index]} if self._pipeline else {}),
                i_codeword_i=codeword,
                o_data_o=padded,
                o_corrected_o=self.corrected[index],
                o_uncorrectable_o=self.uncorrectable[index],
            )

    def _count(self, name: str, event: Any) -> Any:
        register = CSRStatus(_COUNT_BITS, name=name)
        count = register.status
        has_room = count != (1 << _COUNT_BITS) - 1
        self.sync += If(self.clear.re, count.eq(0)).Elif(event & has_room, count.eq(count + 1))
        return register


def _require_fit(code: Code, dram: Any) -> None:
    if not isinstance(dram, LiteDRAMNativePort) or dram.clock_domain != "sys":
        raise InputError("the DRAM's port must be a native one in the sys domain", "Take it from `crossbar.get_port()`")
    cells = code.errors.cells
    if cells % 8 or dram.data_width % cells:
        raise InputError(
            f"codewords of {cells} cells do not fill the port's {dram.data_width} bits in whole bytes",
            "Design for an array of some beats by all the data pins, like 2x72",
        )
    if code.data_bits < 8:
        raise InputError(f"a codeword must hold a byte, and this one has {code.data_bits} data bits")
    if code.address_bits:
        raise InputError("LiteDRAM's data comes without its address", "Design the code without --address-bits")
