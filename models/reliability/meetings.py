"""What decoding makes of k harmless strikes that have met in one word."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb, sqrt
from typing import NamedTuple

import numpy as np

from ..types import Indices, Words
from .decoding import DecodingTable, Errors, look_up
from .figures import Method
from .single import Rates, Residues

# The sums that one step may list, and their chances in all kinds of word.
_MAX_SUMS = 1 << 22
_MAX_CHANCES = 1 << 25
# The strikes that may join the corrected errors' side of the count.
_MAX_MOVED = 2
_SAMPLES = 1 << 18
_FEWEST_SAMPLES_OF_A_KIND = 64
# With fewer failures among the samples, an upper bound is given.
_FEWEST_SEEN = 100


class Chances(NamedTuple):
    """One for each kind of word."""

    values: Rates
    method: Method


class Meeting(NamedTuple):
    flagged: Chances
    silent: Chances


class _Sums(NamedTuple):
    """Different errors, in the order of their identities.

    Row k of `weights` has their chances in a word of kind k. The last row has the number of ways in which each comes
    about: unlike a sum of chances it is never rounded, and so it can prove that something never happens.
    """

    errors: Errors
    weights: Rates

    def plus(self, other: _Sums) -> _Sums:
        sums = self.errors.plus_each(other.errors)
        _, examples, places = np.unique(sums.identities, return_index=True, return_inverse=True)
        products = (np.outer(mine, theirs).ravel() for mine, theirs in zip(self.weights, other.weights))
        return _Sums(sums.take(examples), np.array([np.bincount(places, product) for product in products]))


class Meetings:
    """Each number of strikes is worked out when it is first asked for: counted if that is quick, or else sampled."""

    def __init__(self, table: DecodingTable, residues: Residues) -> None:
        self._table = table
        self._words = residues.words
        self._residues = table.corrected.take(residues.errors)
        self._chances = residues.rates / residues.rates.sum(axis=1, keepdims=True)
        self._heaviest = int(table.weights[residues.errors].max())
        self._sums = [_Sums(table.corrected.take(np.zeros(1, np.int64)), np.ones((len(self._words) + 1, 1)))]
        self._sampler = self._sample()
        self._sampled: list[Meeting] = []
        self._known: dict[int, Meeting] = {}

    def of(self, strikes: int) -> Meeting:
        if strikes not in self._known:
            self._known[strikes] = self._work_out(strikes)
        return self._known[strikes]

    def _work_out(self, strikes: int) -> Meeting:
        never = Chances(np.zeros(len(self._words)), "counted")
        wrong_cells = strikes * self._heaviest
        if wrong_cells <= self._table.corrects_any:
            return Meeting(never, never)
        size, moved = min((self._longest_list(strikes, moved), moved) for moved in range(min(strikes, _MAX_MOVED) + 1))
        if size <= _MAX_SUMS and size * len(self._words) <= _MAX_CHANCES:
            return self._count(strikes, moved)
        while len(self._sampled) < strikes:
            self._sampled.append(next(self._sampler))
        flagged, silent = self._sampled[strikes - 1]
        can_be_silent = wrong_cells > self._table.notices_any
        return Meeting(flagged if self._table.can_flag else never, silent if can_be_silent else never)

    def _longest_list(self, strikes: int, moved: int) -> int:
        residues = len(self._residues.syndromes)

        def sums(terms: int) -> int:
            return min(comb(residues + terms - 1, terms), 1 << len(self._table.cells.syndromes))

        return max(sums(max(strikes - moved - 1, 0)) * residues, sums(moved) * len(self._table))

    def _sums_of(self, strikes: int) -> _Sums:
        one = _Sums(self._residues, np.vstack([self._chances, np.ones(self._chances.shape[1])]))
        while len(self._sums) <= strikes:
            self._sums.append(self._sums[-1].plus(one))
        return self._sums[strikes]

    def _count(self, strikes: int, moved: int) -> Meeting:
        """Meet in the middle: the sum of the first strikes against that of the `moved` ones and a corrected error.

        The word comes out right if the two are one error, and it raises no flag if they have one syndrome.
        """
        first = self._sums_of(strikes - moved)
        corrected = _Sums(self._table.corrected, np.ones((len(self._words) + 1, len(self._table))))
        rest = self._sums_of(moved).plus(corrected)
        syndromes, groups = np.unique(rest.errors.syndromes, return_inverse=True)
        by_syndrome = np.array([np.bincount(groups, weights) for weights in rest.weights], float)
        unflagged = _weights_at(syndromes, by_syndrome, first.errors.syndromes)
        right = _weights_at(rest.errors.identities, rest.weights, first.errors.identities)
        can_flag = unflagged[-1] < len(self._residues.syndromes) ** moved
        can_be_silent = right[-1] < unflagged[-1]
        flagged = (first.weights * np.maximum(1 - unflagged, 0))[:-1] @ can_flag
        silent = (first.weights * np.maximum(unflagged - right, 0))[:-1] @ can_be_silent
        return Meeting(Chances(flagged, "counted"), Chances(silent, "counted"))

    def _sample(self) -> Iterator[Meeting]:
        """Words that take one strike after another."""
        rng = np.random.default_rng(0)
        samples = np.maximum(_SAMPLES * self._words / self._words.sum(), _FEWEST_SAMPLES_OF_A_KIND).astype(np.int64)
        starts = np.cumsum(samples) - samples
        errors = Errors(*np.zeros((2, samples.sum()), np.uint64))
        while True:
            draws = zip(samples, self._chances)
            struck = np.concatenate([rng.choice(len(chances), number, p=chances) for number, chances in draws])
            errors = Errors(*(sums ^ added for sums, added in zip(errors, self._residues.take(struck))))
            flagged, silent, _ = self._table.decode(errors)
            seen = (np.add.reduceat(failed, starts, dtype=np.int64) for failed in (flagged, silent))
            yield Meeting(*(_estimate(failures, samples) for failures in seen))


def _weights_at(ordered: Words, weights: Rates, wanted: Words) -> Rates:
    places, is_there = look_up(ordered, wanted)
    return weights[:, places] * is_there


def _estimate(failures: Indices, samples: Indices) -> Chances:
    if (seen := int(failures.sum())) >= _FEWEST_SEEN:
        return Chances(failures / samples, "sampled")
    # The true chance is below this with a confidence of at least 95%.
    return Chances(failures / samples + (3 + 2 * sqrt(seen)) / _SAMPLES, "bound")
