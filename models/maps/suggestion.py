"""From measured errors to a whole wish, with the share of the frames that its code would correct."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, lcm, prod

import numpy as np

from .. import limits
from ..algebra.integers import ceil_div
from ..errors.lists import NO_CELL
from ..errors.membership import contains
from ..errors.model import ErrorModel
from ..exceptions import InputError
from ..page.tiling import MAX_TILES
from ..text import format_sides
from ..types import Cell, Indices
from .census import Census, cluster_census
from .cover import Cover, cheapest_cover
from .reading import distinct_rows

# Within these sizes a design takes seconds, and leaves most cells for data.
_MAX_COST = 1 << 15
_MAX_SHAPED_TILE = 1 << 12
_MAX_MATRIX_TILE = 320
_MIN_TILE = 64
_CELLS_PER_WRONG_CELL = 16
_MIN_CELLS_PER_WRONG_CELL = 6
# The box that each tile corrects where clusters are spread over interleaved tiles, by the number of axes.
_INTERLEAVED_SIDES = {1: 8, 2: 3}


@dataclass(frozen=True)
class Suggestion:
    """`cover` is about single clusters. `frames_corrected` is a share of the frames that have errors.

    `errors` is the error model on one tile.
    """

    cover: Cover
    array: Cell
    errors: ErrorModel
    interleave: Cell
    frames_corrected: float
    tiles_corrected: float

    @property
    def tile(self) -> Cell:
        return self.errors.array

    def clusters_corrected(self, cells: Indices, census: Census) -> float:
        """The share of the clusters that the code corrects when it meets each alone, in its measured place."""
        return _corrected(np.column_stack([census.labels, cells[:, 1:]]), self.errors, self.interleave)[0]

    @property
    def block(self) -> Cell:
        return tuple(side * step for side, step in zip(self.tile, self.interleave))

    @property
    def is_one_page(self) -> bool:
        """Otherwise the memory is past the limits of a page, and the command gives the block to repeat."""
        tiles = prod(map(ceil_div, self.array, self.block)) * prod(self.interleave)
        return prod(self.array) <= limits.CELLS and tiles <= MAX_TILES

    @property
    def command(self) -> str:
        array = self.array if self.is_one_page else self.block
        flags = {
            "array": format_sides(array),
            "tile": format_sides(self.tile) if any(n > side for n, side in zip(array, self.block)) else None,
            "interleave": format_sides(self.interleave) if prod(self.interleave) > 1 else None,
            "errors": self.cover.spec,
            "max-weight": self.cover.max_weight,
            "detect": None if "any:2" in self.cover.spec else "any:2",
        }
        return " ".join(["clusterecc design", *(f"--{flag} {value}" for flag, value in flags.items() if value)])


def likely_sides(cells: Indices, known: tuple[int | None, ...]) -> Cell:
    """For the `cells` and `sides` of `ErrorMaps`. A side that is not known is taken to be a power of two."""
    spans = (cells[:, 1:].max(axis=0) + 1).tolist()
    return tuple(side or 1 << (span - 1).bit_length() for side, span in zip(known, spans))


def suggest(cells: Indices, known: tuple[int | None, ...], census: Census, share: float) -> Suggestion | None:
    """For the `cells` and `sides` of `ErrorMaps`."""
    sides = likely_sides(cells, known)
    cover = cheapest_cover(census, share, sides)
    interleave = (1,) * len(sides)
    if cover is None or cover.cost > _MAX_COST:
        cover, interleave = _interleaved(census, share)
    best = _best_tiling(cells, known, sides, cover, interleave, share)
    is_short = all(known) and prod(sides) <= _MAX_MATRIX_TILE
    if is_short and (best is None or _merit(best, share) < (share, share, prod(sides))):
        # In a short frame, cells far apart are often one fault, like the two ends of a byte.
        whole = cheapest_cover(cluster_census(cells, None), share, sides, has_whole_frames=True)
        if whole and whole.cost <= _MAX_COST:
            options = _best_tiling(cells, known, sides, whole, (1,) * len(sides), share), best
            best = max(filter(None, options), key=lambda option: _merit(option, share), default=None)
    # A map that has no room for a code is taken to be a sample of a larger memory.
    return best or _best_tiling(cells, (None,) * len(sides), sides, cover, interleave, share)


def _interleaved(census: Census, share: float) -> tuple[Cover, Cell]:
    """A small box, on as many meshed tiles as it takes to hold the clusters."""
    extents = census.highs - census.lows + 1
    smallest_first = extents[np.argsort(extents.prod(axis=1, dtype=float), kind="stable")]
    held = smallest_first[: ceil(share * len(extents) - 1e-9)].max(axis=0)
    interleave = ceil_div(held, _INTERLEAVED_SIDES.get(len(held), 2))
    box = ceil_div(held, interleave).tolist()
    covered = float((extents <= box * interleave).all(axis=1).mean())
    cover = Cover(f"box:{format_sides(box)}", None, covered, 2 ** (prod(box) - 1))
    return cover, tuple(interleave.tolist())


def _merit(option: Suggestion, share: float) -> tuple[float, float, int]:
    """Once enough is corrected, larger tiles spend fewer check bits."""
    return min(option.frames_corrected, share), min(option.tiles_corrected, share), prod(option.tile)


def _best_tiling(
    cells: Indices, known: tuple[int | None, ...], sides: Cell, cover: Cover, interleave: Cell, share: float
) -> Suggestion | None:
    try:
        clusters = ErrorModel.parse(_roomy(sides, known), cover.spec, max_weight=cover.max_weight)
    except InputError:
        return None
    array = _grown(sides, known, clusters, interleave)
    best = None
    for tile in _tiles(tuple(map(ceil_div, array, interleave)), clusters):
        errors = clusters.on(tile)
        option = Suggestion(cover, array, errors, interleave, *_corrected(cells, errors, interleave))
        best = option if best is None or _merit(option, share) > _merit(best, share) else best
        if option.frames_corrected >= share:
            break
    return best


def _roomy(sides: Cell, known: tuple[int | None, ...]) -> Cell:
    """An array on which any suggested spec can be read."""
    return tuple(min(side, 64) if given else 32 for side, given in zip(sides, known)) if len(sides) <= 4 else sides


def _grown(sides: Cell, known: tuple[int | None, ...], clusters: ErrorModel, interleave: Cell) -> Cell:
    """The sides that are not known are doubled until a codeword has room for data."""
    array = list(sides)
    while open_axes := [axis for axis, side in enumerate(known) if side is None]:
        tile = list(map(ceil_div, array, interleave))
        thin = [axis for axis in open_axes if tile[axis] < 2 * _least_sides(clusters)[axis]]
        if not thin and prod(tile) >= _fewest_cells(clusters):
            break
        array[min(thin or open_axes, key=tile.__getitem__)] *= 2
    return tuple(array)


def _least_sides(clusters: ErrorModel) -> Cell:
    extents = (term.extent for term in clusters.parts if term.kind != "any")
    return tuple(map(max, zip((1,) * clusters.axes, *extents)))


def _fewest_cells(clusters: ErrorModel) -> int:
    return max(_MIN_TILE, _CELLS_PER_WRONG_CELL * max(map(len, clusters.outlines), default=1))


def _tiles(whole: Cell, clusters: ErrorModel) -> Iterator[Cell]:
    """From the largest that is quick to design, halving the longest side. They are whole numbers of any blocks."""
    blocks = [term.size for term in clusters.parts if term.kind == "block"]
    pitches = tuple(map(lcm, (1,) * len(whole), *blocks))
    least = _least_sides(clusters)
    most = _MAX_SHAPED_TILE if clusters.is_shaped else _MAX_MATRIX_TILE
    widest = max(map(len, clusters.outlines), default=1)
    tile = list(whole)
    if any(side < fewest for side, fewest in zip(tile, least)) or prod(tile) < _MIN_CELLS_PER_WRONG_CELL * widest + 10:
        return
    while True:
        halves = [ceil_div(side, 2 * pitch) * pitch for side, pitch in zip(tile, pitches)]
        axes = [axis for axis, half in enumerate(halves) if least[axis] <= half < tile[axis]]
        if prod(tile) <= most:
            yield tuple(tile)
        if not axes or (prod(tile) <= most and prod(tile) < 2 * _fewest_cells(clusters)):
            return
        longest = max(axes, key=lambda axis: tile[axis] / least[axis])
        tile[longest] = halves[longest]


def _corrected(cells: Indices, errors: ErrorModel, interleave: Cell) -> tuple[float, float]:
    """Of the frames and of the tiles that have errors, the shares that have only correctable ones."""
    block = np.multiply(errors.array, interleave)
    places = cells[:, 1:]
    tiles, numbers = distinct_rows(np.column_stack([cells[:, 0], places // block * interleave + places % interleave]))
    order = np.argsort(numbers, kind="stable")
    numbers = numbers[order]
    within = np.ravel_multi_index(tuple((places[order] % block // interleave).T), errors.array)
    ranks = np.arange(len(numbers)) - np.searchsorted(numbers, numbers)
    rows = np.full((len(tiles), min(errors.heaviest, int(ranks.max())) + 1), NO_CELL, np.int64)
    # One cell more than the heaviest error shows that a tile has too many.
    is_kept = ranks < rows.shape[1]
    rows[numbers[is_kept], ranks[is_kept]] = within[is_kept]
    is_corrected = contains(errors, rows)
    failing = len(np.unique(tiles[~is_corrected, 0]))
    return 1 - failing / len(np.unique(tiles[:, 0])), float(is_corrected.mean())
