"""MacKay's alist format for sparse binary matrices."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from .. import limits
from ..exceptions import InputError
from ..files import excerpt
from ..types import Bits, Indices


def alist_lines(rows: Sequence[Indices], width: int) -> Iterator[str]:
    """Sizes, weights, then the 1-based positions of the ones in each column and each row, padded with zeros.

    Each of the `rows` is the ascending indices of its ones.
    """
    by_row = np.concatenate(rows)
    row_weights = np.array(list(map(len, rows)))
    column_weights = np.bincount(by_row, minlength=width)
    owners = np.repeat(np.arange(len(rows), dtype=np.int32), row_weights)
    by_column = owners[np.argsort(by_row, kind="stable")]
    yield _line([width, len(rows)])
    yield _line([int(column_weights.max()), int(row_weights.max())])
    yield _line(column_weights.tolist())
    yield _line(row_weights.tolist())
    yield from _padded_lists(by_column, column_weights)
    yield from _padded_lists(by_row, row_weights)


def _padded_lists(entries: np.ndarray, lengths: Indices) -> Iterator[str]:
    longest = int(lengths.max())
    for end, length in zip(np.cumsum(lengths).tolist(), lengths.tolist()):
        yield _line((entries[end - length : end] + 1).tolist() + [0] * (longest - length))


def _line(numbers: list[int]) -> str:
    return " ".join(map(str, numbers)) + "\n"


def _numbers_by_line(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields, without comments, blank lines and the titles before the sizes."""
    has_started = False
    for number, line in enumerate(lines, 1):
        fields = re.findall(r'[^\s,;"]+', re.split("[#%]", line)[0])
        has_started = has_started or (bool(fields) and fields[0][0].isdigit())
        if fields and has_started:
            yield number, fields


def looks_like_alist(lines: Iterable[str]) -> bool:
    """Two sizes, the two largest weights, and then a weight for each column."""
    head = [fields for _, fields in islice(_numbers_by_line(lines), 3)]
    return len(head) == 3 and len(head[0]) == len(head[1]) == 2 < len(head[2]) and head[0][0] == str(len(head[2]))


def read_alist(text: str) -> Bits:
    """The lists may or may not be padded with zeros. Those of the rows must agree with those of the columns."""
    remedy = "Write it again, in MacKay's format"
    numbers: list[int] = []
    for line, fields in _numbers_by_line(text.split("\n")):
        try:
            numbers += map(int, fields)
        except ValueError:
            cause = f"line {line}, {excerpt(' '.join(fields))!r}, is not a list of whole numbers"
            raise InputError(cause, "Mend it, or start a comment with #") from None
    if len(numbers) < 4:
        raise InputError("it is not a list of whole numbers that starts with two sizes", remedy)
    width, height, _, _, *numbers = numbers
    if min(width, height) < 1:
        raise InputError("its sizes are not positive", remedy)
    limits.require("columns or rows", max(width, height), limits.SYNDROME_BITS, "Choose a shorter code")
    weights = numbers[: width + height]
    positions = [number - 1 for number in numbers[width + height :] if number]
    if len(weights) < width + height or min(weights) < 0 or sum(weights) != len(positions):
        raise InputError("its lists are not as long as its weights say", remedy)
    owners = np.repeat(np.arange(width + height), weights).tolist()
    by_column = {(row, column) for column, row in zip(owners, positions) if column < width}
    by_row = {(owner - width, column) for owner, column in zip(owners, positions) if owner >= width}
    if by_column != by_row:
        raise InputError("its lists of columns and of rows disagree", remedy)
    matrix = np.zeros((height, width), np.uint8)
    for entry in by_row:
        matrix[entry] = 1
    return matrix
