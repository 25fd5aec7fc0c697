"""Drawn shapes: `110/011` on the command line, or a text or .npy file."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from . import limits
from .exceptions import Cell, InputError
from .files import open_input, read_text
from .shapes import Shape, extent, normalise, require_size

_SET = "1#xX*"
_CLEAR = "0._-"
_HOW = "Draw it with 1 or # for a cell and 0 or . for a gap, like 110/011"


def parse_drawing(text: str, axes: int) -> Shape:
    """Rows are split by `/`, planes by `//`, and so on. Missing leading axes have side 1."""
    parts = re.split(r"(/+)", "".join(text.split()).strip("/"))
    rows, depths = parts[::2], [len(slashes) for slashes in parts[1::2]]
    if (drawn_axes := max(depths, default=0) + 1) > axes:
        raise InputError(f"the drawing {text!r} has {drawn_axes} axes but the array has {axes}. Use as many")
    if stray := set("".join(rows)) - set(_SET + _CLEAR):
        raise InputError(f"the drawing {text!r} holds {min(stray)!r}. {_HOW}")
    if len(set(map(len, rows))) > 1:
        raise InputError(f"the rows of the drawing {text!r} differ in length. Fill the short ones with 0")
    cells = []
    place = [0] * (axes - 1)
    for row, depth in zip(rows, [0, *depths]):
        if depth:
            place[-depth:] = [place[-depth] + 1] + [0] * (depth - 1)
        cells += [(*place, column) for column, mark in enumerate(row) if mark in _SET]
    return _as_shape(cells)


def format_drawing(shape: Shape) -> str:
    def draw(prefix: Cell) -> str:
        if len(prefix) == len(sides):
            return "01"[prefix in cells]
        slashes = "/" * (len(sides) - 1 - len(prefix))
        return slashes.join(draw((*prefix, k)) for k in range(sides[len(prefix)]))

    cells, sides = set(shape), extent(shape)
    return draw(())


def read_drawing(path: str, axes: int) -> Shape:
    if Path(path).suffix.lower() == ".npy":
        return _read_npy(path, axes)
    try:
        return parse_drawing(_inline(read_text(path), axes), axes)
    except InputError as error:
        raise InputError(f"mask file {path}: {error}") from None


def _inline(text: str, axes: int) -> str:
    """A text file's drawing in command-line form. Blank lines split planes if the array has planes."""
    lines = [line.replace('"', "").replace("'", "") for line in text.split("\n")]
    # A title or a comment has letters; x alone may be a mark.
    drawn = [index for index, line in enumerate(lines) if not re.search(r"[^\W\d_xX]", line)]
    marked = [index for index in drawn if lines[index].strip(" \t,;")]
    for index in range(marked[0], marked[-1]) if marked else ():
        if index not in drawn and not lines[index].lstrip().startswith("#"):
            raise InputError(f"line {index + 1}, {lines[index].strip()!r}, is no row of a drawing. {_HOW}")
    has_gap_marks = any(mark in lines[index] for index in marked for mark in _CLEAR)
    rows = [_row(lines[index], has_gap_marks) for index in drawn]
    drawing = "/".join(rows).strip("/") if axes > 2 else "/".join(filter(None, rows))
    deepest = "/" * max(axes - 1, 2)
    return re.sub(f"{deepest}/*", deepest, drawing)


def _row(line: str, has_gap_marks: bool) -> str:
    fields = [field.strip() for field in re.split(r"[,;\t]", line.strip(" "))]
    if len(fields) == 1:
        fields = line.split()
    # A program may save 1 as 1.0, and a spreadsheet may leave gaps empty.
    marks = [re.sub(r"^([01])\.0+$", r"\1", field) for field in fields]
    return "".join(marks if has_gap_marks else [mark or "0" for mark in marks])


def _read_npy(path: str, axes: int) -> Shape:
    open_input(path).close()
    try:
        mask = np.load(path, mmap_mode="r", allow_pickle=False)
        kind, size = mask.dtype.kind, mask.size
    except (ValueError, OSError, EOFError, AttributeError) as error:
        raise InputError(f"mask file {path} is not a NumPy array. Save it with numpy.save") from error
    limits.require("entries in the mask", size, limits.CELLS, "Crop it to the cluster")
    if kind not in "biuf" or not np.isin(mask, (0, 1)).all():
        raise InputError(f"mask file {path} holds values other than 0 and 1. Save `mask != 0`")
    if mask.ndim > axes:
        raise InputError(f"mask file {path} has {mask.ndim} axes but the array has {axes}. Use as many")
    require_size(int(np.count_nonzero(mask)))
    return _as_shape(map(tuple, np.argwhere(mask[(None,) * (axes - mask.ndim)]).tolist()))


def _as_shape(cells: Iterable[Cell]) -> Shape:
    shape = normalise(cells)
    if not shape:
        raise InputError(f"the drawing has no cell. {_HOW}")
    require_size(len(shape))
    return shape
