"""What `show` draws, apart from how: grids of small numbers."""

from dataclasses import dataclass
from math import prod

import numpy as np

from ..models import Code, Page
from ..models.error_model import ErrorModel
from ..models.exceptions import Cell
from ..models.shapes import extent
from ..models.specs import format_sides

_MOST_SHAPES = 6
_MOST_COLOURINGS = 4


@dataclass(frozen=True)
class Panel:
    """`cells` is the part of something that starts at `origin`. It holds marks (bool), or colours counted from 0."""

    title: str
    cells: np.ndarray
    origin: Cell

    def slices(self) -> list[tuple[str, np.ndarray]]:
        """The planes, each with its place along the leading axes."""
        planes = np.atleast_2d(self.cells)
        places = list(np.ndindex(planes.shape[:-2]))
        labels = (",".join(str(low + k) for low, k in zip(self.origin, place)) for place in places)
        return [(label and f"plane {label}", planes[place]) for label, place in zip(labels, places)]


def panels(code: Code | Page, rows: int, columns: int, planes: int) -> list[Panel]:
    """The panels of a code, each cut to a window of at most that size."""
    tile = code.tile if isinstance(code, Page) else code
    of_tile = " of a tile" * isinstance(code, Page)

    def sides(array: Cell, most_rows: int, most_columns: int) -> Cell:
        window = [min(array[-1], most_columns), *(min(n, most_rows) for n in array[-2:-1])]
        for n in reversed(array[:-2]):
            window.append(max(1, min(n, planes // prod(window[2:]))))
        return tuple(reversed(window))

    def cut(title: str, cells: np.ndarray, window: Cell, origin: Cell | None = None) -> Panel:
        origin = origin or (0,) * cells.ndim
        if window != cells.shape:
            title += f"; {format_sides(window)} from ({','.join(map(str, origin))})"
        return Panel(title, cells[tuple(slice(low, low + n) for low, n in zip(origin, window))], origin)

    found = [cut(title, cells, sides(cells.shape, rows, columns)) for title, cells in _clusters(code.errors)]
    checks = np.zeros(tile.array, bool)
    checks.flat[tile.check_indices] = True
    # The check cells gather at the array's end.
    window = sides(tile.array, rows, columns)
    end = tuple(n - side for n, side in zip(tile.array, window))
    found.append(cut(f"the {tile.check_bits} check cells{of_tile}", checks, window, end))
    if found[-1].cells.sum() != tile.check_bits:
        found[-1] = Panel(f"{found[-1].title}, holding {found[-1].cells.sum()}", found[-1].cells, end)

    small = sides(tile.array, min(rows, 12), min(columns, 16))
    found += [cut(title + of_tile, cells, small) for title, cells in _colourings(tile)]
    if isinstance(code, Page):
        found.append(_tiles(code, sides(code.array, min(rows, 12), min(columns, 16))))
    return found


def _clusters(errors: ErrorModel) -> list[tuple[str, np.ndarray]]:
    drawn = []
    for number, shape in enumerate(errors.shapes[:_MOST_SHAPES], 1):
        cells = np.zeros(extent(shape), bool)
        cells[tuple(zip(*shape))] = True
        drawn.append((f"cluster {number} of {len(errors.shapes)}" if len(errors.shapes) > 1 else "cluster", cells))
    return drawn


def _colourings(code: Code) -> list[tuple[str, np.ndarray]]:
    if hasattr(code.construction, "colourings"):
        grids = [np.asarray(grid) for grid in code.construction.colourings()]
        return [(f"colouring {k} of {len(grids)}", grid) for k, grid in enumerate(grids[:_MOST_COLOURINGS], 1)]
    if colours := getattr(code.locator, "colours", None):
        grid = np.broadcast_to(colours.of(np.ix_(*map(range, code.array))), code.array)
        return [(f"the identifier's {colours.count:,} colours", grid)]
    return []


def _tiles(page: Page, window: Cell) -> Panel:
    """The tiles' numbers, around the corner at which the first blocks meet."""
    origin = tuple(max(0, min(b - side // 2, n - side)) for b, side, n in zip(page.tiling.block, window, page.array))
    cells = np.ravel_multi_index(np.ix_(*(range(low, low + side) for low, side in zip(origin, window))), page.array)
    title = f"the {page.tiling.count:,} tiles by number; {format_sides(window)} from ({','.join(map(str, origin))})"
    return Panel(title, page.tiling.find(cells)[0], origin)
