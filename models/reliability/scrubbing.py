"""The scrub period, and the controller's setting for it."""

from math import floor, inf
from typing import Any

from ..exceptions import InputError
from .units import SECONDS_PER_DAY, parse_clock, parse_mission, parse_scrub

# The largest value of the controller's register `SCRUB_INTERVAL`.
LONGEST_INTERVAL = (1 << 24) - 1
# A scrub may wait behind a pipeline full of accesses. This allows for them, for each row of a word and once more.
_SCRUB_CLOCKS_PER_ROW = 32


def parse_periods(scrub: Any, mission: Any) -> tuple[float, float]:
    """The scrub period and the mission, both in seconds. Either may be infinite, but not both."""
    mission_seconds = inf if mission is None else parse_mission(mission) * SECONDS_PER_DAY
    if str(scrub).strip().lower() != "never":
        return parse_scrub(scrub), mission_seconds
    if mission is None:
        raise InputError(
            "with --scrub never, errors pile up for as long as the memory holds its data",
            "Give that time, like --mission 365, in days",
        )
    return inf, mission_seconds


def scrub_interval(seconds: float, clock: Any, words: int, rows: int) -> int | None:
    """The `SCRUB_INTERVAL` with which a sweep takes at most so many seconds. None if the clock is too slow."""
    rest = seconds * parse_clock(clock) / words - _SCRUB_CLOCKS_PER_ROW * (rows + 1)
    return floor(min(rest, LONGEST_INTERVAL)) if rest >= 0 else None
