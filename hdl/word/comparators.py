"""Errors that are compared whole: single cells, and patterns whose subsets are no errors."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Value

from ...models.algebra.gf2 import BitMatrix
from ...models.errors.windows import Window
from ..lib.logic import all_of, any_of
from .matchers import Matcher, Test, passes_test, test_results
from .part import FinderPart, Forms

# A table of so few bits fits the multiplexers between LUTs, which are quicker than routing.
_MAX_TABLE_BITS = 8


class Comparators(FinderPart):
    """Each few bits of the syndrome are decoded once. An error then takes one AND, which merges with its flip."""

    def __init__(self, checks: BitMatrix, errors: Sequence[Window]) -> None:
        self._bits = tuple(1 << bit for bit in range(checks.height))
        self._matchers = [Matcher(self._bits, checks(sum(1 << cell for cell in error))) for error in errors]
        self._tests = list(dict.fromkeys(test for matcher in self._matchers for test in matcher.tests))
        self._holders: list[list[Matcher]] = [[] for _ in range(checks.width)]
        for error, matcher in zip(errors, self._matchers):
            for cell in error:
                self._holders[cell].append(matcher)

    @property
    def forms(self) -> set[int]:
        return set(self._bits)

    def match(self, m: Module, forms: Forms) -> Value:
        passes = test_results(m, forms, self._matchers, "decoded")
        return Cat(*passes.values(), self._is_known(forms))

    def _is_known(self, forms: Forms) -> Value:
        if len(self._bits) <= _MAX_TABLE_BITS:
            table = Const(sum({1 << matcher.values for matcher in self._matchers}), 1 << len(self._bits))
            return table.bit_select(Cat(forms[bit] for bit in self._bits), 1)
        # Errors that agree in all but one test share a function of that test's bits, which is a single LUT.
        groups = _grouped([tuple(frozenset([test]) for test in matcher.tests) for matcher in self._matchers])
        return any_of(all_of(_passes_any(forms, tests) for tests in group) for group in groups)

    def flip(self, m: Module, forms: Forms, matches: Sequence[Value]) -> tuple[list[Value], Value]:
        passes = dict(zip(self._tests, matches))
        wrong = [any_of(all_of(passes[test] for test in matcher.tests) for matcher in own) for own in self._holders]
        return wrong, matches[-1]


def _passes_any(forms: Forms, tests: frozenset[Test]) -> Value:
    return any_of(passes_test(forms, test) for test in sorted(tests))


def _grouped(groups: list[tuple[frozenset[Test], ...]]) -> list[tuple[frozenset[Test], ...]]:
    """The same syndromes in fewer products. A product has the tests that may pass on each few bits."""
    for place in range(len(groups[0])):
        merged: dict[tuple[frozenset[Test], ...], frozenset[Test]] = {}
        for group in groups:
            others = group[:place] + group[place + 1 :]
            merged[others] = merged.get(others, frozenset()) | group[place]
        groups = [(*others[:place], tests, *others[place:]) for others, tests in merged.items()]
    return groups
