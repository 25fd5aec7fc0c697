"""A parity-check matrix as a number for each check, whose bit k stands for cell k."""

import logging
import re
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ..algebra.integers import ceil_div
from ..exceptions import InputError
from ..files import excerpt
from ..types import Bits

log = logging.getLogger(__name__)

_HOW = "Write each check as a mask like 0x55, with bit k for cell k"
_MARKED = r"(?<![\w'])(?:0[xXbB]|\d*'[hHbBdD](?=\d|[\da-fA-F_]+\b))\w*"
_DIGITS = re.compile(r"(?:0|\d*')([xhbd])([\da-f_]+)u?l{0,2}")
_BASES = {"x": 16, "h": 16, "b": 2, "d": 10}
_BARE = re.compile(r"[\s\"']*([\da-fA-F][\da-fA-F_]*)[\s\"',;]*")
# In source code, a mask selects the cells whose parity is taken. Other constants stand beside it.
_SELECTING = re.compile(rf"(?<!&)&\s*({_MARKED})|({_MARKED})\s*&(?!&)")
_INVERTING = re.compile(rf"\^=?\s*{_MARKED}|~\s*\^|\^\s*~")
_TARGET = re.compile(r"\[\s*(\d+)\s*\]\s*<?=")


class _Mask(NamedTuple):
    line: int
    value: int
    # The index of what source code assigns this check to.
    target: int | None = None


def has_masks(lines: Sequence[str], cells: int) -> bool:
    """For lines with no comments. Digits with no mark count only if they are too few to be one for each cell."""
    if any(re.search(_MARKED, line) for line in lines):
        return True
    bare = [found[1].replace("_", "") for found in map(_BARE.fullmatch, lines) if found]
    return bool("".join(bare).strip("01")) and max(map(len, bare)) < cells


def read_masks(lines: Sequence[str], cells: int) -> tuple[Bits, str]:
    """The matrix, and how the masks were taken."""
    is_source = any(map(_SELECTING.search, lines))
    masks = list(_selecting_masks(lines) if is_source else _listed_masks(lines))
    if all(mask.target is not None for mask in masks):
        masks.sort(key=lambda mask: mask.target or 0)
    if wide := next((mask for mask in masks if mask.value >> cells), None):
        raise InputError(
            f"the mask in line {wide.line} has {wide.value.bit_length():,} bits, and the array {cells:,} cells",
            "Give the --array that it was made for, with the check cells counted",
        )
    rows = [mask.value for mask in masks]
    form = "masks with bit k for cell k"
    if completed := _with_check_cells(rows, cells):
        rows = completed
        form += f". They leave out the check cells, which are taken to be the last {len(rows)}, in their order"
    elif not _covers(rows, cells):
        raise _uncovered(rows, cells)
    elif not any(sum(row >> cell & 1 for row in rows) == 1 for cell in range(cells)):
        log.warning(
            "warning: no cell is in one mask alone. If the masks leave out the check cells, give --array %d",
            cells + len(rows),
        )
    if is_source and any(map(_INVERTING.search, lines)):
        log.warning("warning: the source inverts some check bits. A matrix cannot say so, and this code will not")
    octets = b"".join(row.to_bytes(ceil_div(cells, 8), "little") for row in rows)
    matrix = np.frombuffer(octets, np.uint8).reshape(len(rows), -1)
    return np.unpackbits(matrix, axis=1, count=cells, bitorder="little"), form


def _selecting_masks(lines: Sequence[str]) -> Iterator[_Mask]:
    for number, line in enumerate(lines, 1):
        target = _TARGET.search(line)
        for after, before in _SELECTING.findall(line):
            yield _Mask(number, _value(after or before, number), int(target[1]) if target else None)


def _listed_masks(lines: Sequence[str]) -> Iterator[_Mask]:
    is_marked = any(re.search(_MARKED, line) for line in lines)
    bare = [found[1] for found in map(_BARE.fullmatch, lines) if found]
    if not is_marked and not any(re.search("[a-fA-F]|^0.", digits) for digits in bare):
        raise InputError("its numbers may be masks in hex or in decimal", "Write each like 0x55 or 'd85")
    has_started = False
    for number, line in enumerate(lines, 1):
        whole = _BARE.fullmatch(line)
        fields = re.findall(_MARKED, line) if is_marked else [f"0x{whole[1]}"] if whole else []
        # Only a title or a bracket may stand without a mask: a check must not go missing unseen.
        if not fields and (whole or (has_started and re.search(r"\w", line))):
            raise InputError(f"line {number}, {excerpt(line.strip())!r}, holds no mask", _HOW)
        has_started = has_started or bool(fields)
        yield from (_Mask(number, _value(field, number)) for field in fields)


def _value(field: str, line: int) -> int:
    found = _DIGITS.fullmatch(field.lower())
    try:
        return int(found[2].replace("_", ""), _BASES[found[1]]) if found else int(field)
    except ValueError:
        raise InputError(f"line {line} holds {excerpt(field)!r}", _HOW) from None


def _covers(rows: Sequence[int], cells: int) -> bool:
    return reduce(or_, rows) == (1 << cells) - 1


def _with_check_cells(rows: Sequence[int], cells: int) -> list[int] | None:
    """An encoder's masks give each check cell from the cells before it. No whole matrix leaves the last cell out."""
    data = cells - len(rows)
    if data < 1 or any(row >> (data + index) for index, row in enumerate(rows)):
        return None
    completed = [row | 1 << (data + index) for index, row in enumerate(rows)]
    return completed if _covers(completed, cells) else None


def _uncovered(rows: Sequence[int], cells: int) -> InputError:
    checked = reduce(or_, rows)
    reach = checked.bit_length()
    first = (~checked & (checked + 1)).bit_length() - 1
    cause = f"none of its masks checks cell {first}"
    if first < reach or not reach:
        return InputError(cause, _HOW)
    # An encoder's overall parity covers all the cells but its own.
    has_overall_parity = rows[-1] == checked
    size = reach + (1 if has_overall_parity else len(rows))
    return InputError(
        f"{cause}: they reach {reach:,} of the {cells:,} cells",
        f"Give --array {reach} if they cover the check cells too, or --array {size} if they leave those out",
    )
