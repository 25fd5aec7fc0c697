"""Rates, times and clocks, as users write them."""

import re
from collections.abc import Mapping
from typing import Any

from ..exceptions import InputError
from ..text import parse_number

SECONDS_PER_DAY = 86_400
DAYS_PER_YEAR = 365.25
# One FIT is one failure in 1e9 hours.
FIT_PER_DAY = 24 / 1e9

_SECONDS = {
    **dict.fromkeys(("us", "µs"), 1e-6),
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), SECONDS_PER_DAY),
    **dict.fromkeys(("y", "yr", "year", "years"), DAYS_PER_YEAR * SECONDS_PER_DAY),
}
_DAYS = {name: seconds / SECONDS_PER_DAY for name, seconds in _SECONDS.items()}
_CELLS = {"bit": 1, "cell": 1, "mbit": 1e6, "mb": 1e6, "mibit": 1 << 20, "gbit": 1e9, "gb": 1e9}
_PER_DAY = {"fit": FIT_PER_DAY} | {f"/{name}": 1 / days for name, days in _DAYS.items()}
_PER_CELL_AND_DAY = {f"fit/{size}": FIT_PER_DAY / cells for size, cells in _CELLS.items()} | {
    f"/{size}{joint}{time}": 1 / (cells * days)
    for size, cells in _CELLS.items()
    for joint in "/-"
    for time, days in _DAYS.items()
}
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(.*)")
# Within this range, no power that the counts take leaves the range of a float.
_SMALLEST, _LARGEST = 1e-30, 1e15
_SLOWEST_BARE_CLOCK = 10_000


def _parse(value: Any, flag: str, units: Mapping[str, float], examples: str, allows_zero: bool) -> float:
    """A number in the flag's own unit, or followed by one of `units`."""
    match = _QUANTITY.fullmatch("".join(str(value).lower().replace(" per ", "/").split()))
    if not match:
        raise InputError(f"cannot read {flag} {value!r}", f"Write it like {examples}")
    if match[2] and match[2] not in units:
        raise InputError(f"{flag} has the unknown unit {match[2]!r}", f"Write it like {examples}")
    number = parse_number(match[1], flag) * units.get(match[2], 1)
    if number < 0 or (number == 0 and not allows_zero):
        least = "cannot be negative" if allows_zero else "must be above 0"
        raise InputError(f"{flag} {least}, and it is {value}", f"Write it like {examples}")
    if number and not _SMALLEST <= number <= _LARGEST:
        raise InputError(f"{flag} {value} lies outside {_SMALLEST:g} to {_LARGEST:g}", f"Write it like {examples}")
    return number


def parse_upset_rate(value: Any) -> float:
    """Strikes for each cell and day.

    >>> round(parse_upset_rate("500 FIT/Mbit") / parse_upset_rate("1e-12"), 6)
    12.0
    """
    examples = "1e-7, which is for each cell and day, or like 4e-9/bit/hour or 500FIT/Mbit"
    if re.search(r"[MG]i?B\b", str(value)):
        raise InputError(f"--upset-rate {value} may count bytes or bits", f"Write it like {examples}")
    return _parse(value, "--upset-rate", _PER_CELL_AND_DAY, examples, allows_zero=True)


def parse_budget(value: Any, flag: str) -> float:
    """Failures a day."""
    examples = "1e-6, which is for each day, or like 0.01/year or 10FIT"
    return _parse(value, flag, _PER_DAY, examples, allows_zero=True)


def parse_scrub(value: Any) -> float:
    """Seconds."""
    return _parse(value, "--scrub", _SECONDS, "60, which is in seconds, or like 10min, 2h or never", allows_zero=False)


def parse_mission(value: Any) -> float:
    """Days."""
    return _parse(value, "--mission", _DAYS, "90, which is in days, or like 5years", allows_zero=False)


def parse_clock(value: Any) -> float:
    """Hertz."""
    hertz = _parse(value, "--clock", _HERTZ, "100MHz or 100e6", allows_zero=False)
    if hertz < _SLOWEST_BARE_CLOCK and "hz" not in str(value).lower():
        raise InputError(f"--clock {value} has no unit", f"Write {value}MHz, or {value}Hz if that is meant")
    return hertz


def format_duration(seconds: float) -> str:
    """In the largest unit of which there are at least two.

    >>> format_duration(5400), format_duration(1e12)
    ('90 min', '3.17e+04 years')
    """
    unit = next((name for name in ("years", "days", "h", "min") if seconds >= 2 * _SECONDS[name]), "s")
    return f"{seconds / _SECONDS[unit]:.3g} {unit}"
