"""The table that architects publish: what becomes of one fault of each class, and of a mix of them."""

from collections.abc import Iterable, Iterator, Mapping
from math import comb, isfinite
from numbers import Real
from typing import NamedTuple

import numpy as np

from .. import limits
from ..algebra.integers import ceil_div
from ..code.block_code import BlockCode, require_code
from ..errors.lists import NO_CELL, CellRows, can_list, subsets
from ..errors.model import ErrorModel
from ..errors.sampling import scattered_cells, uniform_clusters
from ..errors.specs import split_terms
from ..errors.windows import split_errors, split_size
from ..exceptions import InputError
from ..text import parse_integer
from .fault_counts import (
    MAX_TRANSFORM_BITS,
    Counts,
    count_by_transform,
    count_if_never_silent,
    count_in_windows,
    count_pairs,
)
from .monte_carlo import decode_errors

_MAX_SIFTED_ERRORS = 1 << 22
_MAX_SIFTED = 1 << 29
_MAX_WINDOWS = 1 << 12
_MAX_WINDOW_CELLS = 1 << 12
_CELLS_AT_ONCE = 1 << 19
_MAX_SAMPLED_CELLS = 1 << 26
_SAMPLES = 100_000
_MIN_SAMPLES = 100


class Outcomes(NamedTuple):
    """Shares that sum to 1. A silent fault leaves wrong cells and raises no flag."""

    corrected: float
    flagged: float
    silent: float


class FaultClass(NamedTuple):
    """`samples` is 0 if the shares are exact."""

    spec: str
    weight: float
    corrected: float
    flagged: float
    silent: float
    samples: int

    @property
    def exact(self) -> bool:
        return not self.samples


class FaultTable(NamedTuple):
    faults: list[FaultClass]
    total: Outcomes


def evaluate_faults(
    code: BlockCode,
    faults: Mapping[str, float] | Iterable[tuple[str, float]],
    *,
    samples: int | None = None,
    seed: int = 0,
) -> FaultTable:
    """What decoding makes of exactly one fault in a frame, for specs with their relative weights.

    `any:T` is exactly T cells. Any other spec is one of its errors, each as likely as any other. A class that cannot
    be counted is drawn `samples` times.

    >>> from clusterecc.models import design
    >>> evaluate_faults(design("72", "any:1", detect="any:2"), {"any:1": 3, "any:2": 1}).total
    Outcomes(corrected=0.75, flagged=0.25, silent=0.0)
    """
    require_code(code)
    weighted = _weighted_specs(faults)
    models = fault_models(code.errors, weighted)
    samples = None if samples is None else parse_integer(samples, "the number of samples", 1, 10**12)
    seed = parse_integer(seed, "--seed", low=0)
    rows = []
    for (spec, weight), model in zip(weighted, models):
        exactly = model.heaviest if len(split_terms(spec)) == 1 and model.spec.startswith("any:") else None
        exact = _count_scattered(code, exactly) if exactly else _count_model(code, model)
        counts = exact or _decode(code, _draw(code, model, exactly, samples, np.random.default_rng(seed)))
        numbers = counts.corrected, counts.faults - counts.unflagged, counts.unflagged - counts.corrected
        corrected, flagged, silent = (number / counts.faults for number in numbers)
        rows.append(FaultClass(model.spec, weight, corrected, flagged, silent, 0 if exact else counts.faults))
    weights = sum(row.weight for row in rows)
    total = (sum(row.weight * getattr(row, outcome) for row in rows) / weights for outcome in Outcomes._fields)
    return FaultTable(rows, Outcomes(*total))


def fault_models(errors: ErrorModel, faults: list[tuple[str, float]]) -> list[ErrorModel]:
    """The faults on the array of `errors`. Bad specs and weights are refused."""
    most = limits.PRODUCT_SHAPE_CELLS
    return [
        ErrorModel.parse(errors.array, spec, wrap=errors.wrap, max_cells=most) for spec, _ in _weighted_specs(faults)
    ]


def _weighted_specs(faults: Mapping[str, float] | Iterable[tuple[str, float]]) -> list[tuple[str, float]]:
    try:
        weighted = [(spec, weight) for spec, weight in (faults.items() if isinstance(faults, Mapping) else faults)]
    except (TypeError, ValueError):
        raise InputError("the faults must be specs with their weights", 'Like {"any:1": 9, "block:1x8": 1}') from None
    for spec, weight in weighted:
        if not (isinstance(weight, Real) and isfinite(weight) and float(weight) >= 0):
            raise InputError(f"the weight of the fault {spec} must be a number from 0 up, not {weight!r}")
    if not any(weight for _, weight in weighted):
        raise InputError("no fault has a weight above 0", "Give one, like any:1=9")
    return weighted


def _decodable(code: BlockCode) -> int:
    """How many faults can be decoded within some seconds."""
    # An exact decoder looks only at the tiles that are hit.
    return int(code.tile.quickly_decoded // (1 if code.is_exact else code.tile_count))


def _count_scattered(code: BlockCode, weight: int) -> Counts | None:
    cells = code.errors.cells
    number = comb(cells, weight)
    if weight <= code.errors.scattered * code.errors.count:
        return Counts(number, number, number)
    if code.is_exact and not code.is_page:
        if code.check_bits <= MAX_TRANSFORM_BITS and can_list(code.errors):
            return count_by_transform(code.tile, weight)
        if weight == 2 and (counts := count_pairs(code.tile)):
            return counts
    return _decode(code, [subsets(cells, weight)]) if number <= _decodable(code) else None


def _count_model(code: BlockCode, faults: ErrorModel) -> Counts | None:
    if not (code.is_exact and code.errors.is_countable and faults.is_countable):
        return None
    if faults.is_aligned and faults.size == code.array:
        return count_in_windows(code, [tuple(range(faults.cells))])
    windows, listed = split_size(faults)
    has_room = windows <= _MAX_WINDOWS and listed <= _decodable(code)
    if has_room and (not windows or _can_sift(code.tile.errors, faults, windows)):
        split = split_errors(faults)
        return count_in_windows(code, split.windows).plus(_decode(code, [split.listed]))
    return count_if_never_silent(code.tile, faults) if not code.is_page and can_list(faults, 1 << 62) else None


def _can_sift(errors: ErrorModel, faults: ErrorModel, windows: int) -> bool:
    """Whether all the code's errors can be held against each window of the faults."""
    wide, listed = split_size(errors)
    steps = windows * (listed + 256 * wide * errors.heaviest)
    return faults.heaviest <= _MAX_WINDOW_CELLS and listed <= _MAX_SIFTED_ERRORS and steps <= _MAX_SIFTED


def _draw(
    code: BlockCode, faults: ErrorModel, exactly: int | None, samples: int | None, rng: np.random.Generator
) -> Iterator[CellRows]:
    left = samples or max(_MIN_SAMPLES, min(_SAMPLES, _decodable(code), _MAX_SAMPLED_CELLS // faults.heaviest))
    while number := min(left, ceil_div(_CELLS_AT_ONCE, faults.heaviest)):
        yield scattered_cells(faults.cells, exactly, number, rng) if exactly else uniform_clusters(faults, number, rng)
        left -= number


def _decode(code: BlockCode, lists: Iterable[CellRows]) -> Counts:
    total = Counts()
    for rows in lists:
        step = ceil_div(_CELLS_AT_ONCE, max(rows.shape[1], code.errors.heaviest))
        for start in range(0, len(rows), step):
            batch = rows[start : start + step]
            wrong = (batch + code.errors.cells * np.arange(len(batch))[:, None])[batch != NO_CELL]
            _, corrected, flagged, _ = decode_errors(code, wrong, len(batch)).frames
            total = total.plus(Counts(len(batch), len(batch) - flagged, corrected))
    return total
