"""The word encoder and decoder."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Const, EnableInserter, Module, Value
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike, NDArray

from ...models import limits
from ...models.algebra.gf2 import BitMatrix, to_int
from ...models.code.block_code import require_code
from ...models.code.code import Code
from ...models.code.frames import Status, as_numbers
from ...models.exceptions import InputError
from ...models.text import counted, parse_integer
from ...models.types import Bits
from ..backend.style import HdlStyle
from ..core import Core, Port, member_ports
from ..lib.annotated import commented, named_constant
from ..lib.logic import delay, wire
from ..lib.xor import compact_product
from .finder import error_finder, parity_checks
from .plain import PlainFinder, masked_parities

MAX_STAGES = 8

# Where the decoder has registers, for each number of stages. Any further ones follow the outputs.
_CUTS = (
    (),
    ("outputs",),
    ("forms", "outputs"),
    ("syndrome", "matches", "outputs"),
    ("syndrome", "forms", "matches", "outputs"),
    ("inputs", "syndrome", "forms", "matches", "outputs"),
)


_MEANINGS = {
    "enable_i": "all stages hold while it is 0; tie it to 1 if you never stall",
    "valid_i": "marks a word; the core computes whether or not it is set",
    "valid_o": "`valid_i`, in step with the other outputs",
    "address_i": "where the word is stored, given in the same clock as the word; tie spare bits to 0",
    "data_i": "the data",
    "codeword_i": "the word as it was read",
    "data_o": "the data cells of `codeword_o`",
    "codeword_o": "the codeword; the decoder's is corrected, or unchanged if it is uncorrectable",
    "syndrome_o": "the matrix of `clusterecc matrix` times the error; 0 for a clean word",
    "error_o": "the cells that were corrected",
    "corrected_o": "an error was removed",
    "uncorrectable_o": "the word is faulty, and no error of the model explains it",
}


def data_cells(code: Code) -> list[int]:
    """The raster index of each data bit."""
    return sorted(set(range(code.errors.cells)) - set(code.check_indices.tolist()))


def inverted_cells(code: Code) -> int:
    """The codeword of all-zero data at address 0. It is zero unless the code stores check bits inverted."""
    bits = code.check_columns.inverse(code.offset)
    return sum(1 << int(cell) for k, cell in enumerate(code.check_indices) if (bits >> k) & 1)


def random_addresses(code: Code, count: int, rng: np.random.Generator) -> NDArray[np.uint64]:
    """All are 0 if the code protects no address."""
    return rng.integers(0, 1 << code.address_bits, count, np.uint64)


def require_word_code(code: object) -> Code:
    code = require_code(code)
    if not code.is_exact:
        raise InputError(
            f"this {code.family} code is decoded over many clocks, so it has no word cores", "Use --io payload or frame"
        )
    if not isinstance(code, Code):
        raise InputError("word cores take a single codeword each clock, and a page is many", "Design the tile alone")
    remedy = "Choose a smaller array, like --array 4xN --data-bits 64, or use the streaming cores"
    limits.require("cells for a word core", code.errors.cells, limits.MATRIX_CELLS, remedy)
    return code


class _ParityNames(NamedTuple):
    """The names of a core's parities before and after `--invert`, and the plain form's comments on them."""

    parities: str
    result: str
    masks_mean: str
    parities_mean: str


class WordCore(Core):
    """Results come `pipeline` clocks after their inputs, from registers, and a word can enter every clock.

    With 0 there is no clock. Otherwise there are three more ports, and reset clears only the valid flags:
        enable_i (in): all stages hold while it is 0.
        valid_i (in), valid_o (out): a flag that travels beside the word.

    If the code has `address_bits`, there is also:
        address_i (in): where the word is stored. It comes in the same clock as the word.

    `rtl` is "tuned" or "plain". The two forms have the same ports and behaviour.
    """

    role: ClassVar[str]
    _parity_names: ClassVar[_ParityNames]
    code: Code

    def __init__(self, code: Code, pipeline: int, rtl: str, ports: dict[str, Any]) -> None:
        self.code = code
        self.is_plain = HdlStyle(rtl=rtl).is_plain
        self.pipeline = parse_integer(pipeline, "--pipeline", 0, MAX_STAGES)
        self.is_clocked = self.pipeline > 0
        handshake = {"enable_i": In(1, init=1), "valid_i": In(1), "valid_o": Out(1)}
        address = {"address_i": In(code.address_bits)} if code.address_bits else {}
        super().__init__((handshake if self.pipeline else {}) | address | ports)

    @property
    def verilog_ports(self) -> list[Port]:
        return member_ports(self, _MEANINGS)

    @property
    def word_ports(self) -> list[Port]:
        """The ports without those of the handshake."""
        return [port for port in self.verilog_ports if port.name not in ("enable_i", "valid_i", "valid_o")]

    @property
    def bits_per_clock(self) -> float:
        return float(self.code.errors.cells)

    @property
    def title(self) -> str:
        return f"The word {self.role}: {self.summary}."

    @property
    def summary(self) -> str:
        return f"a word every clock; latency {counted(self.pipeline, 'clock')}" if self.pipeline else "combinational"

    def golden(self, words: Bits, address: ArrayLike = 0) -> dict[str, list[int]]:
        """What the software model says that each port holds, for a row of input bits for each word."""
        addresses = np.broadcast_to(np.asarray(address, np.uint64), len(words))
        given = {"address_i": addresses.tolist()} if self.code.address_bits else {}
        return given | self._golden(words, addresses)

    def _golden(self, words: Bits, addresses: NDArray[np.uint64]) -> dict[str, list[int]]:
        raise NotImplementedError

    def _with_address(self, m: Module, word: Value, clocks: int) -> Value:
        """`word`, and above it the address of so many clocks ago if the code protects one."""
        return Cat(word, delay(m, self.address_i, clocks, "address")) if self.code.address_bits else word

    def _parities(self, m: Module, matrix: BitMatrix, source: Value, inverted: int) -> Value:
        """`matrix` times `source`, with the bits of `inverted` turned over. `_with_address` gives the source."""
        names = self._parity_names
        if not self.is_plain:
            parities = Cat(compact_product(m, matrix, source, names.parities))
            return wire(m, parities ^ Const(inverted, len(parities)), names.result) if inverted else parities
        address = " The address lies above them, in the highest bits." * bool(self.code.address_bits)
        name = names.parities if inverted else names.result
        parities = masked_parities(m, matrix, source, name, names.masks_mean + address, names.parities_mean)
        if not inverted:
            return parities
        comment = "Some check bits are stored inverted, so that a word of all zeros or all ones is no codeword."
        mask = named_constant(m, inverted, len(parities), "inverted", comment)
        return commented(m, parities ^ mask, names.result, "")

    def build(self, m: Module) -> None:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Any:
        m = Module()
        self.build(m)
        if not self.pipeline:
            return m
        m.d.comb += self.valid_o.eq(delay(m, self.valid_i, self.pipeline, "valid", reset=True))
        return EnableInserter(self.enable_i)(m)


class WordEncoder(WordCore):
    """Encodes a word each clock. For its timing and handshake, see `WordCore`.

    Ports:
        data_i (in): the data, which fills the cells that are not check cells in raster order.
        codeword_o (out): the codeword. Bit k is cell k in raster order.
    """

    role = "encoder"
    _parity_names = _ParityNames(
        "checks",
        "stored_checks",
        "A mask for each check bit. Its ones are the data bits that the check bit covers.",
        "A check bit is the parity of the bits that it covers.",
    )

    def __init__(self, code: Code, pipeline: int = 0, *, rtl: str = "tuned") -> None:
        require_word_code(code)
        super().__init__(code, pipeline, rtl, {"data_i": In(code.data_bits), "codeword_o": Out(code.errors.cells)})

    def _golden(self, words: Bits, addresses: NDArray[np.uint64]) -> dict[str, list[int]]:
        return {"data_i": as_numbers(words), "codeword_o": as_numbers(self.code.encode(words, addresses))}

    def build(self, m: Module) -> None:
        code = self.code
        cells = data_cells(self.code)
        before = int(self.pipeline > 1)
        data = delay(m, self.data_i, before, "data")
        syndromes = BitMatrix(tuple(map(to_int, code.columns[cells])), code.checks.bits)
        sums = _side_by_side(code.check_columns.inverse @ syndromes, code.address_matrix)
        checks = self._parities(m, sums, self._with_address(m, data, before), code.check_columns.inverse(code.offset))
        bits = dict(zip([*cells, *code.check_indices.tolist()], [*data, *checks]))
        codeword = Cat(bits[cell] for cell in sorted(bits))
        m.d.comb += self.codeword_o.eq(delay(m, codeword, self.pipeline - before, "codeword"))


class WordDecoder(WordCore):
    """Corrects a word each clock. For its timing and handshake, see `WordCore`.

    Ports:
        codeword_i (in): the word as it was read. Bit k is cell k in raster order.
        codeword_o (out): the corrected word.
        data_o (out): its data cells.
        syndrome_o (out): `code.matrix()` times the error.
        corrected_o (out): an error of the model was removed.
        uncorrectable_o (out): the syndrome is that of no such error, and the cells pass unchanged.
        error_o (out): with `shows_error`, the cells that were corrected.
    """

    role = "decoder"
    _parity_names = _ParityNames(
        "parities",
        "syndrome",
        "The parity-check matrix, with a mask for each row. Bit k of a mask stands for cell k.",
        "Each row gives the parity of the cells in its mask. The syndrome of a codeword is zero.",
    )

    def __init__(self, code: Code, pipeline: int = 0, *, shows_error: bool = False, rtl: str = "tuned") -> None:
        require_word_code(code)
        self._shows_error = shows_error
        ports = {
            "codeword_i": In(code.errors.cells),
            "data_o": Out(code.data_bits),
            "codeword_o": Out(code.errors.cells),
            "syndrome_o": Out(code.check_bits),
            "corrected_o": Out(1),
            "uncorrectable_o": Out(1),
        }
        super().__init__(code, pipeline, rtl, ports | ({"error_o": Out(code.errors.cells)} if shows_error else {}))
        self.finder = (PlainFinder if self.is_plain else error_finder)(parity_checks(code), code.errors)

    def _golden(self, words: Bits, addresses: NDArray[np.uint64]) -> dict[str, list[int]]:
        code = self.code
        decoded = code.decode(words.reshape(-1, *code.array), addresses)
        blank = code.encode(np.zeros((len(words), code.data_bits), np.uint8), addresses).reshape(words.shape)
        syndromes = ((words ^ blank) @ code.matrix().reshape(code.check_bits, -1).T) & 1
        return {
            "codeword_i": as_numbers(words),
            "data_o": as_numbers(decoded.data),
            "codeword_o": as_numbers(decoded.frames),
            "syndrome_o": as_numbers(syndromes.astype(np.uint8)),
            "corrected_o": (decoded.status == Status.CORRECTED).tolist(),
            "uncorrectable_o": (decoded.status == Status.UNCORRECTABLE).tolist(),
        }

    def build(self, m: Module) -> None:
        code = self.code
        cuts = _CUTS[min(self.pipeline, len(_CUTS) - 1)]
        inputs, sums, forms, matches = (int(place in cuts) for place in ("inputs", "syndrome", "forms", "matches"))
        outputs = self.pipeline - inputs - sums - forms - matches

        cells = delay(m, self.codeword_i, inputs, "input_cells")
        syndrome = delay(m, self._syndrome(m, self._with_address(m, cells, inputs)), sums, "held_syndrome")
        found = self.finder.build(m, syndrome, after_forms=forms, after_matches=matches)
        cells = delay(m, cells, sums + forms + matches, "received_cells")
        if self._shows_error:
            # The correction follows the last register, where it shares its LUTs with whatever reads it.
            m.d.comb += self.error_o.eq(delay(m, found.error, outputs, "wrong_cells"))
            cells = delay(m, cells, outputs, "output_cells") ^ self.error_o
        else:
            cells = delay(m, wire(m, cells ^ found.error, "corrected_cells"), outputs, "output_cells")
        syndrome = delay(m, syndrome, forms + matches + outputs, "output_syndrome")
        flags = delay(m, found.status, outputs, "output_flags")
        m.d.comb += [
            self.codeword_o.eq(cells),
            self.data_o.eq(Cat(self.codeword_o[cell] for cell in data_cells(code))),
            self.syndrome_o.eq(syndrome),
            Cat(self.corrected_o, self.uncorrectable_o).eq(flags),
        ]

    def _syndrome(self, m: Module, cells_and_address: Value) -> Value:
        """Zero for a codeword at its own address."""
        checks = parity_checks(self.code)
        matrix = _side_by_side(checks, checks @ self.code.address_cells)
        return self._parities(m, matrix, cells_and_address, checks(inverted_cells(self.code)))


def _side_by_side(left: BitMatrix, right: BitMatrix) -> BitMatrix:
    return BitMatrix((*left.columns, *right.columns), left.height)
