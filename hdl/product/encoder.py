"""The streaming encoder of a product code."""

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFO, SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...models.algebra.polynomials import divide
from ...models.families.product.code import ProductCode, ProductPage
from ..lib.counters import raster_counter
from ..lib.logic import any_of, at_least, delay, gated, register, wire
from ..lib.xor import pipelined_product, xor_latency
from ..page.payload import PagePayloadMap
from ..stream.core import beat_stream
from ..stream.intake import FrameIntake
from ..stream.payload import PayloadIntake
from .core import ProductCore
from .horner import Horner


class ProductEncoder(ProductCore):
    """As `Encoder`, for a `ProductCode` or a `ProductPage`.

    Ports:
        i (in): a stream of payload or frame beats: `data`, `last`, and `keep` for payloads at a width of whole bytes.
        o (out): a stream of frame beats: `data`, `last` and the flags. Only `framing` is ever set, on the last beat.

    The first beat comes out within `latency` clocks. It holds back only a few rows, and runs at line rate for any
    beat up to a tile's row.
    """

    role = "encoder"

    def __init__(self, code: ProductCode | ProductPage, width: int, io: str = "payload") -> None:
        keep = self.configure(code, width, io)
        layout = self.layout
        beats = self.beats
        self._intake = PayloadIntake(PagePayloadMap(code, beats), keep) if io == "payload" else FrameIntake(beats)
        row_code = layout.tile.row_code
        self._horner = Horner(row_code, layout.word)
        self._checking = self._horner.latency + xor_latency(row_code.checking)
        # A row waits for its check bits, and both queues take two clocks.
        self._held_words = layout.words + self._checking + 4
        self.clocks_per_frame = code.array[0] * layout.row_clocks
        self.latency = layout.row_clocks + self.entry_latency + 1 + self._held_words + self.exit_latency
        self.buffer_beats = 0
        super().__init__({"i": In(beat_stream(self.width, keep=keep)), "o": Out(beat_stream(self.width, flags=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        frame_left = Signal()
        words, framing = self.straight_words(m, frame_left)
        lines = Module()
        m.submodules.lines = EnableInserter(words.ready)(lines)
        m.submodules.rows = rows = Module()
        m.submodules.skewing = self._skewing
        with_lines = self._add_line_checks(lines, words.valid, words.payload)
        m.d.comb += words.ready.eq(self._add_row_checks(rows, *with_lines, self._skewing.i))
        m.d.comb += frame_left.eq(self.drive_encoded(m, self._skewing.o, framing))
        return m

    def _add_line_checks(self, m: Module, valid: Value, word: Value) -> tuple[Value, Value]:
        """Each line has a register that divides by the generator, and shifts its remainder out into the last rows."""
        layout = self.layout
        code = layout.tile.line_code
        place = raster_counter(m, "word", valid, [layout.height, layout.row_words])
        is_first = Signal(init=1)
        is_check = Signal()
        with m.If(valid & place.ends[1]):
            m.d.sync += [
                is_first.eq(place.last),
                is_check.eq(at_least(place.digits[0], code.data_bits - 1) & ~place.last),
            ]

        remainders = Signal(code.check_bits * layout.word)
        _, earlier = layout.rams.history(m, "remainders", remainders, valid, layout.row_words)
        planes = [earlier.word_select(power, layout.word) for power in range(code.check_bits)]
        feedback = wire(m, gated(word ^ planes[-1], ~is_check), "feedback")
        # Cell 0 counts only in the parity, which the generator without its factor x + 1 stands for.
        of_first = divide(code.generator, 0b11)[0]
        for power in range(code.check_bits):
            shifted = planes[power - 1] if power else 0
            stepped = shifted ^ feedback if (code.generator >> power) & 1 else shifted
            plane = Mux(is_first, word if (of_first >> power) & 1 else 0, stepped)
            m.d.comb += remainders.word_select(power, layout.word).eq(plane)
        return register(m, valid, "valid", reset=True), register(m, Mux(is_check, planes[-1], word), "word")

    def _add_row_checks(self, m: Module, valid: Value, word: Value, encoded: stream.Interface) -> Value:
        """Drives `encoded`, and says whether it takes the word."""
        layout = self.layout
        code = layout.tile.row_code
        m.submodules.words = words = SyncFIFOBuffered(width=layout.word, depth=self._held_words)
        # It has room for every row that has a word in the other.
        m.submodules.checks = checks = SyncFIFO(width=code.check_bits, depth=self._held_words // layout.words + 2)
        moves = wire(m, valid & words.w_rdy, "moves")
        taken = raster_counter(m, "taken", moves, [layout.words])
        starts_row = Signal(init=1)
        with m.If(moves):
            m.d.sync += starts_row.eq(taken.last)
        check_places = [divmod(line, layout.word) for line in range(code.data_bits, code.length)]
        at_bit = [
            [(k, index) for k, (index, own) in enumerate(check_places) if own == bit] for bit in range(layout.word)
        ]
        blanked = Cat(bit & ~any_of(taken.is_at((index,)) for _, index in places) for bit, places in zip(word, at_bit))
        blanked = wire(m, blanked, "blanked")
        syndrome = self._horner.build(m, "row", moves, starts_row, blanked)
        m.d.comb += [
            words.w_en.eq(valid),
            words.w_data.eq(blanked),
            checks.w_en.eq(delay(m, moves & taken.last, self._checking, "is_checked", reset=True)),
            checks.w_data.eq(pipelined_product(m, code.checking, syndrome, "check_bits")),
        ]

        leaves = wire(m, encoded.valid & encoded.ready, "leaves")
        given = raster_counter(m, "given", leaves, [layout.words])
        patch = Cat(any_of(checks.r_data[k] & given.is_at((index,)) for k, index in places) for places in at_bit)
        m.d.comb += [encoded.valid.eq(words.r_rdy & checks.r_rdy), encoded.payload.eq(words.r_data | patch)]
        m.d.comb += [words.r_en.eq(leaves), checks.r_en.eq(leaves & given.last)]
        return words.w_rdy
