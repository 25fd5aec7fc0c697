"""The streaming decoder of a product code."""

from amaranth.hdl import Cat, EnableInserter, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from ...models.families.product.code import ProductCode, ProductPage
from ...models.families.product.schedule import MAX_PASSES
from ..core import Port
from ..lib.buffer import FrameBuffer
from ..lib.counters import raster_counter
from ..lib.logic import delay, gated, held, register
from ..lib.queue import queue
from ..lib.ram import ram_style
from ..page.payload import PagePayloadMap
from ..page.reports import tile_report_ports, with_tile_reports
from ..stream.core import beat_stream
from ..stream.intake import FrameIntake
from ..stream.payload import Packer
from ..stream.words import MAX_FRAMES
from .core import ProductCore
from .engine import IterationEngine
from .flip_map import FlipMap
from .syndromes import BandSyndromes

# The buffer allows a tile this many steps for each row and line, unless that would take more than a second band.
_STEPS_ALLOWED = 4
# From a tile's end to the buffer's first read, and from there until its room shows.
_HANDOVER_CLOCKS = 6


class ProductDecoder(ProductCore):
    """As `Decoder`, for a `ProductCode`, and as `PageDecoder`, with its `tiles`, for a `ProductPage`.

    Ports:
        i (in): a stream of frame beats: `data` and `last`.
        o (out): a stream of payload or frame beats, with the frame's flags: on every beat, or on a page's last.
        tiles (out): for a page, a report on each tile.

    `latency` and `clocks_per_frame` hold for the errors of the promise. Noise takes longer, as `engine.clocks` says.
    Tiles of up to `free_clocks` each cost no rate, and slower ones hold the input off, each for `engine.max_clocks`
    at most.
    """

    role = "decoder"

    tiles: stream.Interface

    def __init__(
        self, code: ProductCode | ProductPage, width: int, io: str = "payload", *, ecp5_outreg: bool = False
    ) -> None:
        self._rams = ram_style(ecp5_outreg)
        keep = self.configure(code, width, io)
        layout = self.layout
        self._intake = FrameIntake(self.beats)
        self._syndromes = syndromes = BandSyndromes(layout)
        self.engine = engine = IterationEngine(layout)
        self._flips = FlipMap(layout)
        self._packer = Packer(PagePayloadMap(code, self.beats)) if io == "payload" else None

        # A third band cannot start while two are in the buffer, so the syndromes' two banks are enough.
        waiting = syndromes.latency + _HANDOVER_CLOCKS
        allowance = waiting + layout.tiles * max(engine.promised_clocks, _STEPS_ALLOWED * sum(layout.tile.array))
        spare_words = min(layout.band_words, allowance)
        self._buffer = FrameBuffer.of_depth(layout.word, layout.band_words + spare_words, layout.rams)
        self.buffer_beats = ceil_div(self._buffer.depth * layout.word, self.beats.full_cells)

        streaming = layout.height * layout.row_clocks + syndromes.padding_clocks
        decoding = layout.tiles * engine.promised_clocks
        pausing = 0 if waiting + decoding <= spare_words else ceil_div(streaming + waiting + decoding, 2)
        band_clocks = max(streaming, decoding, pausing)
        self.clocks_per_frame = layout.bands * band_clocks
        self.free_clocks = max(engine.promised_clocks, (spare_words - waiting) // layout.tiles)

        gathered = streaming + self.entry_latency + layout.row_words + waiting
        self.latency = max(gathered, engine.wiping_clocks + _HANDOVER_CLOCKS) + decoding
        self.latency += FrameBuffer.READ_LATENCY + self.exit_latency
        if self._packer:
            # Beats may come no faster than words.
            self.latency += self._packer.latency * ceil_div(self.beats.full_cells, layout.word)
        self.notes = self._describe_noise()
        streams = {"i": In(beat_stream(self.width)), "o": Out(beat_stream(self.width, keep=keep, flags=True))}
        super().__init__(with_tile_reports(streams, code.tile_count) if self.flags_at_end else streams)

    @staticmethod
    def max_word(height: int, width: int) -> int:
        """The engine takes a clock for each row and each line in any case."""
        return height * width // (height + width)

    def _describe_noise(self) -> str:
        engine = self.engine
        unit = "tile" if self.flags_at_end else "frame"
        overhead = engine.clocks(1, 0) - engine.clocks(0, 0)
        return (
            f"The decoder's figures are for the errors of the promise, which take up to {engine.promised_clocks:,} "
            f"clocks a {unit}. Noise takes longer: {overhead} clocks for each of up to {MAX_PASSES} passes, and one "
            f"for each row or line visited or each cell found. Up to {self.free_clocks:,} clocks a {unit} cost no "
            f"rate. Heavier {unit}s hold the input off, and none takes over {engine.max_clocks:,} clocks."
        )

    @property
    def max_stall_clocks(self) -> int:
        return self.layout.tiles * self.engine.max_clocks

    @property
    def verilog_ports(self) -> list[Port]:
        return super().verilog_ports + (tile_report_ports(self.tiles) if self.flags_at_end else [])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        frame_left = Signal()
        words, framing = self.straight_words(m, frame_left)
        m.submodules.buffer = buffer = self._buffer
        m.submodules.syndromes = syndromes = self._syndromes
        m.submodules.engine = engine = self.engine
        m.submodules.flips = flips = self._flips
        correcting = Module()
        is_taken = Signal()
        m.submodules.corrector = EnableInserter(is_taken)(correcting)
        m.submodules.skewing = self._skewing
        corrected = self._skewing.i

        moved = register(m, words.valid & words.ready, "word_moved", reset=True)
        word = register(m, words.payload, "word")
        is_read = delay(correcting, flips.read, buffer.READ_LATENCY, "is_read", reset=True)
        m.d.comb += [
            words.ready.eq(buffer.room & syndromes.ready),
            buffer.reserve.eq(moved),
            buffer.write.eq(moved),
            buffer.write_data.eq(word),
            syndromes.valid.eq(words.valid & words.ready),
            syndromes.word.eq(words.payload),
            syndromes.done.eq(engine.done),
            syndromes.advance.eq(engine.advance),
            syndromes.position.eq(engine.position),
            engine.start.eq(syndromes.is_offered & flips.is_free),
            *(port.eq(syndrome) for port, syndrome in zip(engine.syndromes, syndromes.syndromes)),
            flips.cell.eq(engine.cell),
            flips.done.eq(engine.done),
            flips.failed.eq(engine.uncorrectable),
            is_taken.eq(corrected.ready),
            flips.advance.eq(is_taken),
            buffer.advance.eq(is_taken),
            buffer.read.eq(flips.read & is_taken),
            corrected.valid.eq(register(correcting, is_read, "valid", reset=True)),
            corrected.payload.eq(held(correcting, buffer.read_data ^ flips.mask, is_read, "word")),
        ]

        flags = Cat(self._frame_status(m, frame_left), framing)
        m.d.comb += frame_left.eq(self.drive_decoded(m, self._skewing.o, flags, self._packer))
        return m

    def _frame_status(self, m: Module, frame_left: Value) -> Value:
        """The worst status of the oldest frame's tiles. On a page, each tile is reported too."""
        engine = self.engine
        tile = raster_counter(m, "tile", engine.done, [self.code.tile_count])
        status: Value = Cat(engine.corrected, engine.uncorrectable)
        if self.flags_at_end:
            report = self.tiles.payload
            m.d.sync += [self.tiles.valid.eq(engine.done), report.number.eq(tile.digits[0]), report.last.eq(tile.last)]
            m.d.sync += Cat(report.corrected, report.uncorrectable).eq(status)
            earlier = Signal(2)
            corrected, uncorrectable = seen = earlier | status
            with m.If(engine.done):
                m.d.sync += earlier.eq(gated(seen, ~tile.last))
            status = Cat(corrected & ~uncorrectable, uncorrectable)
        return queue(m, "statuses", MAX_FRAMES, engine.done & tile.last, status, frame_left)[1]
