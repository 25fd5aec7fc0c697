"""Cluster shapes as sorted tuples of cells."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import comb, prod

from .. import limits
from ..types import Cell

Shape = tuple[Cell, ...]

SMALLER_SHAPE = "Choose a smaller shape"
INTERLEAVE = (
    "Spread a large cluster over meshed tiles: --errors box:3x3 with --interleave 10x10 corrects any box:30x30. "
    "In 2D, --family product takes up to 3 cells for each column of the array"
)


def add(a: Sequence[int], b: Sequence[int]) -> Cell:
    return tuple(x + y for x, y in zip(a, b))


def subtract(a: Sequence[int], b: Sequence[int]) -> Cell:
    return tuple(x - y for x, y in zip(a, b))


def along(axis: int, distance: int, axes: int) -> Cell:
    return tuple(distance if k == axis else 0 for k in range(axes))


def corner(cells: Iterable[Cell]) -> Cell:
    """The low corner of the bounding box."""
    return tuple(map(min, zip(*cells)))


def extent(cells: Iterable[Cell]) -> Cell:
    """The sides of the bounding box."""
    return tuple(max(values) - min(values) + 1 for values in zip(*cells))


def normalise(cells: Iterable[Cell]) -> Shape:
    """The cells in raster order, moved so that their bounding box starts at the origin."""
    ordered = sorted(cells)
    low = corner(ordered)
    return tuple(subtract(cell, low) for cell in ordered)


def holds(shape: Shape, pattern: Shape) -> bool:
    """Whether the pattern fits within the shape at some place."""
    cells = set(shape)
    arms = [subtract(cell, pattern[0]) for cell in pattern]
    return any(all(add(anchor, arm) in cells for arm in arms) for anchor in shape)


def require_size(cells: int) -> None:
    limits.require("cells in the shape", cells, limits.CHANNEL_SHAPE_CELLS, INTERLEAVE)


def box(sides: Sequence[int]) -> Shape:
    require_size(prod(sides))
    return tuple(product(*map(range, sides)))


def disc(diameter: int) -> Shape:
    """The cells of a square whose centres lie within half its side of its centre."""
    require_size(diameter**2 // 2)
    # Doubled, the distances from the centre are whole numbers.
    square = product(range(diameter), repeat=2)
    cells = tuple(cell for cell in square if sum((2 * x + 1 - diameter) ** 2 for x in cell) <= diameter**2)
    require_size(len(cells))
    return cells


def lee_sphere(radius: int, axes: int) -> Shape:
    require_size(sum(2**k * comb(axes, k) * comb(radius, k) for k in range(axes + 1)))
    cells = {(0,) * axes}
    for _ in range(radius):
        cells |= set(_neighbours(cells))
    return normalise(cells)


def cross(reach: range, axes: int) -> Shape:
    """Arms along every axis, covering the distances in `reach`."""
    require_size(1 + axes * (reach.stop - reach.start - 1))
    return normalise({along(axis, distance, axes) for axis in range(axes) for distance in reach})


def lines(length: int, axes: int) -> tuple[Shape, ...]:
    require_size(length)
    return tuple(sorted({tuple(along(axis, k, axes) for k in range(length)) for axis in range(axes)}))


def polyominoes(size: int, axes: int) -> tuple[Shape, ...]:
    """Every cluster of `size` cells that are joined by their faces."""
    limits.require("cells in the shape", size, limits.SHAPE_CELLS, INTERLEAVE)
    found: set[Shape] = {((0,) * axes,)}
    for _ in range(size - 1):
        found = {normalise({*shape, cell}) for shape in found for cell in _neighbours(shape) if cell not in shape}
        limits.require("connected clusters", len(found), limits.SHAPES, "Name a box or a Lee sphere around them")
    return tuple(sorted(found))


def _neighbours(cells: Iterable[Cell]) -> Iterator[Cell]:
    for cell in cells:
        for axis, step in product(range(len(cell)), (-1, 1)):
            yield add(cell, along(axis, step, len(cell)))
