"""What `show` draws, apart from how: grids of small numbers."""

from dataclasses import dataclass
from math import prod

import numpy as np

from ...models.code.block_code import BlockCode
from ...models.errors.model import ErrorModel
from ...models.errors.shapes import extent
from ...models.page.tiled import Tiled
from ...models.types import Cell

_MAX_SHAPES = 6
_MAX_PLANES = 4
# Columns, then rows.
_COLOUR_SIDES = (16, 12)
_ROWS_BEFORE = 3


@dataclass(frozen=True)
class Panel:
    """`cells` is the part of something that starts at `origin`. It holds marks (bool), or colours counted from 0."""

    title: str
    cells: np.ndarray
    origin: Cell
    hides_empty_planes: bool = False

    def slices(self) -> list[tuple[str, np.ndarray]]:
        """The planes, each with its place along the leading axes."""
        planes = np.atleast_2d(self.cells)
        places = [k for k in np.ndindex(planes.shape[:-2]) if planes[k].any() or not self.hides_empty_planes]
        labels = (",".join(str(low + k) for low, k in zip(self.origin, place)) for place in places)
        return [(label and f"plane {label}", planes[place]) for label, place in zip(labels, places)]


def panels(code: BlockCode, rows: int, columns: int) -> list[Panel]:
    """The panels of a code. Check cells are shown in up to `rows` and `columns` of each plane that has any."""
    tile = code.tile
    of_tile = " of a tile" if code.is_page else ""
    found = [Panel(title, cells, (0,) * cells.ndim) for title, cells in _clusters(code.errors)]
    found.append(_check_cells(tile, of_tile, rows, columns))
    for title, cells in tile.colourings():
        window = _colour_window(cells.shape)
        found.append(Panel(title + of_tile, cells[tuple(map(slice, window))], (0,) * cells.ndim))
    return [*found, _tiles(code)] if isinstance(code, Tiled) else found


def _colour_window(array: Cell) -> Cell:
    """As many cells as can each be read, in a few planes."""
    window = [min(n, most) for n, most in zip(reversed(array), _COLOUR_SIDES)]
    for n in reversed(array[:-2]):
        window.append(min(n, _MAX_PLANES // prod(window[2:])))
    return tuple(reversed(window))


def _check_cells(code: BlockCode, of_tile: str, rows: int, columns: int) -> Panel:
    """They gather at the array's end, so the rows before them are left out, but for a few."""
    checks = np.zeros(code.array, bool)
    checks.flat[code.check_indices] = True
    origin = [0] * (checks.ndim - 1) + [max(0, code.array[-1] - columns)]
    if checks.ndim > 1:
        origin[-2] = max(0, code.array[-2] - rows, min(cell[-2] for cell in code.check_cells) - _ROWS_BEFORE)
    cells = checks[tuple(slice(low, None) for low in origin)]
    some = f"{cells.sum()} of " if cells.sum() < code.check_bits else ""
    return Panel(f"{some}the {code.check_bits} check cells{of_tile}", cells, tuple(origin), hides_empty_planes=True)


def _clusters(errors: ErrorModel) -> list[tuple[str, np.ndarray]]:
    drawn = []
    for number, shape in enumerate(errors.outlines[:_MAX_SHAPES], 1):
        cells = np.zeros(extent(shape), bool)
        cells[tuple(zip(*shape))] = True
        drawn.append((f"cluster {number} of {len(errors.outlines)}" if len(errors.outlines) > 1 else "cluster", cells))
    return drawn


def _tiles(page: Tiled) -> Panel:
    """The tiles' numbers, around the corner at which the first blocks meet."""
    window = _colour_window(page.array)
    origin = tuple(max(0, min(b - side // 2, n - side)) for b, side, n in zip(page.tiling.block, window, page.array))
    cells = np.ravel_multi_index(np.ix_(*(range(low, low + side) for low, side in zip(origin, window))), page.array)
    return Panel(f"the {page.tiling.count:,} tiles by number", page.tiling.find(cells)[0], origin)
