"""A code for maps that are full of stray errors, which no code for one cluster can keep up with."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from ..algebra.integers import ceil_div
from ..code.block_code import BlockCode
from ..evaluation.monte_carlo import decode_errors
from ..evaluation.tally import Tally
from ..exceptions import InputError
from ..families.product.code import ProductCode
from ..text import format_sides
from ..types import Cell, Indices
from .census import Census

# Stray cells seldom meet in so heavy a cluster, unless there are too many for any of our codes.
_BLOT_CELLS = 16
_BATCH_CELLS = 1 << 26


@dataclass(frozen=True)
class NoiseSuggestion:
    """A wish for a product code, and what the code that it gives made of the frames and tiles that have errors."""

    array: Cell
    tile: Cell
    box: Cell
    noise: float
    frames_corrected: float
    tiles_corrected: float

    @property
    def errors(self) -> str:
        return f"box:{format_sides(self.box)}"

    @property
    def command(self) -> str:
        tile = "" if self.tile == self.array else f" --tile {format_sides(self.tile)}"
        return (
            f"clusterecc design --array {format_sides(self.array)}{tile} --errors {self.errors} --noise {self.noise:g}"
        )


def suggest_for_noise(
    cells: Indices, array: Cell, rate: float, census: Census, share: float, design: Callable[..., BlockCode]
) -> NoiseSuggestion | None:
    """The largest tiles that correct `share` of the frames, or else the best. Each code is made by `design`."""
    noise = float(f"{rate:.1e}")
    best = None
    for tile in _tiles(array):
        for box in _boxes(census):
            try:
                code = design(array, f"box:{format_sides(box)}", noise=noise, tile=None if tile == array else tile)
            except InputError:
                continue
            tally = _decoded(code, cells)
            option = NoiseSuggestion(array, tile, box, noise, _corrected(tally.frames), _corrected(tally.tiles))
            if option.frames_corrected >= share:
                return option
            best = option if best is None or option.frames_corrected > best.frames_corrected else best
    return best


def _tiles(array: Cell) -> Iterator[Cell]:
    """Tiles that fill the array, from the largest. Smaller ones hold more noise, and spend more check bits."""
    sides = ProductCode.sides
    longest = sides[-1]
    last = None
    while len(array) == 2 and longest >= sides[0]:
        tile = tuple(max((n for n in sides if n <= longest and side % n == 0), default=0) for side in array)
        if all(tile) and tile != last:
            yield tile
        last = tile
        longest //= 2


def _boxes(census: Census) -> Iterator[Cell]:
    """Noise alone, and then noise with the heaviest cluster."""
    yield 1, 1
    heaviest = int(census.weights.argmax())
    if census.weights[heaviest] >= _BLOT_CELLS:
        yield tuple((census.highs[heaviest] - census.lows[heaviest] + 1).tolist())


def _decoded(code: BlockCode, cells: Indices) -> Tally:
    size = prod(code.array)
    wrong = cells[:, 0] * size + np.ravel_multi_index(tuple(cells[:, 1:].T), code.array)
    frames = ceil_div(_BATCH_CELLS, size)
    batches, within = np.divmod(wrong, frames * size)
    parts = np.split(within, np.flatnonzero(np.diff(batches)) + 1)
    return sum((decode_errors(code, part, frames) for part in parts), Tally())


def _corrected(outcomes: tuple[int, ...]) -> float:
    _, corrected, *lost = outcomes
    return corrected / (corrected + sum(lost))
