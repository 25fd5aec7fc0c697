"""What a product code's encoder and decoder share: the way from the ports to straight words, and back."""

from amaranth.hdl import Module, Value
from amaranth.lib import stream

from ...models.code.block_code import BlockCode
from ...models.exceptions import InputError
from ...models.families.product.code import ProductCode, ProductPage
from ...models.text import format_sides
from ..lib.ram import INFERRED
from ..stream.words import RegroupingCore
from .layout import WordLayout
from .rotator import RowRotator


class ProductCore(RegroupingCore):
    """A rotator straightens the words before the core's own work, and another skews them again."""

    code: ProductCode | ProductPage
    _rams = INFERRED

    def configure(self, code: BlockCode, width: int, io: str) -> bool:
        if not isinstance(code, ProductCode | ProductPage):
            raise InputError(
                f"{type(self).__name__} takes a product code or a page of them, not {code!r}",
                'Get one from `design` with the family "product"',
            )
        self.flags_at_end = code.is_page
        has_keep = super().configure(code, width, io)
        beats = self.beats
        self.layout = layout = WordLayout(code.tile, beats, self.max_word(*code.tile.array), self._rams)
        self._straightening = RowRotator(layout, -code.tile.skew)
        self._skewing = RowRotator(layout, code.tile.skew)
        self.word_cells = layout.word
        return has_keep

    @staticmethod
    def max_word(height: int, width: int) -> int:
        """The word beyond which the core would be no faster."""
        return width

    @property
    def title(self) -> str:
        tiles = f"\nA page of {self.code.tile_count:,} tiles of {format_sides(self.code.tile.array)}."
        return super().title + tiles * self.flags_at_end

    @property
    def summary(self) -> str:
        return f"{self.rate}; latency at most {self.latency:,} clocks"

    @property
    def entry_latency(self) -> int:
        """From a row's last beat to its first straight word, at most."""
        return self._intake.latency + self.regrouping_latency + self._straightening.latency

    @property
    def exit_latency(self) -> int:
        """From the first straight word to the first beat, at most, if the words do not pause."""
        return self.layout.row_words + self._skewing.latency + self.regrouping_latency + 1

    def straight_words(self, m: Module, frame_left: Value) -> tuple[stream.Interface, Value]:
        """The words that come in, and the oldest frame's framing flag. Nothing may wait for the words' `valid`."""
        m.submodules.straightening = self._straightening
        return self._straightening.o, self.take_words(m, self._straightening.i, frame_left)
