"""Counting the patterns of a shape, up to translation, without listing 2^B subsets."""

from collections import Counter, defaultdict
from functools import lru_cache
from math import comb

from ..types import Cell
from .shapes import Shape, subtract

_STEP_LIMIT = 3_000_000


def subset_count(cells: int, heaviest: int) -> int:
    """The nonzero subsets of some cells with at most `heaviest`."""
    return (1 << cells) - 1 if heaviest >= cells else sum(comb(cells, weight) for weight in range(1, heaviest + 1))


@lru_cache(maxsize=64)
def census(shapes: tuple[Shape, ...], max_weight: int | None) -> dict[Cell, int] | None:
    """The number of patterns of each extent, or None if counting them would take too long.

    A pattern is pinned by its first cell and grown one later cell at a time. Partial patterns that still fit
    the same placements and have the same bounding box have the same future, so they are counted together.
    """
    placements = [(shape, index) for shape in shapes for index in range(len(shape))]
    holders: dict[Cell, int] = defaultdict(int)
    for bit, (shape, index) in enumerate(placements):
        for cell in shape[index + 1 :]:
            holders[subtract(cell, shape[index])] |= 1 << bit

    origin = (0,) * len(shapes[0][0])
    states = Counter({((1 << len(placements)) - 1, origin, origin, 1): 1})
    # Those with `max_weight` cells, which grow no further.
    finished: Counter[tuple[int, Cell, Cell, int]] = Counter()
    steps = 0
    for done, (cell, holding) in enumerate(sorted(holders.items())):
        # The states never get fewer.
        if steps + len(states) * (len(holders) - done) > _STEP_LIMIT:
            return None
        steps += len(states)
        for (alive, low, high, weight), number in list(states.items()):
            if alive & holding and weight != max_weight:
                grown = weight + 1 if max_weight else weight
                box = tuple(map(min, low, cell)), tuple(map(max, high, cell))
                if grown == max_weight:
                    finished[0, *box, grown] += number
                else:
                    states[alive & holding, *box, grown] += number

    counts: Counter[Cell] = Counter()
    for (_, low, high, _), number in (states + finished).items():
        counts[tuple(side + 1 for side in subtract(high, low))] += number
    return dict(counts)
