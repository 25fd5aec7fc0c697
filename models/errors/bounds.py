"""Lower bounds on the check bits of any code for an error model."""

from math import prod

import numpy as np

from .lists import NO_CELL, block_cells, subset_count
from .membership import contains
from .model import ErrorModel
from .shapes import add, extent
from .windows import error_count


def counting_bound(model: ErrorModel) -> int:
    """Every error, and no error, needs its own syndrome."""
    if model.is_countable:
        return error_count(model).bit_length()
    # The patterns that hold a shape's first cell differ from each other at every place.
    counts = (
        prod(term.placements(extent(shape)))
        * (1 + subset_count(len(shape) - 1, term.heaviest - 1) * term.takes_subsets)
        for term in model.parts
        for shape in term.shapes
    )
    return max(counts).bit_length()


def reiger_bound(model: ErrorModel) -> int:
    """The columns under two clusters are independent: 2B bits where two shapes of B cells fit side by side."""
    if model.terms:
        return max(map(reiger_bound, model.terms))
    if not model.takes_subsets:
        return 0
    if not model.is_shaped:
        sizes = np.count_nonzero(block_cells(model) != NO_CELL, axis=1)
        return min(int(sum(sorted(sizes)[-2:])), 2 * model.heaviest)
    best = 0
    for shape in model.shapes:
        slack = [n - b for n, b in zip(model.array, extent(shape))]
        first, last = (
            {cell for cell in (add(cell, place) for cell in shape) if model.place([cell], [0] * model.axes) == {cell}}
            for place in ([min(0, s // 2) for s in slack], [max(s, s // 2) for s in slack])
        )
        best = max(best, min(len(first | last), 2 * model.heaviest))
    return best


def lower_bound(model: ErrorModel) -> int:
    return max(counting_bound(model), reiger_bound(model))


def detection_bound(model: ErrorModel, detect: ErrorModel | None) -> int:
    """As `lower_bound`. If pairs are to be detected, those that share one cell need syndromes of their own too."""
    if detect is None or detect.scattered < 2 or not model.scattered or not model.is_countable:
        return lower_bound(model)
    pairs = np.column_stack([np.arange(1, model.cells), np.zeros(model.cells - 1, np.int64)])
    return max(lower_bound(model), (error_count(model) + int(np.count_nonzero(~contains(model, pairs)))).bit_length())
