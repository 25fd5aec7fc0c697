"""BCH syndromes by Horner's rule, a word of cells at a time."""

from amaranth.hdl import Cat, Module, Signal, Value

from ...models.algebra.gf2 import BitMatrix
from ...models.families.product.line_code import LineCode
from ..lib.logic import delay, gated
from ..lib.ram import INFERRED, RamStyle
from ..lib.xor import pipelined_product, product, xor_latency


class Horner:
    """Sums `codewords` of a code in turn, each in words of `bits` cells. The first word has cell 0 at `first_bit`.

    `latency` clocks after a codeword's last word, its syndrome is there for at least one clock.
    """

    def __init__(
        self, code: LineCode, bits: int, codewords: int = 1, first_bit: int = 0, rams: RamStyle = INFERRED
    ) -> None:
        self._rams = rams
        self._codewords = codewords
        self._first_bit = first_bit
        self._step = code.moved(bits)
        # Cell 0 has the locator 0, so it gets an input of its own.
        locators = code.exponentials.take(range(bits - 1, -1, -1), mode="wrap")
        self._intake = BitMatrix((*code.syndromes_of(locators).tolist(), int(code.columns[0])), code.check_bits)
        self.latency = xor_latency(self._intake) + 1

    def build(self, m: Module, name: str, valid: Value, is_first: Value, word: Value) -> Value:
        at = self._first_bit
        cells = Cat(word[:at], word[at] & ~is_first, word[at + 1 :], word[at] & is_first)
        added = pipelined_product(m, self._intake, cells, f"{name}_added")
        valid = delay(m, valid, self.latency - 1, f"{name}_valid", reset=True)
        goes_on = delay(m, ~is_first, self.latency - 1, f"{name}_goes_on")
        total = Signal(len(added), name=f"{name}_total")
        latest, earlier = self._rams.history(m, name, total, valid, self._codewords)
        m.d.comb += total.eq(added ^ gated(product(m, self._step, earlier, f"{name}_moved"), goes_on))
        return latest
