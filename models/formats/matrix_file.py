"""Reading a parity-check matrix that a user brings."""

import json
import logging
import os
import re
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..algebra.gf2 import BitMatrix
from ..code.frames import as_numbers
from ..exceptions import InputError
from ..files import excerpt, open_input, read_npy, read_text, rereadable
from ..text import format_sides
from ..types import Bits, Cell
from .alist import looks_like_alist, read_alist
from .masks import has_masks, read_masks

log = logging.getLogger(__name__)

_TEXT_BYTES = 1 << 24
_HOW = "Write each check as a line of 0 and 1, with one entry for each cell in raster order, or as a mask like 0x55"
# A spreadsheet writes its errors like #REF!, and those are no comments.
_COMMENT = re.compile(r"//|#(?!N/A|[A-Z/0]+[!?])")
_BLOCK_COMMENT = re.compile(r"(?<!/)/\*.*?\*/", re.DOTALL)
# Programs save 1 as 1.0 or 1.000e+00.
_ENTRY = re.compile(r"([01]+?)(?:\.0*)?(?:[eE][+-]?0+)?")


def read_parity_check(source: Any, array: Cell) -> BitMatrix:
    """From a file's path, or from an array shaped (checks, cells) or (checks, *array)."""
    is_file = isinstance(source, str | os.PathLike)
    try:
        if not is_file:
            return _checked(source, array)
        with rereadable(source) as path:
            values, form = _read(path, prod(array))
            matrix = _checked(values, array)
        log.info("%s: %s checks, read as %s", source, matrix.height, form)
        return matrix
    except InputError as error:
        name = f"parity-check file {source}" if is_file else "the parity-check matrix"
        raise InputError(f"{name}: {error.cause}", error.remedy) from None


def _read(path: Any, cells: int) -> tuple[Any, str]:
    """The matrix, and the form that the file's content shows."""
    suffix = Path(path).suffix.lower()
    with open_input(path) as file:
        if suffix == ".npy" or file.read(6) == b"\x93NUMPY":
            return read_npy(path), "a NumPy array"
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), read_text(path, _TEXT_BYTES))
    if (rows := _json_rows(text)) is not None:
        return rows, "JSON"
    lines = [_COMMENT.split(line)[0] for line in text.split("\n")]
    if suffix == ".alist" or looks_like_alist(lines):
        matrix = read_alist("\n".join(lines))
        # Programs disagree on whether the columns or the rows come first.
        is_turned = len(matrix) == cells > matrix.shape[1]
        return (matrix.T, "an alist with the rows first") if is_turned else (matrix, "an alist")
    # A title may name a polynomial in hex, so one whole row settles it.
    if has_masks(lines, cells) and not any(_is_row(line, cells) for line in lines):
        return read_masks(lines, cells)
    return _read_rows(lines), "rows of 0 and 1"


def _json_rows(text: str) -> Any:
    """A list of rows, alone or under the key H as EINSim writes it. None if the text is something else."""
    text = re.sub(r"(?m)^\s*(//|#).*|\s//[^\"\n]*$", lambda comment: "\n" * comment[0].count("\n"), text)
    if not re.match(r'\s*\{\s*"[^"]*"\s*:', text):
        with suppress(ValueError, RecursionError):
            rows = json.loads(text)
            if isinstance(rows, list) and rows and np.array(rows).ndim > 1 and np.array(rows).dtype.kind in "biuf":
                return rows if np.isin(rows, (0, 1)).all() else None
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it starts like JSON, but is not one whole document: {error}", "Mend it") from None
    if (rows := document.get("H", document.get("h"))) is None:
        raise InputError(
            'it is JSON with no matrix under the key "H"',
            "Put the rows there. For one of our code files, `clusterecc matrix` writes the matrix",
        )
    return rows


def _fields(line: str) -> list[str]:
    return re.findall(r"[^\s,;|\[\]\"']+", line)


def _is_row(line: str, cells: int) -> bool:
    entries = [_ENTRY.fullmatch(field) for field in _fields(line)]
    return all(entries) and sum(len(entry[1]) for entry in entries if entry) == cells


def _read_rows(lines: list[str]) -> Bits:
    rows: list[str] = []
    for number, line in enumerate(lines, 1):
        fields = _fields(line)
        entries = [_ENTRY.fullmatch(field) for field in fields]
        if not all(entries):
            # A title is mostly letters. A row with a slip in it is mostly digits, and must not pass for one.
            characters = "".join(fields)
            has_entries = 2 * sum(map(bool, entries)) > len(fields)
            if rows or has_entries or 2 * sum(map(str.isalpha, characters)) <= len(characters):
                stray = fields[entries.index(None)]
                raise InputError(f"line {number} holds {excerpt(stray)!r}", _HOW)
        elif row := "".join(entry[1] for entry in entries if entry):
            if rows and len(row) != len(rows[0]):
                raise InputError(f"line {number} has {len(row)} entries where the first row has {len(rows[0])}", _HOW)
            rows.append(row)
    if not rows:
        raise InputError("it holds no row", _HOW)
    return np.array([list(map(int, row)) for row in rows], np.uint8)


def _checked(values: Any, array: Cell) -> BitMatrix:
    try:
        matrix = np.asarray(values)
    except ValueError:
        raise InputError("its rows differ in length", "Give each row one entry for each cell") from None
    cells = prod(array)
    if matrix.shape[1:] not in ((cells,), array) or not len(matrix):
        transposed = matrix.ndim == 2 and len(matrix) == cells
        raise InputError(
            f"it is shaped {format_sides(matrix.shape) or 'like a number'}, where each row must have the {cells:,} "
            f"cells of --array {format_sides(array)}",
            "Transpose it, so that each check is a row" if transposed else "Give the --array that it was made for",
        )
    limits.require("rows", len(matrix), limits.SYNDROME_BITS, "Keep only independent ones")
    if matrix.dtype.kind not in "biuf" or not np.isin(matrix, (0, 1)).all():
        raise InputError("it holds values other than 0 and 1", "Expand each symbol into its bits")
    return BitMatrix.from_rows(as_numbers(matrix.astype(np.uint8)), cells)
