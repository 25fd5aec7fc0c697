"""The exact proof that a code gives every error of its model a distinct nonzero syndrome."""

import logging
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..algebra.gf2 import dependency, ones, word_count
from ..algebra.integers import ceil_div
from ..algebra.layers import Layer
from ..errors.lists import CellRows, all_errors, placed, to_cells
from ..errors.model import ErrorModel
from ..errors.shapes import Shape, add, along, extent
from ..exceptions import CollisionError, InputError, UnsupportedError
from ..types import Cell, Words
from .colours import Colours, identifier_colours, uses_table

log = logging.getLogger(__name__)

Offsets = NDArray[np.int64]

_SMALLER = "Choose a smaller array or shape"
_LIST_AT_ONCE = 1 << 16
_OFFSETS_AT_ONCE = 1 << 15
_LONG_PROOF_STEPS = 1 << 31


def prove(layers: Sequence[Layer], errors: ErrorModel) -> str:
    """Raise `CollisionError` unless the promise holds, and say how it was proven."""
    checks = Layer.join(layers)
    if errors.wrap:
        require_torus(checks, errors)
    if errors.count > 1 or (errors.single_errors <= _LIST_AT_ONCE and uses_table(errors)):
        return prove_by_listing(checks, errors)
    colours = identifier_colours(layers[0], errors) if checks.is_pure else None
    if colours:
        return prove_by_colours(checks, errors, colours)
    can_list = errors.single_errors <= limits.LISTED_ERRORS and errors.pattern_count <= limits.LISTED_PATTERNS
    listing_is_quicker = errors.single_errors * 200 < _rank_steps(checks, errors)
    if not errors.takes_subsets or (can_list and (listing_is_quicker or not errors.is_full)):
        return prove_by_listing(checks, errors)
    return prove_by_ranks(checks, errors)


def require_torus(checks: Layer, errors: ErrorModel) -> None:
    for axis, side in enumerate(errors.array):
        if checks.moved(checks.origin, along(axis, side, errors.axes)) != checks.origin:
            raise UnsupportedError(
                f"--wrap needs columns that repeat after {side} cells along axis {axis}, and these do not",
                "Use the code's full cyclic length, or drop --wrap",
            )


def prove_by_listing(checks: Layer, errors: ErrorModel) -> str:
    """Compare the syndromes of all errors."""
    limits.require("errors to compare", errors.single_errors, limits.LISTED_ERRORS, _SMALLER)
    columns = checks.grid(errors.array).reshape(errors.cells, -1)
    columns = np.concatenate([columns, np.zeros_like(columns[:1])])

    def blocks() -> Iterator[tuple[CellRows, Words, Words]]:
        lists = [all_errors(errors)] if errors.count > 1 else (placed(errors, p) for p in errors.patterns)
        for rows in (np.array([[-1]]),), lists:
            for block in rows:
                syndromes = np.zeros((len(block), columns.shape[1]), np.uint64)
                for cells in block.T:
                    syndromes ^= columns[cells]
                yield block, syndromes, _digest(syndromes)

    digests = np.concatenate([digest for _, _, digest in blocks()])
    digests.sort()
    is_repeat = np.r_[False, digests[1:] == digests[:-1]]
    # The first repeat of each. `np.unique` would hash what is sorted already.
    repeated = digests[1:][is_repeat[1:] & ~is_repeat[:-1]]
    for start in range(0, len(repeated), 16):
        seen: dict[bytes, CellRows] = {}
        for block, syndromes, digest in blocks():
            for index in np.flatnonzero(np.isin(digest, repeated[start : start + 16])):
                if (key := syndromes[index].tobytes()) in seen:
                    raise CollisionError(to_cells(errors, seen[key]), to_cells(errors, block[index]))
                seen[key] = block[index]
    return f"compared the syndromes of all {len(digests) - 1:,} errors"


def _digest(syndromes: Words) -> Words:
    """One word for each syndrome, to sort by. Equal digests are then compared in full."""
    digest = syndromes[:, 0].copy()
    for word in syndromes.T[1:]:
        digest = (digest ^ (digest >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + word
    return digest


def prove_by_colours(checks: Layer, errors: ErrorModel, colours: Colours) -> str:
    """With an identifier, only one pattern at two places of one colour can still collide."""
    offsets = colours.offsets(*_offset_range(errors, [n - 1 for n in errors.array]))
    # A move and its opposite are the same pair of places; on a torus they are listed as two forward moves.
    leading = offsets[np.arange(len(offsets)), (offsets != 0).argmax(axis=1)]
    offsets = offsets[leading > 0]
    if uses_table(errors):
        _compare_moved_patterns(checks, errors, offsets)
    else:
        steps = len(offsets) * sum(len(shape) ** 2 for shape in errors.shapes) * word_count(checks.bits)
        tester = _RankTester(checks, errors, steps)
        for shape in errors.shapes:
            tester.test(shape, shape, offsets, (0,) * errors.axes, summed=True)
    return (
        f"the identifier separates all patterns at all {colours.count:,} colours, "
        f"and none of the {len(offsets):,} moves within a colour keeps a syndrome"
    )


def _compare_moved_patterns(checks: Layer, errors: ErrorModel, offsets: Offsets) -> None:
    limits.require("steps of proof", 64 * len(offsets) * errors.pattern_count, limits.PROOF_STEPS, _SMALLER)
    sides = add(errors.array, errors.extent) if errors.wrap else errors.array
    columns = checks.grid(sides).reshape(prod(sides), -1)
    starts = np.maximum(-offsets, 0)
    ends = np.maximum(offsets, 0)
    start_at = _flat(starts, sides)
    end_at = _flat(ends, sides)
    reach = np.abs(offsets)
    for pattern in errors.patterns:
        fits = np.flatnonzero((reach < errors.placements(extent(pattern))).all(axis=1))
        change = np.zeros((len(fits), columns.shape[1]), np.uint64)
        for cell in _flat(np.array(pattern), sides):
            change ^= columns[start_at[fits] + cell] ^ columns[end_at[fits] + cell]
        for index in fits[~change.any(axis=1)][:1]:
            first, second = (errors.place(pattern, places[index].tolist()) for places in (starts, ends))
            raise CollisionError(first or frozenset(), second or frozenset())


def prove_by_ranks(checks: Layer, errors: ErrorModel) -> str:
    """The columns under any two placements are independent. One test serves every pair at the same offset."""
    tester = _RankTester(checks, errors, _rank_steps(checks, errors))
    low, high = _offset_range(errors, offset_reach(errors))
    spans = [b - a + 1 for a, b in zip(low, high)]
    tests = 0
    for first, second in combinations_with_replacement(errors.shapes, 2):
        # For two placements of one shape, the offsets in the first half mirror those in the second.
        begin = prod(spans) // 2 if first == second and not errors.wrap else 0
        for start in range(begin, prod(spans), _OFFSETS_AT_ONCE):
            indices = np.arange(start, min(start + _OFFSETS_AT_ONCE, prod(spans)))
            offsets = np.stack(np.unravel_index(indices, spans), axis=1) + low
            for phase in product(*map(range, checks.phases)):
                tester.test(first, second, offsets, phase, summed=False)
                tests += len(offsets)
    return f"the columns under two clusters are independent in all {tests:,} relative placements"


def offset_reach(errors: ErrorModel) -> list[int]:
    """How far apart two placements that both touch the array can be. Boxes need never leave it."""
    return [n - b if errors.is_box else n + b - 2 for n, b in zip(errors.array, errors.extent)]


def _offset_range(errors: ErrorModel, reach: Sequence[int]) -> tuple[list[int], list[int]]:
    if errors.wrap:
        return [0] * errors.axes, [n - 1 for n in errors.array]
    return [-distance for distance in reach], list(reach)


def _rank_steps(checks: Layer, errors: ErrorModel) -> int:
    offsets = prod(b - a + 1 for a, b in zip(*_offset_range(errors, offset_reach(errors))))
    cells = sum(map(len, errors.shapes))
    return offsets * prod(checks.phases) * (cells**2 * word_count(checks.bits) + 16 * cells)


def _flat(cells: Offsets, sides: Sequence[int]) -> Offsets:
    return cells @ np.array([prod(sides[axis + 1 :]) for axis in range(len(sides))])


class _RankTester:
    """Tests whole placements in compiled code, then settles the few that fail against the array's edges."""

    def __init__(self, checks: Layer, errors: ErrorModel, steps: int) -> None:
        limits.require("steps of proof", steps, limits.PROOF_STEPS, _SMALLER)
        if steps > _LONG_PROOF_STEPS:
            log.info("proving the code: about %.0f billion steps", steps / 1e9)
        self.checks = checks
        self.errors = errors
        self.sides = [n + 2 * b + 2 * p - 4 for n, b, p in zip(errors.array, errors.extent, checks.phases)]
        self.grid = checks.grid(self.sides)

    def test(self, first: Shape, second: Shape, offsets: Offsets, phase: Cell, summed: bool) -> None:
        from ..algebra.kernels import dependent_pairs

        period = np.array(self.checks.phases)
        first_at = phase + ceil_div(np.maximum(-offsets - phase, 0), period) * period
        suspects = dependent_pairs(
            self.grid.reshape(prod(self.sides), -1),
            *(_flat(cells, self.sides) for cells in (np.array(first), np.array(second), first_at)),
            _flat(first_at + offsets, self.sides),
            summed,
        )
        for offset in offsets[suspects].tolist():
            self._settle(first, tuple(add(cell, offset) for cell in second), phase)

    def _settle(self, first: Shape, second: Shape, phase: Cell) -> None:
        """Try each real place of the pair that differs in which cells lie inside the array."""
        errors = self.errors
        choices = []
        for axis, (side, period) in enumerate(zip(errors.array, self.checks.phases)):
            values = [cell[axis] for cell in first + second]
            low = -min(values)
            high = side - 1 - max(values)
            whole = low + (phase[axis] - low) % period
            cut = range(whole - period * ceil_div(whole - min(low, high) + period, period), whole + 1, period)
            choices.append([whole] if errors.wrap or whole <= high else cut)
        for place in product(*choices):
            inside = [set().union(*(errors.place([c], place) or () for c in part)) for part in (first, second)]
            if not all(inside):
                continue
            cells = sorted(inside[0] | inside[1])
            columns = [int.from_bytes(self.grid[cell].tobytes(), "little") for cell in cells]
            clash = frozenset(cells[index] for index in ones(dependency(columns)))
            if clash:
                self._report(clash, clash & inside[0])

    def _report(self, clash: frozenset[Cell], first: frozenset[Cell]) -> None:
        if max(len(first), len(clash - first)) <= self.errors.heaviest:
            raise CollisionError(first, clash - first)
        raise InputError(
            "this code can be proven neither by rank, since it fails without --max-weight, nor by listing, since "
            f"it has more than {limits.LISTED_ERRORS:,} errors",
            _SMALLER,
        )
