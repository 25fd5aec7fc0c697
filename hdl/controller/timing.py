"""The controller's latencies and rates in clocks, as its bus sees them, with a RAM that answers in one clock."""

from ..lib.ram import READ_LATENCY
from .tasks import EngineShape

DECODER_STAGES = 3
# The port's register, the scoreboard, the queue of plans, the commit, and the port's register again.
HIT_LATENCY = 5


def miss_latency(shape: EngineShape) -> int:
    """Of a read that loads its tile. The loader's queue and the plans' are passed side by side."""
    return HIT_LATENCY - 1 + READ_LATENCY + shape.rows + DECODER_STAGES


def lone_read_clocks(shape: EngineShape) -> float:
    """For each of a run of consecutive words, if it is asked for after the answer to the one before."""
    return 1 + HIT_LATENCY + (miss_latency(shape) - HIT_LATENCY) / shape.words


def lone_write_clocks(shape: EngineShape) -> float:
    """Likewise. A write of a whole tile loads nothing."""
    return max(lone_read_clocks(shape) if shape.words > 1 else 1 + HIT_LATENCY, shape.rows)


def overlapped_read_clocks(shape: EngineShape) -> float:
    """For each of a run of consecutive words, if they are asked for as fast as they are taken."""
    return max(1, shape.rows / shape.words)


def overlapped_write_clocks(shape: EngineShape, shares_port: bool) -> float:
    """Likewise. A tile of several words is loaded once and stored once, perhaps through the same port."""
    # The words before a tile's last pass the store in a clock each.
    storing = shape.rows + shape.words - 1
    return max(storing, 2 * shape.rows * (shares_port and shape.words > 1)) / shape.words
