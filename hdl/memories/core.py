"""What the RAM and the FIFO share: an array of codewords between a word encoder and a word decoder."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import DomainRenamer, Module, Signal
from amaranth.lib.memory import Memory

from ...models import limits
from ...models.code.block_code import require_code
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.text import format_sides, parse_integer
from ..backend.attributes import CARRIES_CODE, UNINITIALISED
from ..core import Core
from ..lib.ram import BLANK_RAM, Write
from ..word.cores import WordDecoder, WordEncoder, require_word_code

MAX_DEPTH = 1 << 20
TWO_CLOCKS = {"write": "write_", "read": "read_"}
INJECT_MEANING = "a bit for each cell, XORed into the codeword that is being written; tie it to 0 in normal use"


def _require_one_short_codeword(code: object) -> Code:
    try:
        return require_word_code(code)
    except InputError:
        code = require_code(code)
        unit = "page" if code.is_page else "codeword"
        raise InputError(
            f"each word of this memory is one codeword of up to {limits.MATRIX_CELLS:,} cells that is decoded at once, "
            f"and this is a {code.family} code's {unit} of {format_sides(code.array)} cells",
            "Design a code for one word, like --array N --data-bits 64 --errors box:3, or use `generate`",
        ) from None


class MemoryCore(Core):
    """`store` is what enters the array `cells` in this clock."""

    code: Code

    def configure(self, code: Code, depth: int, two_clocks: bool, inject: bool, pipeline: int, rtl: str) -> None:
        """Check and keep the options that both have."""
        self.code = _require_one_short_codeword(code)
        self.depth = self.fitted_depth(parse_integer(depth, "--depth", low=2), bool(two_clocks))
        limits.require("words", self.depth, MAX_DEPTH, "Give a smaller --depth, and use several in banks")
        self.address_bits = (self.depth - 1).bit_length()
        self.two_clocks = bool(two_clocks)
        self.inject = bool(inject)
        self.encoder = WordEncoder(code, rtl=rtl)
        self.decoder = WordDecoder(code, pipeline, rtl=rtl)
        self.store = Write(Signal(), Signal(self.address_bits), Signal(code.errors.cells, name="new_word"))
        if self.two_clocks:
            self.clock_domains = TWO_CLOCKS

    def fitted_depth(self, depth: int, two_clocks: bool) -> int:
        return depth

    @property
    def probes(self) -> dict[str, Signal]:
        return dict(zip(("store", "store_address", "store_word"), self.store))

    def domain(self, side: str) -> str:
        """That of the side "write" or "read"."""
        return side if self.two_clocks else "sync"

    def side(self, top: Module, side: str) -> Module:
        """A module whose `sync` is that side's clock."""
        m = Module()
        top.submodules[f"{side}_side"] = DomainRenamer(self.domain(side))(m)
        return m

    def cells(self, top: Module, contents: Sequence[int] = ()) -> Any:
        """The array, with its write port. With no `contents` it starts unknown."""
        attributes = BLANK_RAM | {CARRIES_CODE: 1}
        if contents:
            del attributes[UNINITIALISED]
        top.submodules.cells = cells = Memory(
            shape=self.code.errors.cells, depth=self.depth, init=contents, attrs=attributes
        )
        port = cells.write_port(domain=self.domain("write"))
        top.d.comb += [port.en.eq(self.store.enable), port.addr.eq(self.store.address), port.data.eq(self.store.data)]
        return cells
