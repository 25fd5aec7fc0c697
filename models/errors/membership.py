"""Whether errors belong to a model, for many at once."""

from functools import lru_cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import sort_keys, to_words
from ..types import Indices, Words
from .lists import NO_CELL, CellRows, all_errors, cancel_pairs, widened
from .model import ErrorModel
from .shapes import subtract

_WORDS_AT_ONCE = 1 << 22


def contains(model: ErrorModel, errors: CellRows) -> NDArray[np.bool_]:
    """No row may name a cell twice."""
    errors = cancel_pairs(errors)
    if model.count > 1 and (grid := model.whole_blocks):
        blocks = np.sort(_coordinates(model, errors) // grid.size @ _strides(model), axis=1)
        return np.asarray((np.count_nonzero(np.diff(blocks), axis=1) < model.count) & (errors[:, 0] != NO_CELL))
    if model.count > 1:
        listed = all_errors(model)
        width = max(listed.shape[1], errors.shape[1])
        return np.isin(sort_keys(widened(errors, width)), sort_keys(widened(listed, width)))
    found = np.zeros(len(errors), bool)
    weights = np.count_nonzero(errors != NO_CELL, axis=1)
    for term in model.parts:
        is_light = (weights > 0) & (weights <= term.heaviest)
        light = errors[is_light, : term.heaviest]
        if term.is_shaped:
            found[is_light] |= placements_holding(term, light) > 0
        elif term.is_aligned:
            blocks = _coordinates(term, light) // term.size
            found[is_light] |= (blocks == blocks[:, :1]).all(axis=(1, 2))
        else:
            found |= is_light
    return found


def _coordinates(term: ErrorModel, errors: CellRows) -> Indices:
    """Shaped (error, cell, axis). A row's first cell stands in for its padding."""
    return np.stack(np.unravel_index(np.where(errors == NO_CELL, errors[:, :1], errors), term.array), axis=2)


def placements_holding(term: ErrorModel, errors: CellRows) -> Indices:
    """For errors whose first entry is a cell, how many placements of a shape hold each. A pattern must match whole."""
    keys, holders, sized = _arms(term)
    counts = []
    step = max(1, _WORDS_AT_ONCE // (errors.shape[1] * term.axes + holders.shape[1]))
    for start in range(0, len(errors), step):
        rows = errors[start : start + step]
        cells = _coordinates(term, rows)
        arms = cells - cells[:, :1]
        if term.wrap:
            reach = np.subtract(term.extent, 1)
            arms = (arms + reach) % term.array - reach
        holding = sized[np.minimum(np.count_nonzero(rows != NO_CELL, axis=1), len(sized) - 1)]
        for key in (arms @ _strides(term)).T:
            at = np.searchsorted(keys[:-1], key)
            holding &= holders[at] * (keys[at] == key)[:, None]
        counts.append(np.bitwise_count(holding).sum(axis=1, dtype=np.int64))
    return np.concatenate([np.zeros(0, np.int64), *counts])


def _strides(term: ErrorModel) -> Indices:
    """They give each move within the array its own number."""
    return np.array([prod(2 * n - 1 for n in term.array[axis + 1 :]) for axis in range(term.axes)])


@lru_cache(maxsize=8)
def _arms(term: ErrorModel) -> tuple[Indices, Words, Words]:
    """A placement is a shape pinned by one of its cells to an error's first. As masks of placements, this gives:

    the moves from that cell that some placement covers, those that cover each, and those that suit each weight.
    """
    placements = [(shape, pin) for shape in term.shapes for pin in shape]
    strides = _strides(term).tolist()
    holders = {0: 0}
    sized = [0] * (term.heaviest + 2)
    for bit, (shape, pin) in enumerate(placements):
        for arm in (subtract(cell, pin) for cell in shape):
            if all(abs(x) < n for x, n in zip(arm, term.array)):
                key = sum(x * stride for x, stride in zip(arm, strides))
                holders[key] = holders.get(key, 0) | (1 << bit)
        for weight in range(1, term.heaviest + 1) if term.takes_subsets else [len(shape)]:
            sized[weight] |= 1 << bit
    keys = sorted(holders)
    return np.array(keys), to_words(map(holders.__getitem__, keys), len(placements)), to_words(sized, len(placements))
