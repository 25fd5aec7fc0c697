"""The cells to flip, kept apart from the band until it is known which tiles are corrected."""

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..lib.counters import RasterCount, raster_counter
from ..lib.logic import Block, delay, gated, one_hot_select, register, wire
from ..lib.ram import READ_LATENCY, Write, updating
from .engine import cell_layout
from .layout import WordLayout


class FlipMap(Block):
    """A bit for each cell of two bands. The engine marks one bank while the other is read out and cleared.

    In: while `is_free`, each `cell` of a tile to toggle, and then `done`, with `failed` if the tile must stay as it is.
    Out: once a band is done, `read` for each of its words, and two clocks of `advance` later its `mask`.

    After reset, clearing takes as long as a band takes to come in.
    """

    def __init__(self, layout: WordLayout) -> None:
        self._layout = layout
        super().__init__(
            {
                "is_free": Out(1),
                "cell": In(cell_layout(layout)),
                "done": In(1),
                "failed": In(1),
                "advance": In(1),
                "read": Out(1),
                "mask": Out(layout.word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        advance = self.advance
        marked = raster_counter(m, "marked", self.done, [2, layout.tiles])
        bank = marked.digits[0]
        has_failed = Signal(1 << len(marked.address))
        with m.If(self.done):
            m.d.sync += has_failed.bit_select(marked.address, 1).eq(self.failed)

        # These have a bit for each bank. At first both are read at once, only to clear them.
        is_unread = Signal(2, init=0b11)
        is_taken = Signal(2, init=0b11)
        turn = Signal(2, init=0b11)
        reading = wire(m, is_unread & turn, "reading")
        steps = wire(m, advance & reading.any(), "steps")
        place = raster_counter(m, "word", steps, [layout.height, layout.tiles, layout.words])
        with m.If(steps & place.last):
            m.d.sync += turn.eq(Mux(turn[1], 0b01, 0b10))
        m.d.comb += [self.read.eq(reading[0] ^ reading[1]), self.is_free.eq(~is_taken.bit_select(bank, 1))]

        out = Module()
        m.submodules.reading = EnableInserter(advance)(out)
        clearing = register(out, reading, "clearing", reset=True)
        clear_at = register(out, place.address, "clear_at")
        is_kept = register(out, ~has_failed.bit_select(Cat(place.address_of(1), turn[1]), 1), "is_kept")
        sources = register(out, gated(clearing, is_kept), "sources")
        finished = delay(out, gated(reading, place.last), READ_LATENCY, "finished", reset=True)
        filled = gated(Cat(~bank, bank), self.done & marked.ends[1])
        m.d.sync += [
            is_unread.eq((is_unread & ~gated(turn, steps & place.last)) | filled),
            is_taken.eq((is_taken & ~gated(finished, advance)) | filled),
        ]

        words = [Signal(layout.word, name=f"bank{k}_word") for k in range(2)]
        mark_at, marking = self._mark(m, marked, place, Mux(bank, words[1], words[0]))
        for k, word in enumerate(words):
            enable = Mux(is_taken[k], clearing[k], marking.enable & (bank == k))
            write = Write(enable, Mux(is_taken[k], clear_at, marking.address), gated(marking.data, ~is_taken[k]))
            read_at = Mux(is_taken[k], place.address, mark_at)
            depth = layout.height << (len(place.address) - len(place.digits[0]))
            moves = advance | ~is_taken[k]
            m.d.comb += word.eq(layout.rams.ram(m, f"bank{k}_", write, read_at, moves, depth=depth))
        m.d.comb += self.mask.eq(one_hot_select(zip(sources, words)))
        return m

    def _mark(self, m: Module, marked: RasterCount, place: RasterCount, stored: Value) -> tuple[Value, Write]:
        """The address to read for each cell, and the write that toggles its bit."""
        layout = self._layout
        cell = self.cell
        lane_bits = (layout.word - 1).bit_length()
        split_bits = lane_bits + len(place.address_of(2))
        wait = 0
        split = cell.line[:split_bits]
        if layout.word.bit_count() > 1:
            wait = READ_LATENCY
            splits = ((line // layout.word << lane_bits) | (line % layout.word) for line in range(layout.width))
            split = layout.rams.rom(m, "split", splits, split_bits, cell.line)
        row = delay(m, cell.row[: len(place.digits[0])], wait, "row")
        address = Cat(split[lane_bits:], marked.address_of(1), row)
        old, new, write = updating(m, "mark", delay(m, cell.valid, wait, "valid", reset=True), address, stored)
        lane = register(m, split[:lane_bits], "lane") if lane_bits else Const(0, 1)
        m.d.comb += new.eq(old ^ register(m, Cat(lane == k for k in range(layout.word)), "toggled"))
        return address, write
