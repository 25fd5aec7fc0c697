"""Random errors of a model."""

from math import comb

import numpy as np

from ..types import Indices
from .lists import NO_CELL, CellRows, block_cells, cancel_pairs, term_count, widened
from .membership import contains, placements_holding
from .model import ErrorModel
from .numbering import NumberedErrors
from .pattern_census import subset_count
from .shapes import extent

# Listing more patterns than this takes longer than drawing and rejecting.
_NUMBERED_PATTERNS = 4096


def random_errors(model: ErrorModel, number: int, rng: np.random.Generator) -> CellRows:
    """Errors to try a code with: every term and shape is as likely as any other, however few errors it has."""
    errors = np.full((number, model.heaviest * model.count), NO_CELL, np.int64)
    while len(missing := np.flatnonzero(errors[:, 0] == NO_CELL)):
        clusters = [_random_clusters(model, len(missing), rng) for _ in range(model.count)]
        wanted = rng.integers(1, model.count + 1, len(missing))
        for index, cluster in enumerate(clusters):
            cluster[wanted <= index] = NO_CELL
        errors[missing] = cancel_pairs(np.hstack(clusters))
    return errors


def _random_clusters(model: ErrorModel, number: int, rng: np.random.Generator) -> CellRows:
    """One try at a cluster for each row. A row is empty where the try missed the array."""
    clusters = np.full((number, model.heaviest), NO_CELL, np.int64)
    if not model.is_shaped:
        choice = rng.integers(len(model.parts), size=number)
        for index, term in enumerate(model.parts):
            draw = _random_clusters if term.is_shaped else _uniform_tries
            clusters[choice == index, : term.heaviest] = draw(term, int(np.count_nonzero(choice == index)), rng)
        return clusters
    choice = rng.integers(len(model.shapes), size=number)
    for index in np.unique(choice):
        shape = np.array(model.shapes[index])
        rows = np.flatnonzero(choice == index)
        if model.takes_subsets:
            # Pinning one cell of the shape to a cell of the array reaches every placement that an edge cuts.
            pinned = shape[rng.integers(len(shape), size=len(rows))]
            corners = rng.integers(0, model.array, (len(rows), model.axes)) - pinned
            chosen = rng.random((len(rows), len(shape))) < min(0.5, model.heaviest / len(shape))
        else:
            corners = rng.integers(0, model.placements(extent(model.shapes[index])), (len(rows), model.axes))
            chosen = np.ones((len(rows), len(shape)), bool)
        cells = corners[:, None, :] + shape
        if not model.wrap:
            chosen &= ((cells >= 0) & (cells < model.array)).all(axis=2)
        chosen &= chosen.sum(axis=1, keepdims=True) <= model.heaviest
        indices = np.ravel_multi_index(tuple(np.moveaxis(cells, 2, 0)), model.array, mode="wrap")
        packed = cancel_pairs(np.where(chosen, indices, NO_CELL))[:, : model.heaviest]
        clusters[rows] = widened(packed, model.heaviest)
    return clusters


def uniform_clusters(model: ErrorModel, number: int, rng: np.random.Generator) -> CellRows:
    """Errors of one cluster, each of the model's as likely as any other."""
    parts = model.parts
    counts = [term_count(term) for term in parts]
    errors = np.full((number, model.heaviest), NO_CELL, np.int64)
    while len(missing := np.flatnonzero(errors[:, 0] == NO_CELL)):
        choice = _weighted(counts, len(missing), rng)
        for index, term in enumerate(parts):
            drawn = _uniform_in_term(term, int(np.count_nonzero(choice == index)), rng)
            # An error that two terms share counts for the first.
            for earlier in parts[:index]:
                drawn[contains(earlier, drawn)] = NO_CELL
            errors[missing[choice == index], : term.heaviest] = drawn
    return errors


def scattered_cells(cells: int, weight: int, number: int, rng: np.random.Generator) -> CellRows:
    """Exactly `weight` different cells in each row, by Floyd's sampling."""
    rows = np.zeros((number, weight), np.int64)
    for k, top in enumerate(range(cells - weight, cells)):
        drawn = rng.integers(top + 1, size=number)
        rows[:, k] = np.where((rows[:, :k] == drawn[:, None]).any(axis=1), top, drawn)
    return rows


def _weighted(weights: list[int], number: int, rng: np.random.Generator) -> Indices:
    """The weights may be too large for floats."""
    total = sum(weights)
    return rng.choice(len(weights), number, p=[weight / total for weight in weights])


def _uniform_in_term(term: ErrorModel, number: int, rng: np.random.Generator) -> CellRows:
    errors = np.full((number, term.heaviest), NO_CELL, np.int64)
    while len(missing := np.flatnonzero(errors[:, 0] == NO_CELL)):
        errors[missing] = _uniform_tries(term, len(missing), rng)
    return errors


def _uniform_tries(term: ErrorModel, number: int, rng: np.random.Generator) -> CellRows:
    """One try for each row, which is empty if it was rejected. The others are uniform."""
    if term.is_shaped and (not term.takes_subsets or (term.is_countable and term.pattern_count <= _NUMBERED_PATTERNS)):
        return NumberedErrors(term)[rng.integers(term.single_errors, size=number)]
    errors = np.full((number, term.heaviest), NO_CELL, np.int64)
    if not term.is_shaped:
        windows = block_cells(term)
        sizes = np.count_nonzero(windows != NO_CELL, axis=1)
        groups = [-np.sort(-windows[sizes == size])[:, :size] for size in np.unique(sizes).tolist()]
        choice = _weighted([len(group) * subset_count(group.shape[1], term.heaviest) for group in groups], number, rng)
        for index, group in enumerate(groups):
            chosen = _uniform_subsets(group.shape[1], term.heaviest, int(np.count_nonzero(choice == index)), rng)
            cells = group[rng.integers(len(group), size=(len(chosen), 1)), chosen]
            errors[choice == index, : chosen.shape[1]] = np.where(chosen == NO_CELL, NO_CELL, cells)
        return errors
    choice = _weighted([subset_count(len(shape), term.heaviest) for shape in term.shapes], number, rng)
    for index in np.unique(choice):
        chosen = _uniform_subsets(len(term.shapes[index]), term.heaviest, int(np.count_nonzero(choice == index)), rng)
        low = 0 if term.wrap else 1 - np.array(term.extent)
        cells = rng.integers(low, term.array, (len(chosen), 1, term.axes)) + np.array(term.shapes[index])[chosen]
        is_inside = term.wrap | ((cells >= 0) & (cells < term.array)).all(axis=2)
        is_kept = (chosen != NO_CELL) & (is_inside | (chosen == NO_CELL)).all(axis=1, keepdims=True)
        indices = np.ravel_multi_index(tuple(np.moveaxis(cells, 2, 0)), term.array, mode="wrap")
        errors[choice == index, : chosen.shape[1]] = np.where(is_kept, indices, NO_CELL)
    # A pattern that fits its shapes in several ways has been drawn that much too often. In a huge shape, hardly any do.
    if not term.is_countable and term.is_full:
        return errors
    drawn = np.flatnonzero(errors[:, 0] != NO_CELL)
    errors[drawn[rng.random(len(drawn)) * placements_holding(term, errors[drawn]) >= 1]] = NO_CELL
    return errors


def _uniform_subsets(cells: int, heaviest: int, number: int, rng: np.random.Generator) -> CellRows:
    """Subsets of at most `heaviest` cells, in descending order. None is empty."""
    if heaviest >= cells:
        is_chosen = np.zeros((number, cells), bool)
        while len(empty := np.flatnonzero(~is_chosen.any(axis=1))):
            is_chosen[empty] = rng.random((len(empty), cells)) < 0.5
        return -np.sort(np.where(is_chosen, -np.arange(cells), -NO_CELL))
    weights = 1 + _weighted([comb(cells, weight) for weight in range(1, heaviest + 1)], number, rng)
    shuffled = rng.permuted(scattered_cells(cells, heaviest, number, rng), axis=1)
    return -np.sort(np.where(np.arange(heaviest) < weights[:, None], -shuffled, -NO_CELL))
