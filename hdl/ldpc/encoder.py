"""The streaming encoder of an LDPC code."""

from collections.abc import Sequence
from functools import reduce
from operator import xor

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...models.families.ldpc.code import LdpcCode
from ...models.families.ldpc.graph import Graph
from ..lib.counters import raster_counter
from ..lib.logic import delay, gated, register, wire
from ..lib.ram import INFERRED, READ_LATENCY, UPDATE_LATENCY, Write, updating
from ..page.payload import PagePayloadMap
from ..stream.core import beat_stream
from ..stream.intake import FrameIntake
from ..stream.payload import PayloadIntake
from .core import LdpcCore, least_divisor
from .turner import RowTurner

_QUEUE_LATENCY = 2
_ROW_FLAGS = ("is_first", "is_check", "opens_staircase", "closes_sums", "is_past_middle")


class LdpcEncoder(LdpcCore):
    """As `Encoder`, for an `LdpcCode`.

    Ports:
        i (in): a stream of payload or frame beats: `data`, `last`, and `keep` for payloads at a width of whole bytes.
        o (out): a stream of frame beats: `data`, `last` and the flags. Only `framing` is ever set, on the last beat.

    It holds back two rows, and runs at line rate for any beat up to a row. A data row is turned by all its shifts at
    once, and each of these *taps* adds it to a band's sum in a RAM of its own. The check rows then follow from the
    sums, and a second turner puts every row in its place.
    """

    role = "encoder"

    def __init__(self, code: LdpcCode, width: int, io: str = "payload") -> None:
        keep = self.configure(code, width, io)
        beats = self.beats
        graph = code.graph
        self.word_cells = word = least_divisor(graph.width, beats.full_cells)
        self._words = words = graph.width // word
        self._intake = PayloadIntake(PagePayloadMap(code, beats), keep) if io == "payload" else FrameIntake(beats)
        self._circulants = circulants = _circulants_by_row(graph)
        self._taps = taps = max(map(len, circulants[: graph.data_rows]))
        shifts = [[shift for _, shift in own] for own in circulants]
        self._turning = RowTurner([(own + [0] * taps)[:taps] for own in shifts], words, word)
        # A data row goes on as its first tap has turned it.
        turns = [own[0] for own in shifts]
        turns[graph.data_rows] = graph.middle_shift
        self._placing = RowTurner([[-turn % graph.width] for turn in turns], words, word)

        row_clocks = max(beats.counts[1], words)
        self.clocks_per_frame = graph.height * row_clocks
        turning = row_clocks + self._turning.latency + 2 + words + self._placing.latency
        self.latency = self._intake.latency + turning + 2 * self.regrouping_latency + _QUEUE_LATENCY * self.is_regrouped
        self.buffer_beats = 0
        super().__init__({"i": In(beat_stream(self.width, keep=keep)), "o": Out(beat_stream(self.width, flags=True))})

    @property
    def summary(self) -> str:
        return f"{self.rate}; latency at most {self.latency:,} clocks"

    def elaborate(self, platform: object) -> Module:
        top = Module()
        m = Module()
        frame_left = Signal()
        given = stream.Signature(self.word_cells).flip().create(path=("given",))
        encoded = stream.Signature(self.word_cells).create(path=("encoded",))
        framing = self.take_words(top, given, frame_left)
        top.submodules.rows = EnableInserter(encoded.ready)(m)
        m.submodules.turning = turning = self._turning
        m.submodules.placing = placing = self._placing
        valid, word = self._add_check_rows(m)
        top.d.comb += [
            given.ready.eq(encoded.ready),
            turning.valid.eq(given.valid),
            turning.cells.eq(given.payload),
            placing.valid.eq(valid),
            placing.cells.eq(word),
            encoded.valid.eq(placing.turned_valid),
            encoded.payload.eq(placing.turned[0]),
            frame_left.eq(self.drive_encoded(top, self._evened(top, encoded), framing)),
        ]
        return top

    def _evened(self, m: Module, words: stream.Interface) -> stream.Interface:
        """A row's words come faster than its beats leave. If they had to wait for that, so would the input."""
        if not self.is_regrouped:
            return words
        m.submodules.leaving = leaving = SyncFIFOBuffered(width=self.word_cells, depth=self._words + _QUEUE_LATENCY + 1)
        wiring.connect(m, words, leaving.w_stream)
        return leaving.r_stream

    def _add_check_rows(self, m: Module) -> tuple[Value, Value]:
        """The words of all rows, each still turned as its first band sees it."""
        turning = self._turning
        graph = self.code.graph
        # The row's plan and then the sums are fetched while its word is turned.
        is_due = delay(m, turning.is_due, turning.lead - READ_LATENCY - 1, "is_due", reset=True)
        plan, index = self._plan(m, is_due)
        asks = delay(m, is_due, READ_LATENCY, "asks", reset=True)
        late = plan.shape()(delay(m, plan, READ_LATENCY, "late_plan"))
        words = [register(m, turned, f"word{number}") for number, turned in enumerate(turning.turned)]
        sums = [
            self._add_to_sum(m, f"tap{number}", asks, Cat(index, plan.taps[number].band), plan.taps[number], word)
            for number, word in enumerate(words)
        ]
        added = (gated(word, tap.adds) for word, tap in zip(words, late.taps))
        term = register(m, reduce(xor, added), "term")
        band_sum = register(m, reduce(xor, sums), "band_sum")
        data_word = register(m, words[0], "data_word")
        row = late.row.shape()(register(m, late.row, "row_flags"))
        valid = delay(m, asks, READ_LATENCY + 1, "valid", reset=True)

        # The sum of all bands is the first check row. Both rings bring the same word round in each row.
        total = Signal(graph.width, reset_less=True)
        step = Signal(graph.width, reset_less=True)
        size = self.word_cells
        first_shift = self._circulants[graph.data_rows][0][1]
        in_first_band = total.rotate_right(first_shift - graph.middle_shift)[:size]
        earlier = Mux(row.opens_staircase, in_first_band, step[:size])
        stepped = wire(m, earlier ^ band_sum ^ gated(total[:size], row.is_past_middle), "stepped")
        with m.If(valid):
            m.d.sync += total.eq(Cat(total[size:], gated(total[:size], ~row.is_first) ^ term))
            m.d.sync += step.eq(Cat(step[size:], stepped))
        word = Mux(row.is_check, Mux(row.closes_sums, total[:size], stepped), data_word)
        return register(m, valid, "row_valid", reset=True), register(m, word, "row_word")

    def _plan(self, m: Module, step: Value) -> tuple[data.View, Value]:
        """What is done with the row of the word at `step`, and the word's number, `READ_LATENCY` clocks later."""
        graph = self.code.graph
        tap = data.StructLayout({"band": range(len(graph.bands)), "has_sum": 1, "adds": 1})
        flags = data.StructLayout(dict.fromkeys(_ROW_FLAGS, 1))
        layout = data.StructLayout({"row": flags, "taps": data.ArrayLayout(tap, self._taps)})
        begun: set[tuple[int, int]] = set()
        entries = []
        for row, own in enumerate(self._circulants):
            # Check row k needs the sum of band k - 1.
            k = row - graph.data_rows
            bands = [band for band, _ in own] if k < 0 else [k - 1] * self._taps * (k > 0)
            taps = [{"band": band, "has_sum": (n, band) in begun, "adds": k < 0} for n, band in enumerate(bands)]
            begun.update(enumerate(bands))
            values = row == 0, k >= 0, k == 1, k == 0, k - 1 == len(graph.bands) // 2
            entries.append(layout.const({"row": dict(zip(_ROW_FLAGS, values)), "taps": taps}).as_bits())
        place = raster_counter(m, "place", step, [graph.height, self._words])
        plan = layout(INFERRED.rom(m, "plans", entries, layout.size, place.digits[0]))
        return plan, delay(m, place.address_of(1), READ_LATENCY, "index") if self._words > 1 else Cat()

    def _add_to_sum(self, m: Module, name: str, asks: Value, address: Value, tap: data.View, word: Value) -> Value:
        """Adds the word, which comes `READ_LATENCY` clocks after its address. Returns the sum as it was then."""
        adds = asks & tap.adds
        stored = Signal(len(word), name=f"{name}_stored")
        if self._words > UPDATE_LATENCY:
            # A word comes again no sooner than in the next row, so no bypass is needed.
            current, new = stored, Signal(len(word), name=f"{name}_new")
            writes = delay(m, adds, UPDATE_LATENCY, f"{name}_writes", reset=True)
            write = Write(writes, delay(m, address, UPDATE_LATENCY, f"{name}_at"), register(m, new, f"{name}_written"))
        else:
            current, new, write = updating(m, name, adds, address, stored)
        depth = self.code.band_count << (self._words - 1).bit_length()
        earlier = wire(m, gated(current, delay(m, tap.has_sum, READ_LATENCY, f"{name}_has_sum")), f"{name}_sum")
        m.d.comb += [stored.eq(INFERRED.ram(m, f"{name}_sums", write, address, depth=depth)), new.eq(earlier ^ word)]
        return earlier


def _circulants_by_row(graph: Graph) -> Sequence[list[tuple[int, int]]]:
    """For each row, its bands and its shifts in them."""
    rows: list[list[tuple[int, int]]] = [[] for _ in range(graph.height)]
    for number, band in enumerate(graph.bands):
        for row, shift in band:
            rows[row].append((number, shift))
    return rows
