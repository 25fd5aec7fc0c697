"""What the RAM and the FIFO are given, and what the model says that they must answer. Values are by port name."""

from dataclasses import dataclass

Values = dict[str, int]
# The fields of `RamClock` and of `FifoBeat`. As plain tuples, they load in the simulator without Amaranth.
ClockRow = tuple[Values, Values, tuple[int, int, int] | None, bool]
BeatRow = tuple[Values, Values, int, int]


@dataclass(frozen=True)
class RamScript:
    """`struck_rounds` are for a bench that sees the array, and so can put errors into it."""

    rounds: list[list[ClockRow]]
    struck_rounds: list[list[ClockRow]]
    two_clocks: bool
    sees_inside: bool = True
    is_reset_async: bool = False


@dataclass(frozen=True)
class FifoScript:
    """`struck_beats` are for a bench that sees the array, and so can put errors into it."""

    beats: list[BeatRow]
    struck_beats: list[BeatRow]
    depth: int
    latency: int
    two_clocks: bool
    seed: int
    # Whether there are beats enough to fill it.
    can_fill: bool
    sees_inside: bool = True
    is_reset_async: bool = False
