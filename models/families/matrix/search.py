"""Choosing a matrix: the fewest check bits, then the fewest silent errors, then few and balanced XORs."""

import logging
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from math import comb

from ...algebra.gf2 import BitMatrix, to_int
from ...algebra.layers import Layer
from ...code.construction import Request
from ...code.silence import pair_model
from ...errors.bounds import detection_bound
from ...errors.windows import split_errors
from ...exceptions import InputError, UnsupportedError
from ...text import format_sides
from ..coloured.burst_locators import BurstLocators
from ..cyclic import Cyclic
from ..lattice import Lattice
from .algebraic import algebraic_starts
from .completion import completed, confused, extended, independent
from .free_search import MAX_BITS, FreeSearch, can_search

log = logging.getLogger(__name__)

# Where no pair is silent, codes are compared by their silent triples, if there are no more than this.
_MAX_TRIPLES = 1 << 18


def search_matrix(request: Request, given: BitMatrix | None) -> BitMatrix:
    """With a `given` matrix, it only adds the rows that the request asks for."""
    if given:
        _require_promise(given, request)
        rank = independent(given).height
        bits = request.check_bits or rank + request.guard_bits
        if bits < rank:
            raise InputError(f"the matrix has {rank} independent rows, more than --check-bits {bits}", "Drop that flag")
        _require_data(request, bits)
        return given if bits == rank else extended(given, request, bits)
    search = _Search(request)
    bits = request.check_bits or search.fewest_bits() + request.guard_bits
    _require_data(request, bits)
    return search.best_of_size(bits)


def _require_promise(matrix: BitMatrix, request: Request) -> None:
    confused(matrix, request.errors, request.errors).require_none(request.errors, detecting=False)
    if request.detect:
        confused(matrix, request.errors, request.detect).require_none(request.errors, detecting=True)


def _require_data(request: Request, bits: int) -> None:
    if bits >= request.errors.cells:
        raise InputError(
            f"{bits} check bits leave no data bits in {request.errors.cells} cells",
            "Ask for fewer, or choose a larger array",
        )


class _Search:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._floor = detection_bound(request.errors, request.detect)
        request.require_within(request.check_bits or self._floor + request.guard_bits)
        self._max_bits = request.check_bits or (request.max_bits or request.errors.cells - 1) - request.guard_bits
        if self._floor > self._max_bits:
            raise UnsupportedError(
                f"no code keeps this promise with fewer than {self._floor} check bits",
                "Allow that many, or choose a larger array",
            )
        # Where the model is past the limits of a proof, this refuses it before any search.
        split_errors(request.errors)
        self._free = FreeSearch(request) if self._floor <= MAX_BITS and can_search(request) else None
        # Codes that keep the promise. Those from algebra are kept apart, since they decode in the least logic.
        self._algebraic: list[BitMatrix] = []
        self._others: list[BitMatrix] = []
        for start in sorted(algebraic_starts(request), key=lambda matrix: matrix.height):
            self._keep(start, self._algebraic, request.check_bits or min(self._max_bits, self._fewest()))

    def _fewest(self) -> int:
        return min((matrix.height for matrix in self._algebraic + self._others), default=self._max_bits + 1)

    def _keep(self, start: BitMatrix, among: list[BitMatrix], max_bits: int) -> None:
        if found := completed(independent(start), self._request, max_bits):
            among.append(found)

    def fewest_bits(self, enough: int = 0) -> int:
        """Climb with probes until a code turns up, then descend in earnest until a size fails, or is small `enough`."""
        floor = max(self._floor, enough)
        if self._free:
            for bits in range(self._floor, min(MAX_BITS + 1, self._fewest())):
                if found := self._free.find(bits, in_earnest=False):
                    self._others.append(found)
                    break
            while floor < self._fewest() <= MAX_BITS + 1:
                if not (found := self._free.find(self._fewest() - 1, in_earnest=True)):
                    break
                self._others.append(found)
        if self._fewest() > floor:
            self._start_from_families()
        if not self._algebraic and not self._others:
            self._keep(BitMatrix((1,) * self._request.errors.cells, 1), self._others, self._max_bits)
        if not self._algebraic and not self._others:
            errors = self._request.errors
            raise UnsupportedError(
                f"found no matrix of at most {self._max_bits} check bits for {errors} on {format_sides(errors.array)}",
                "Allow more check bits, or try a larger array or a higher --effort",
            )
        return self._fewest()

    def _start_from_families(self) -> None:
        """A code of another family can beat any greedy choice, and reaches sizes that no table of syndromes does."""
        errors = self._request.errors
        if not errors.is_shaped or errors.count > 1:
            return
        # With a promise of detection, such a code would take further rows, and so seldom wins.
        room = self._fewest() - 1 - (2 if self._request.detect else 0)
        wish = Request(errors, seed=self._request.seed, effort=self._request.effort, optimize="bits", max_bits=room)
        for family in Cyclic, BurstLocators, Lattice:
            with suppress(InputError):
                checks = Layer.join(family.design(replace(wish, max_bits=min(room, self._fewest() - 1))).layers)
                columns = checks.grid(errors.array).reshape(errors.cells, -1)
                self._keep(BitMatrix(tuple(map(to_int, columns)), checks.bits), self._others, self._fewest() - 1)

    def best_of_size(self, bits: int) -> BitMatrix:
        request = self._request
        if self._fewest() > bits:
            self.fewest_bits(enough=bits)
        # A start that needs no further rows keeps all of its structure.
        whole = [matrix for matrix in self._algebraic if matrix.height == bits]
        starts = whole or [matrix for matrix in self._algebraic if matrix.height <= bits]
        ranked = [
            (self._silent(matrix), 0, index, matrix)
            for index, matrix in enumerate(extended(m, request, bits) for m in starts)
        ]
        if not ranked or min(ranked)[0][0]:
            others = [matrix for matrix in self._others if matrix.height <= bits]
            others += self._free.polished(bits) if self._free and bits <= MAX_BITS else []
            for index, matrix in enumerate(_sparse(extended(other, request, bits)) for other in others):
                weights = [row.bit_count() for row in matrix.rows]
                ranked.append((self._silent(matrix), sum(weights) * matrix.width + max(weights), index, matrix))
        return min(ranked)[-1]

    def _silent(self, matrix: BitMatrix) -> tuple[int, int]:
        """The silent pairs of cells, and where there are none, the silent triples."""
        errors = self._request.errors
        corrects_pairs = errors.scattered * errors.count > 1
        pairs = 0 if corrects_pairs else len(confused(matrix, errors, pair_model(errors)).once_each())
        if pairs or comb(errors.cells, 3) > _MAX_TRIPLES or errors.heaviest == errors.scattered:
            return pairs, 0
        return 0, len(confused(matrix, errors, replace(pair_model(errors), size=(3,))).once_each())


def _sparse(matrix: BitMatrix) -> BitMatrix:
    """The same code with fewer ones: a row takes in another wherever that makes it lighter."""
    rows = list(matrix.rows)
    has_improved = True
    while has_improved:
        has_improved = False
        for target, other in permutations(range(len(rows)), 2):
            if (rows[target] ^ rows[other]).bit_count() < rows[target].bit_count():
                rows[target] ^= rows[other]
                has_improved = True
    return BitMatrix.from_rows(rows, matrix.width)
