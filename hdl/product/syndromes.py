"""The syndromes of all rows and lines of a band, gathered as it streams in."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import LINES, ROWS
from ..lib.counters import raster_counter
from ..lib.logic import Block, at_least, delay, gated, register, wire
from ..lib.pipeline import fitted
from ..lib.ram import Write
from .horner import Horner
from .layout import WordLayout
from .transposer import Transposer


class BandSyndromes(Block):
    """Keeps two bands, and offers their tiles in turn. Whoever feeds it sees to it that no third band starts.

    In: a straightened `word` whenever `valid` is set, which it may be only while `ready` is.
    Out: `is_offered` is set from `latency` clocks after a band's last word until `done` has come for all its tiles.
    `syndromes[side]` are those of that tile's line and row `position`, two clocks of `advance` later.

    Lines are summed a block of rows at a time. Where a band is not whole blocks, rows of zeros go before it, and
    `ready` is low for those `padding_clocks`.
    """

    def __init__(self, layout: WordLayout) -> None:
        self._layout = layout
        self._block = 1 << (layout.word - 1).bit_length()
        self._padding_rows = -layout.height % self._block
        self.padding_clocks = self._padding_rows * layout.row_words
        self._transposer = Transposer(self._block, layout.row_words, layout.rams)
        self._rows = Horner(layout.tile.row_code, layout.word)
        lines = self._block * layout.row_words
        self._lines = Horner(layout.tile.line_code, self._block, lines, self._padding_rows, layout.rams)
        self.latency = 1 + self._transposer.latency + self._lines.latency + 1
        super().__init__(
            {
                "ready": Out(1),
                "valid": In(1),
                "word": In(layout.word),
                "is_offered": Out(1),
                "done": In(1),
                "advance": In(1),
                "position": In(layout.position_bits),
                "syndromes": Out(layout.syndrome_bits).array(2),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        offered = raster_counter(m, "offered", self.done, [2, self._layout.tiles])
        line_write, band_ends = self._sum_lines(m)
        for side, name, write in (LINES, "line_store", line_write), (ROWS, "row_store", self._sum_rows(m)):
            at = Cat(self.position, offered.address)
            m.d.comb += self.syndromes[side].eq(self._layout.rams.ram(m, name, write, at, self.advance))
        # A thermometer of the bands that wait.
        waiting = Signal(2)
        with m.If(band_ends ^ (self.done & offered.ends[1])):
            m.d.sync += waiting.eq(Mux(band_ends, Cat(1, waiting), waiting[1:]))
        m.d.comb += self.is_offered.eq(waiting[0])
        return m

    def _sum_rows(self, m: Module) -> Write:
        layout = self._layout
        ends_row = raster_counter(m, "word", self.valid, [layout.words]).last
        starts_row = Signal(init=1)
        with m.If(self.valid):
            m.d.sync += starts_row.eq(ends_row)
        syndrome = self._rows.build(m, "row", self.valid, starts_row, self.word)
        is_summed = delay(m, self.valid & ends_row, self._rows.latency, "row_summed", reset=True)
        place = raster_counter(m, "row", is_summed, [2, layout.height, layout.tiles])
        return Write(
            is_summed,
            Cat(fitted(place.digits[1], layout.position_bits), place.address_of(2), place.digits[0]),
            syndrome,
        )

    def _padded(self, m: Module) -> tuple[Value, Value]:
        layout = self._layout
        if not self._padding_rows:
            m.d.comb += self.ready.eq(1)
            return self.valid, self.word
        valid = wire(m, self.valid | ~self.ready, "padded_valid")
        place = raster_counter(m, "padded", valid, [self._padding_rows + layout.height, layout.row_words])
        with m.If(valid & place.ends[1]):
            m.d.sync += self.ready.eq(at_least(place.digits[0], self._padding_rows - 1) & ~place.last)
        return valid, gated(self.word, self.ready)

    def _sum_lines(self, m: Module) -> tuple[Write, Value]:
        """The write of each line's syndrome, and a flag with a band's last."""
        layout = self._layout
        m.submodules.transposer = transposer = self._transposer
        valid, word = self._padded(m)
        m.d.comb += [transposer.valid.eq(register(m, valid, "block_valid", reset=True))]
        m.d.comb += [transposer.word.eq(register(m, word, "block_word"))]

        blocks = (self._padding_rows + layout.height) // self._block
        counts = [2, blocks, self._block, layout.tiles, layout.words]
        place = raster_counter(m, "line", transposer.line_valid, counts, [1, 1, 1, 1, layout.word])
        bank, _, bit, _, first_line = place.digits
        is_first_block = Signal(init=1)
        with m.If(transposer.line_valid & place.ends[2]):
            m.d.sync += is_first_block.eq(place.ends[1])
        syndrome = self._lines.build(m, "line", transposer.line_valid, is_first_block, transposer.line)

        wait = self._lines.latency
        is_summed = transposer.line_valid & place.at_end[1] & ~at_least(bit, layout.word)
        line = first_line | bit if layout.word == self._block else first_line + bit
        address = delay(m, Cat(fitted(line, layout.position_bits), place.address_of(3), bank), wait, "line_address")
        write = Write(delay(m, is_summed, wait, "line_summed", reset=True), address, syndrome)
        return write, delay(m, transposer.line_valid & place.ends[1], wait, "band_ends", reset=True)
