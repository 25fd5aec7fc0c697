"""A page's tiles and errors, worked out cell by cell from the documented rule."""

from collections import defaultdict

import numpy as np
from brute import errors_of


def tiles_of(page):
    """For each tile in raster order of the grid: its own cell -> the page's cell."""
    sides, steps = page.tiling.tile, page.tiling.interleave
    tiles = defaultdict(dict)
    for cell in np.ndindex(page.array):
        name = tuple(x // (t * i) * i + x % i for x, t, i in zip(cell, sides, steps))
        tiles[name][tuple(x % (t * i) // i for x, t, i in zip(cell, sides, steps))] = cell
    return [tiles[name] for name in sorted(tiles)]


def tile_errors(page):
    """For each tile, the errors of the model that lie within it, in the page's cells."""
    listed = sorted(errors_of(page.tile.errors), key=sorted)
    return [[frozenset(map(cells.get, error)) for error in listed if error <= cells.keys()] for cells in tiles_of(page)]
