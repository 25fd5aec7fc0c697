"""What the streaming cores have in common: their streams, their figures and their AXI4-Stream port names."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, stream

from ...models import limits
from ...models.code.block_code import BlockCode
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.stream import Beat, Passage, StreamModel
from ...models.text import counted, parse_integer
from ...models.types import Bits
from ..core import Core, Port
from ..syndrome import SyndromeUnit

FLAGS = ("corrected", "uncorrectable", "framing")


def beat_stream(width: int, *, keep: bool = False, flags: bool = False) -> stream.Signature:
    """A stream of beats: `data`, `last`, perhaps `keep`, and on outputs the three flags."""
    fields = {"data": width, "last": 1} | ({"keep": width // 8} if keep else {})
    return stream.Signature(data.StructLayout(fields | dict.fromkeys(FLAGS if flags else (), 1)))


def connect_beats(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Joins a core's output to a core's input. `wiring.connect` would refuse, since only outputs carry flags."""
    try:
        given, wanted = ({name: field.width for name, field in side.payload.shape()} for side in (source, sink))
    except (AttributeError, TypeError):
        raise InputError("connect_beats joins two streams of beats", "Give it a core's `o` and a core's `i`") from None
    if not wanted.items() <= given.items():
        raise InputError(f"the sink takes the fields {wanted}, and the source has {given}", "Give both one width")
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    m.d.comb += [sink.payload[name].eq(source.payload[name]) for name in wanted]


def axis_ports(prefix: str, side: stream.Interface, is_input: bool) -> list[Port]:
    """A stream of beats under its AXI4-Stream names."""
    beat = side.payload
    fields = dict(beat.shape())
    ports = [Port(f"{prefix}_tdata", is_input, beat.data, "a beat; bit 0 is the earliest cell")]
    if "keep" in fields:
        meaning = "which bytes of a payload beat count; only the last beat of a frame has gaps"
        ports.append(Port(f"{prefix}_tkeep", is_input, beat.keep, meaning))
    ports += [
        Port(f"{prefix}_tvalid", is_input, side.valid, "AXI4-Stream handshake"),
        Port(f"{prefix}_tready", not is_input, side.ready, "AXI4-Stream handshake"),
        Port(f"{prefix}_tlast", is_input, beat.last, "the last beat of a frame"),
    ]
    if FLAGS[0] in fields:
        meaning = "bit 0 corrected, bit 1 uncorrectable, bit 2 framing error"
        ports.append(Port(f"{prefix}_tuser", is_input, Cat(beat[flag] for flag in FLAGS), meaning))
    return ports


class StreamCore(Core):
    """A core with the streams `i` and `o`.

    `latency` is the clocks from a frame's first beat in to its first beat out, when nothing stalls.
    `clocks_per_frame` is the time that a frame with an error takes, and `buffer_beats` the depth of its RAM.
    """

    role: ClassVar[str]
    # Whether a frame's flags are known only on its last beat.
    flags_at_end = False
    # Whether `latency` is only the most that it can be.
    latency_is_bound = False

    i: stream.Interface
    o: stream.Interface
    latency: int
    clocks_per_frame: float
    buffer_beats: int
    notes = ""

    def configure(self, code: BlockCode, width: int, io: str) -> bool:
        """Check and keep the options, and say whether the payload side has `keep`."""
        code.require_no_address("streaming cores")
        self.code = code
        self.width = parse_integer(width, "--width", 1, limits.WIDTH)
        self.io = io
        if io not in ("payload", "frame"):
            raise InputError(f"--io must be payload or frame, not {io!r}")
        if io == "payload" and not code.payload_bytes:
            raise InputError(f"this code has {code.data_bits} data bits, less than a byte", "Use --io frame")
        self.model = StreamModel(code, self.width, io, self.flags_at_end)
        self.beats = self.model.beats
        return io == "payload" and self.width % 8 == 0

    @property
    def max_stall_clocks(self) -> int:
        """How much longer than the errors of the promise any others can hold it up."""
        return 0

    @property
    def is_encoder(self) -> bool:
        return self.role == "encoder"

    @property
    def line_rate(self) -> bool:
        """Whether the frame side moves a beat every clock, even with an error in every codeword."""
        return self.clocks_per_frame == len(self.beats)

    @property
    def verilog_ports(self) -> list[Port]:
        return axis_ports("s_axis", self.i, is_input=True) + axis_ports("m_axis", self.o, is_input=False)

    @property
    def bits_per_clock(self) -> float:
        return self.code.errors.cells / self.clocks_per_frame

    @property
    def title(self) -> str:
        return f"The {self.role}, {self.width} bits a clock."

    @property
    def rate(self) -> str:
        beats = len(self.beats)
        if self.line_rate:
            return f"line rate, a frame every {counted(beats, 'clock')}"
        return (
            f"below line rate: with the slowest errors, a frame every {round(self.clocks_per_frame, 2):,.12g} clocks, "
            f"where its beats take {beats:,} ({beats / self.clocks_per_frame:.0%} of line rate)"
        )

    @property
    def summary(self) -> str:
        return f"{self.rate}; latency {self.latency:,} clocks"

    def input_beats(self, frame: Bits) -> list[Beat]:
        """A frame as this core takes it."""
        return self.model.data_beats(frame) if self.is_encoder else self.model.frame_beats(frame)

    def golden(self, beats: Sequence[Beat]) -> Iterator[Passage]:
        """What the software model says that this core does with a stream."""
        return self.model.encode(beats) if self.is_encoder else self.model.decode(beats)


class CodewordCore(StreamCore):
    """A streaming core whose frame is one codeword, so that one syndrome `unit` sees all of it."""

    code: Code
    unit: SyndromeUnit

    def configure(self, code: BlockCode, width: int, io: str) -> bool:
        if not isinstance(code, Code):
            raise InputError(
                f"{type(self).__name__} takes a code of one codeword, not {code!r}",
                "Get one from `design`; a page has PageEncoder and PageDecoder, "
                "and a product code ProductEncoder and ProductDecoder",
            )
        return super().configure(code, width, io)

    @property
    def probes(self) -> dict[str, Signal]:
        names = ("register", "stepped", "moves", "valid", "data", "ends", "result")
        return {f"syndrome_{name}": getattr(self.unit, name) for name in names}
