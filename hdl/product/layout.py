"""How a product core cuts rows into words."""

from dataclasses import dataclass
from functools import cached_property

from ...models.families.product.code import ProductCode
from ...models.stream import Beats
from ..lib.ram import RamStyle


@dataclass(frozen=True)
class WordLayout:
    """Inside a core, a tile's row is a whole number of words. A *band* is a row of tiles.

    The word is the narrowest that keeps up with the beats, but it aims no higher than `max_word`.
    """

    tile: ProductCode
    beats: Beats
    max_word: int
    rams: RamStyle

    @property
    def height(self) -> int:
        return self.tile.array[0]

    @property
    def width(self) -> int:
        return self.tile.array[1]

    @property
    def bands(self) -> int:
        return self.beats.array[0] // self.height

    @property
    def tiles(self) -> int:
        """In a band."""
        return self.beats.array[1] // self.width

    @cached_property
    def word(self) -> int:
        least = min(self.beats.full_cells, self.max_word, self.width)
        return next(bits for bits in range(least, self.width + 1) if self.width % bits == 0)

    @property
    def words(self) -> int:
        """In a tile's row."""
        return self.width // self.word

    @property
    def row_words(self) -> int:
        """In a row of the page."""
        return self.tiles * self.words

    @property
    def band_words(self) -> int:
        return self.height * self.row_words

    @property
    def row_clocks(self) -> int:
        """The time that a row of the page takes to pass, as beats or as words."""
        return max(self.beats.counts[1], self.row_words)

    @property
    def position_bits(self) -> int:
        """For the number of a row or of a line."""
        return (max(self.tile.array) - 1).bit_length()

    @property
    def syndrome_bits(self) -> int:
        return max(self.tile.row_code.check_bits, self.tile.line_code.check_bits)
