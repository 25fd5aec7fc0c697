"""Lower bounds on the check bits of any code for an error model."""

from dataclasses import replace

import numpy as np

from ..exceptions import InputError
from .lists import NO_CELL, block_cells, can_list, term_count
from .membership import contains
from .model import ErrorModel
from .shapes import add, extent
from .windows import error_count

_QUICKLY_LISTED = 1 << 20


def counting_bound(model: ErrorModel) -> int:
    """Every error, and no error, needs its own syndrome. Of too many to count, some are left out."""
    try:
        return error_count(model).bit_length()
    except InputError:
        return _largest_part(model).bit_length()


def quick_counting_bound(model: ErrorModel) -> int:
    """Where the sums or the union of its parts would take long to list, only the largest part is counted."""
    return counting_bound(model) if can_list(model, _QUICKLY_LISTED) else _largest_part(model).bit_length()


def _largest_part(model: ErrorModel) -> int:
    return max(map(term_count, model.parts))


def reiger_bound(model: ErrorModel) -> int:
    """The columns under two errors are independent: 2B bits where two shapes of B cells fit side by side."""
    if model.terms:
        return max(reiger_bound(replace(term, count=model.count)) for term in model.terms)
    if not model.takes_subsets:
        return 0
    if not model.is_shaped:
        sizes = np.sort(np.count_nonzero(block_cells(model) != NO_CELL, axis=1))
        if model.is_full:
            return int(sizes[-2 * model.count :].sum())
        return min(int(sizes[-2:].sum()), 2 * model.heaviest)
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
    if detect is None or detect.scattered < 2 or not model.scattered or model.scattered * model.count > 1:
        return lower_bound(model)
    # Only the cells within a cluster's reach can make one with cell 0.
    reach = [np.unique(np.arange(1 - side, side) % n) for side, n in zip(model.extent, model.array)]
    near = np.ravel_multi_index(np.ix_(*reach), model.array).ravel()[1:]
    in_model = np.count_nonzero(contains(model, np.column_stack([near, np.zeros_like(near)])))
    return max(lower_bound(model), (error_count(model) + model.cells - 1 - int(in_model)).bit_length())
