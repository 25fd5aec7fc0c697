"""A read port of the RAM's array, which also sees the writes that are still on their way."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ...models.code.code import Code
from ..lib.logic import all_of, kept, kept_flag, register
from ..lib.ram import Write
from ..lib.xor_sharing import LUT_INPUTS
from ..word.cores import WordDecoder, data_cells, inverted_cells

# The array's own register, and one more, since a block RAM's output is slow.
FETCH_LATENCY = 2


def _writes_to(m: Module, write: Write, address: Value, name: str) -> Value:
    """A comparison that is planned for LUTs. Left alone, Yosys takes three times as many."""
    pairs = [write.address[low : low + 2] == address[low : low + 2] for low in range(0, len(address), 2)]
    terms = [*kept(m, pairs, name), write.enable]
    while len(terms) > LUT_INPUTS:
        terms = [*terms[LUT_INPUTS:], kept_flag(m, all_of(terms[:LUT_INPUTS]), f"{name}_of{len(terms)}")]
    return all_of(terms)


class Fetcher:
    """`word` is the codeword at `address` as all earlier writes leave it, `FETCH_LATENCY` clocks after `enable`.

    A write reaches the array up to two clocks after the user gave it. Until then its word is forwarded, so the array's
    output is never used in a clock that writes the same word, where real RAMs give noise.

    With `has_overlay`, a forwarded word must be clean. Its data is then in `overlay`, to be ORed into the decoder's
    output, while `word` is the codeword of zero. That takes no multiplexer: flip-flops clear themselves, and the OR
    fits in the decoder's last LUT.

    If the code protects an address, `word_address` is the one at which `word` must be a codeword.
    """

    def __init__(self, name: str, code: Code, address_bits: int, has_overlay: bool = False, *, is_plain: bool) -> None:
        self._is_plain = is_plain
        self.name = name
        self._code = code
        self.enable = Signal()
        self.address = Signal(address_bits)
        self.raw = Signal(code.errors.cells)
        self.word = Signal(code.errors.cells, reset_less=True)
        self.word_address = Signal(address_bits, reset_less=True) if code.address_bits else None
        self.overlay = Signal(code.data_bits, reset_less=True) if has_overlay else None

    @property
    def probes(self) -> dict[str, Signal]:
        signals = {"fetch": self.enable, "fetch_address": self.address, "raw": self.raw, "word": self.word}
        optional = {"overlay": self.overlay, "word_address": self.word_address}
        return {f"{self.name}_{name}": signal for name, signal in (signals | optional).items() if signal is not None}

    def feed(self, m: Module, decoder: WordDecoder) -> None:
        m.d.comb += decoder.codeword_i.eq(self.word)
        if self.word_address is not None:
            m.d.comb += decoder.address_i.eq(self.word_address)

    def build(self, m: Module, port: Any, on_their_way: Sequence[Write]) -> None:
        """`on_their_way` has the oldest first. The data of each is its codeword as it is known a clock later."""
        m.d.comb += [port.en.eq(self.enable), port.addr.eq(self.address), self.raw.eq(port.data)]
        word: Value = self.raw
        address = Const(0) if self.word_address is None else register(m, self.address, f"{self.name}_raw_address")
        overlay: Value = Const(0)
        for age, write in enumerate(on_their_way):
            if self._is_plain:
                meets = write.enable & (write.address == self.address)
            else:
                meets = _writes_to(m, write, self.address, f"{self.name}_meets{age}")
            is_forwarded = register(m, meets, f"{self.name}_forwards{age}")
            if self.overlay is None:
                word = Mux(is_forwarded, write.data, word)
            else:
                word = Mux(is_forwarded, inverted_cells(self._code), word)
                address = Mux(is_forwarded, 0, address)
                overlay = Mux(is_forwarded, Cat(write.data[cell] for cell in data_cells(self._code)), overlay)
        with m.If(register(m, self.enable, f"{self.name}_was_fetched")):
            m.d.sync += self.word.eq(word)
            if self.word_address is not None:
                m.d.sync += self.word_address.eq(address)
            if self.overlay is not None:
                m.d.sync += self.overlay.eq(overlay)
