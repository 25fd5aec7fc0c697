"""The small values that users type and read: sides, integer lists, polynomials and chances."""

import operator
import re
from collections.abc import Sequence
from math import isfinite, nan, prod
from typing import Any

from . import limits
from .exceptions import InputError

SIDE_SEPARATOR = r"\s*[xX×*,]\s*"


def format_sides(sides: Sequence[int]) -> str:
    return "x".join(map(str, sides))


def parse_integer(value: Any, what: str, low: int | None = None, high: int | None = None) -> int:
    """An integer given as such, or as decimal, 0x, 0o or 0b text."""
    try:
        if isinstance(value, bool):
            raise TypeError
        if isinstance(value, str):
            number = int(value, 10 if value.strip().isdecimal() else 0)
        else:
            number = operator.index(value)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a whole number, not {value!r}") from None
    if (low is not None and number < low) or (high is not None and number > high):
        bounds = (
            f"at least {low}" if high is None else f"at most {high:,}" if low is None else f"from {low} to {high:,}"
        )
        raise InputError(f"{what} must be {bounds}, not {value}")
    return number


def split_list(value: Any, separator: str = r"\s*[,;]\s*") -> list[Any]:
    """The items of a list given as such, as separated text, or as a lone item."""
    if isinstance(value, str):
        return re.split(separator, value.strip())
    return list(value) if isinstance(value, list | tuple) else [value]


def per_axis(value: Any, what: str, axes: int) -> list[Any]:
    """One item for each axis; a lone item serves for all."""
    items = split_list(value)
    if len(items) not in (1, axes):
        raise InputError(f"{what} has {len(items)} entries", f"Give one for each of the {axes} axes, or one for all")
    return items * (axes // len(items))


def parse_sides(value: Any, what: str) -> tuple[int, ...]:
    items = split_list(value, SIDE_SEPARATOR)
    if isinstance(value, str) and re.search(r"\d,0\d\d(?!\d)|[xX×*].*\d,\d{3}|\d,\d{3}.*[xX×*]", value):
        raise InputError(f"in {what} {value!r}, the comma may group thousands", "Write it like 1024, or like 1x24")
    if not items or any(isinstance(item, str) and not item.isdecimal() for item in items):
        raise InputError(f"cannot read {what} {value!r}", "Write its sides like 4096, 256x256 or 16x16x16")
    return tuple(parse_integer(item, f"each side of {what}", low=1) for item in items)


def parse_array(value: Any) -> tuple[int, ...]:
    array = parse_sides(value, "the array")
    limits.require("axes", len(array), limits.AXES, "Merge axes along which clusters do not spread")
    limits.require("cells", prod(array), limits.CELLS, "Split the memory into smaller arrays")
    return array


def parse_polynomial(value: Any, what: str) -> int:
    """A binary polynomial with a constant term, as a number (0xb) or as terms (x^3+x+1)."""
    if isinstance(value, str) and "+" in value:
        polynomial = 0
        for term in value.replace(" ", "").lower().split("+"):
            match = re.fullmatch(r"1|[xyzu](?:(?:\^|\*\*)(\d{1,4}))?", term)
            if not match:
                raise InputError(f"cannot read the term {term!r} of {what}", "Write it like x^3+x+1 or 0xb")
            polynomial ^= 1 if term == "1" else 1 << int(match[1] or 1)
    else:
        polynomial = parse_integer(value, f"{what} (written like 0xb or x^3+x+1)", low=0)
    if polynomial < 3 or polynomial % 2 == 0:
        raise InputError(
            f"{what} {value} needs a constant term and a degree of at least 1",
            "Give the whole polynomial, like 0xb for x^3+x+1",
        )
    limits.require(f"bits in {what}", polynomial.bit_length() - 1, limits.SYNDROME_BITS, "Use a smaller one")
    return polynomial


def chance(probability: float) -> str:
    if probability >= 0.001:
        return f"{probability:.2%}" if probability < 0.1 else f"{probability:.1%}"
    return f"{probability:.2e}" if probability else "below 1e-300"


def share(part: float) -> str:
    """Like `chance`, but 0 and 1 are shown only for themselves."""
    if part in (0, 1):
        return f"{part:.0%}"
    return f"1 - {1 - part:.1e}" if part > 0.9995 else chance(part)


def counted(number: int, noun: str) -> str:
    """Like "1 clock" or "1,024 clocks"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def parse_number(value: Any, flag: str) -> float:
    """A number, or a percentage."""
    text = str(value)
    try:
        number = float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        number = nan
    if not isfinite(number):
        raise InputError(f"{flag} must be a number like 0.001 or 1e-3, not {text!r}")
    return number
