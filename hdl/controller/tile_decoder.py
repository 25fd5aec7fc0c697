"""The word decoder, cut as the tile engine needs it."""

from amaranth.hdl import Cat, EnableInserter, Module
from amaranth.lib.wiring import In, Out

from ...models.code.code import Code
from ..lib.logic import Block, delay, register
from ..word.cores import data_cells, word_syndrome
from ..word.finder import error_finder, parity_checks

DECODER_STAGES = 3


class TileDecoder(Block):
    """As `WordDecoder` with `DECODER_STAGES`, but it also gives the wrong cells, as `error_o`.

    The correction comes after the last register, where it shares its LUTs with whatever takes `data_o`.
    """

    def __init__(self, code: Code) -> None:
        self._code = code
        self._finder = error_finder(parity_checks(code), code.errors)
        super().__init__(
            {
                "enable_i": In(1),
                "valid_i": In(1),
                "codeword_i": In(code.errors.cells),
                "valid_o": Out(1),
                "data_o": Out(code.data_bits),
                "error_o": Out(code.errors.cells),
                "corrected_o": Out(1),
                "uncorrectable_o": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        syndrome = register(m, word_syndrome(m, self._code, self.codeword_i), "held_syndrome")
        found = self._finder.build(m, syndrome, after_matches=1)
        corrected = delay(m, self.codeword_i, DECODER_STAGES, "received") ^ self.error_o
        is_faulty, is_known = register(m, Cat(found.is_faulty, found.is_known), "flags")
        m.d.comb += [
            self.valid_o.eq(delay(m, self.valid_i, DECODER_STAGES, "valid", reset=True)),
            self.error_o.eq(register(m, found.error, "wrong_cells")),
            self.data_o.eq(Cat(corrected[cell] for cell in data_cells(self._code))),
            self.corrected_o.eq(is_faulty & is_known),
            self.uncorrectable_o.eq(is_faulty & ~is_known),
        ]
        return EnableInserter(self.enable_i)(m)
