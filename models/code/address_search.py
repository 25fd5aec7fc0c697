"""The search for address columns among a code's unused syndromes.

The best columns lie in a subspace of unused syndromes, like the even ones of SECDED. Then no wrong address is ever
"corrected", and with d dimensions only one in 2^d reads as clean. Where none is large enough, the promise needs
only columns that are unused, as is the sum of any two.
"""

import random
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..algebra.gf2 import BitMatrix, Span, to_int
from ..exceptions import InputError
from ..types import Indices
from .address import all_sums
from .code import Code
from .frames import Status

_MAX_TRIES = 64
_SYNDROMES_PER_EFFORT = 1 << 18
# After the first try, a subspace grows by any of the few best vectors.
_RIVALS = 4
_INVERTED_TRIES = 4

Table = NDArray[np.bool_]


def with_address(code: Code, bits: int, invert: bool, seed: int, effort: int) -> Code | None:
    """The same code with an address of `bits` bits, unless too few of its syndromes are unused."""
    for columns in _AddressSearch(code, bits, seed, effort).candidates():
        addressed = Code(code.construction, code.guard, code.inversion, code.detect, columns)
        if not invert:
            return addressed
        with suppress(InputError):
            return addressed.inverted()
    return None


class _AddressSearch:
    """It works in a `_room` of check patterns that is small enough to list: all of them, or a random subspace."""

    def __init__(self, code: Code, bits: int, seed: int, effort: int) -> None:
        self._bits = bits
        self._rng = random.Random(repr((seed, "address")))
        size = min(code.check_bits, limits.ADDRESS_RANK, max(8, code.quickly_decoded.bit_length() - 3))
        basis = Span(1 << bit for bit in range(size) if size == code.check_bits)
        while len(basis) < size:
            basis.add(self._rng.getrandbits(code.check_bits))
        self._room = all_sums(basis.members, code.check_bits)
        self._weights = np.bitwise_count(self._room).sum(axis=1)
        self._is_used: Table = code.judge_check_cells(self._room) != Status.UNCORRECTABLE
        self._points = np.arange(len(self._room))
        self._tries = effort * min(_MAX_TRIES, _SYNDROMES_PER_EFFORT >> size)

    def candidates(self) -> Iterator[tuple[int, ...]]:
        """The best first. Smaller subspaces follow, since they leave more room for --invert."""
        bases = [self._subspace(_RIVALS if attempt else 1) for attempt in range(self._tries)]
        bases = sorted(bases, key=len, reverse=True)[:_INVERTED_TRIES]
        for size in range(len(bases[0]), self._bits.bit_length() - 1, -1):
            yield from (self._columns(self._within(basis[:size])) for basis in bases if len(basis) >= size)
        for _ in range(self._tries):
            if len(points := self._far_apart()) == self._bits:
                yield self._columns(points)
                return

    def _columns(self, points: list[int]) -> tuple[int, ...]:
        return tuple(to_int(self._room[point]) for point in points)

    def _subspace(self, rivals: int) -> list[int]:
        """Each new vector is one that blocks the fewest further ones."""
        is_blocked = self._is_used
        basis: list[int] = []
        while len(basis) < self._bits and len(free := np.flatnonzero(~is_blocked)):
            ranked = free[np.lexsort((self._weights[free], -_overlaps(is_blocked)[free]))]
            basis.append(int(self._rng.choice(ranked[:rivals].tolist())))
            is_blocked = is_blocked | is_blocked[self._points ^ basis[-1]]
        return basis

    def _within(self, basis: list[int]) -> list[int]:
        """Light points that span the subspace. Sums of an odd number of those come next, so that no three cancel."""
        points = all_sums(basis, limits.ADDRESS_RANK)[1:, 0].astype(np.int64)
        by_weight: list[int] = points[np.argsort(self._weights[points], kind="stable")].tolist()
        span = Span()
        for point in by_weight:
            if span.add(point) and len(span) == len(basis):
                break
        coordinates = BitMatrix(tuple(span.members), limits.ADDRESS_RANK).inverse
        others = [point for point in by_weight if point not in span.members]
        return [*span.members, *sorted(others, key=lambda point: coordinates(point).bit_count() % 2 == 0)][: self._bits]

    def _far_apart(self) -> list[int]:
        """Unused points whose differences are unused too."""
        free = np.flatnonzero(~self._is_used)
        points: list[int] = []
        while len(points) < self._bits and len(free):
            points.append(int(free[self._rng.randrange(len(free))]))
            free = free[~self._is_used[free ^ points[-1]]]
        return points


def _overlaps(is_member: Table) -> Indices:
    """For each vector, in proportion, how many members it moves onto members."""
    return _walsh_transform(_walsh_transform(is_member.astype(np.int64)) ** 2)


def _walsh_transform(values: Indices) -> Indices:
    for _ in range(len(values).bit_length() - 1):
        even, odd = values[0::2], values[1::2]
        values = np.concatenate([even + odd, even - odd])
    return values
