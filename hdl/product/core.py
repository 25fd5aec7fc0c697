"""What a product code's encoder and decoder share: the way from the ports to straight words, and back."""

from amaranth.hdl import EnableInserter, Module, Signal, Value
from amaranth.lib import stream, wiring

from ...models.algebra.integers import ceil_div
from ...models.code.block_code import BlockCode
from ...models.exceptions import InputError
from ...models.families.product.code import ProductCode, ProductPage
from ...models.text import format_sides
from ..lib.counters import below, raster_counter
from ..lib.gearbox import Grouping, Regrouper
from ..lib.logic import register, wire
from ..lib.queue import queue
from ..lib.ram import INFERRED
from ..stream.core import StreamCore
from ..stream.intake import Intake
from .layout import WordLayout
from .rotator import RowRotator

# The frames that may have come in whole and not yet left.
MAX_FRAMES = 4


class ProductCore(StreamCore):
    """`intake -> regrouper -> rotator`, then the core's own work on straight words, then `rotator -> regrouper`.

    The regroupers are left out where a beat is a word. `latency` is an upper bound.
    """

    latency_is_bound = True

    code: ProductCode | ProductPage
    _intake: Intake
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
        self._beat_grouping = Grouping(beats.full_cells, beats.edge_cells, beats.counts[beats.split])
        self._word_grouping = Grouping(layout.word, layout.word)
        self._is_regrouped = beats.full_cells != layout.word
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
        regrouping = (Regrouper.latency + ceil_div(self.beats.full_cells, self.layout.word)) * self._is_regrouped
        return self._intake.latency + regrouping + self._straightening.latency

    @property
    def exit_latency(self) -> int:
        """From the first straight word to the first beat, at most, if the words do not pause."""
        layout = self.layout
        regrouping = (Regrouper.latency + ceil_div(self.beats.full_cells, layout.word)) * self._is_regrouped
        return layout.row_words + self._skewing.latency + regrouping + 1

    def straight_words(self, m: Module, frame_left: Value) -> tuple[stream.Interface, Value]:
        """The words that come in, and the oldest frame's framing flag. Nothing may wait for the words' `valid`."""
        intake = self._intake
        takes = Signal()
        m.submodules.intake = EnableInserter(takes)(intake)
        frame_came = Signal()
        has_room = below(m, MAX_FRAMES, MAX_FRAMES, frame_came, register(m, frame_left, "freed", reset=True), "frames")
        first = self._straightening.i
        if self._is_regrouped:
            m.submodules.regrouper_in = regrouper = Regrouper(self._beat_grouping, self._word_grouping)
            wiring.connect(m, regrouper.o, first)
            first = regrouper.i
        m.submodules.straightening = self._straightening
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        m.d.comb += [
            takes.eq(first.ready & has_room),
            intake.room.eq(takes),
            intake.slot_free.eq(1),
            first.valid.eq(intake.valid & has_room),
            first.payload.eq(intake.data),
            frame_came.eq(first.valid & first.ready & intake.ends[0]),
        ]
        return self._straightening.o, queue(m, "framings", MAX_FRAMES, frame_came, intake.framing, frame_left)[1]

    def skewed_beats(self, m: Module, advance: Value) -> tuple[stream.Interface, Value, Value, Value]:
        """The stream that takes the straight words; and, moving on `advance`, a beat's `valid`, cells and `last`."""
        m.submodules.skewing = self._skewing
        beats = self._skewing.o
        if self._is_regrouped:
            m.submodules.regrouper_out = regrouper = Regrouper(self._word_grouping, self._beat_grouping)
            wiring.connect(m, beats, regrouper.i)
            beats = regrouper.o
        m.d.comb += beats.ready.eq(advance)
        place = raster_counter(m, "beat", beats.valid & advance, [len(self.beats)], numbered=False)
        return self._skewing.i, beats.valid, beats.payload, wire(m, beats.valid & place.last, "ends_frame")
