"""The streaming decoder of an LDPC code."""

from collections.abc import Iterable
from functools import cached_property
from statistics import fmean

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from ...models.exceptions import InputError
from ...models.families.ldpc.code import LdpcCode
from ...models.stream import Beat
from ...models.text import counted, parse_integer
from ...models.types import Bits
from ..lib.queue import queue
from ..lib.ram import ram_style
from ..page.payload import PagePayloadMap
from ..stream.core import beat_stream
from ..stream.intake import FrameIntake
from ..stream.payload import Packer
from ..stream.words import MAX_FRAMES
from .core import LdpcCore, divisors, least_divisor
from .effort import NoiseEffort, measure_efforts, usual_effort
from .engine import LayeredEngine
from .model import SoftStreamModel
from .schedule import BandSchedule
from .stores import InputStore, OutputStore

_MOST_DEFAULT_LANES = 64
# With fewer slices, the engine waits for its own pipeline after every band.
_FEWEST_DEFAULT_SLICES = 4
# A frame then comes in within the time of about two iterations, however narrow the beats.
_MOST_GROUPS = 8
_STORE_PORTS = ("raw_write", "raw_address", "raw_signs", "decided_write", "decided_address", "decided_signs", "done")


class LdpcDecoder(LdpcCore):
    """As `Decoder`, for an `LdpcCode` and with soft input. It works on `lanes` checks at once.

    Ports:
        i (in): a stream of frame beats: `data`, with `code.soft_bits` bits for each of `width` cells, and `last`.
        o (out): a stream of payload or frame beats of `width` bits, with the frame's flags on every beat.

    `latency` and `clocks_per_frame` hold for clean frames. Noise takes longer, as `frame_clocks` says.
    """

    role = "decoder"

    model: SoftStreamModel

    def __init__(
        self, code: LdpcCode, width: int, io: str = "payload", *, lanes: int | None = None, ecp5_outreg: bool = False
    ) -> None:
        keep = self.configure(code, width, io)
        rams = ram_style(ecp5_outreg)
        beats = self.beats
        self.model = SoftStreamModel(code, self.width, io)
        self.lanes = _choose_lanes(code.array[1], lanes)
        schedule = BandSchedule(code.graph, self.lanes)
        wished_group = max(ceil_div(self.lanes, _MOST_GROUPS), ceil_div(beats.full_cells, schedule.slices))
        group = least_divisor(self.lanes, wished_group)
        self.word_cells = group * schedule.slices
        self._intake = FrameIntake(self.model.soft_beats)
        self._input = InputStore(schedule, group, code.soft_bits, rams)
        self.engine = LayeredEngine(schedule, self._input.levels, rams)
        self._output = OutputStore(schedule, group, rams)
        self._packer = Packer(PagePayloadMap(code, beats)) if io == "payload" else None

        # A word may have to be gathered from beats, or spread over them, while its store waits.
        gathering = (self.regrouping_latency + ceil_div(self.word_cells, beats.full_cells)) * self.is_regrouped
        self.transfer_clocks = max(len(beats), code.errors.cells // group) + schedule.slices * self.is_regrouped
        self.transfer_clocks += gathering
        self.buffer_beats = len(beats)
        self.clocks_per_frame = self.frame_clocks(code.band_count)
        self.max_frame_clocks = self.frame_clocks(self.engine.max_visits)
        beat_clocks = ceil_div(beats.full_cells, group)
        leaving = self._output.latency + (self.regrouping_latency + beat_clocks) * self.is_regrouped + 1
        leaving += self._packer.latency * beat_clocks if self._packer else 0
        self.latency = self._intake.latency + self.transfer_clocks + self.engine.clocks(code.band_count) + leaving
        soft_width = self.width * code.soft_bits
        super().__init__({"i": In(beat_stream(soft_width)), "o": Out(beat_stream(self.width, keep=keep, flags=True))})

    def frame_clocks(self, visits: int) -> int:
        """From the start of a frame that takes so many visits of a band to the start of the next, at full flow.

        The next comes in once this one's first iteration is over. It waits for a failed one to go out.
        """
        decoding = self.engine.clocks(visits) + 1 + self.transfer_clocks * (visits == self.engine.max_visits)
        return max(decoding, self.engine.reading_clocks + 1 + self.transfer_clocks)

    def mean_clocks(self, visits: Iterable[int]) -> float:
        return fmean(self.frame_clocks(int(own)) for own in visits)

    @cached_property
    def efforts(self) -> list[NoiseEffort]:
        return measure_efforts(self.code)

    @property
    def usual_effort(self) -> NoiseEffort:
        return usual_effort(self.code, self.efforts)

    @property
    def bits_per_clock(self) -> float:
        return self.code.errors.cells / self.mean_clocks(self.usual_effort.visits)

    @property
    def max_stall_clocks(self) -> int:
        return self.max_frame_clocks - int(self.clocks_per_frame)

    @property
    def title(self) -> str:
        beat = f"{counted(self.width, 'cell')} of {self.code.soft_bits} bits"
        return f"The decoder, with {counted(self.lanes, 'lane')}. A beat is {beat}."

    @property
    def rate(self) -> str:
        return (
            f"below line rate: {self.bits_per_clock:.3g} cells a clock on average at a raw bit error rate of "
            f"{self.usual_effort.raw_rate:g}, and {self.code.errors.cells / self.max_frame_clocks:.2g} at worst"
        )

    @property
    def summary(self) -> str:
        return f"{counted(self.lanes, 'lane')}; {self.rate}"

    def input_beats(self, frame: Bits) -> list[Beat]:
        return self.model.value_beats(self.model.hard_values(frame))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.received = received = self._input
        m.submodules.engine = engine = self.engine
        m.submodules.results = results = self._output
        m.d.comb += [
            engine.start.eq(received.is_full & results.has_room & ~engine.is_busy),
            received.address.eq(engine.address),
            received.frees.eq(engine.frees_input),
            engine.values.eq(received.values),
            results.failed.eq(engine.uncorrectable),
            *(getattr(results, port).eq(getattr(engine, port)) for port in _STORE_PORTS),
        ]
        frame_left = Signal()
        framing = self.take_words(m, received.i, frame_left)
        _, status = queue(
            m, "statuses", MAX_FRAMES, engine.done, Cat(engine.corrected, engine.uncorrectable), frame_left
        )
        m.d.comb += frame_left.eq(self.drive_decoded(m, results.o, Cat(status, framing), self._packer))
        return m


def _choose_lanes(columns: int, wish: int | None) -> int:
    choices = divisors(columns)
    if wish is None:
        return max(lanes for lanes in choices if lanes <= min(_MOST_DEFAULT_LANES, columns // _FEWEST_DEFAULT_SLICES))
    lanes = parse_integer(wish, "--lanes")
    if lanes not in choices:
        raise InputError(
            f"--lanes must divide a row's {columns} cells, and {lanes} does not",
            f"Choose one of {', '.join(map(str, choices))}",
        )
    return lanes
