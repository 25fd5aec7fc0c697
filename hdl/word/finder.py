"""From a short code's syndrome to its error within a few clocks, by the logic that suits each part of the model."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Value

from ...models import limits
from ...models.algebra.gf2 import BitMatrix
from ...models.code.code import Code
from ...models.code.frames import as_numbers
from ...models.errors.model import ErrorModel
from ...models.errors.windows import term_windows
from ..lib.logic import any_of, delay, wire
from ..lib.xor import compact_product
from .bch import BchRoots
from .comparators import Comparators
from .cover import covered
from .matchers import systematic
from .pairs import Pairs, independent_groups
from .part import FinderPart
from .windows import largest_errors, listed_errors

# The cover lists its candidates, which finds little in a wide syndrome.
_MAX_COVERED_BITS = 24
_MAX_PAIRED_CELLS = 320


class FoundError(NamedTuple):
    """`error` has a bit for each cell. `is_known` says that an error of the model has the syndrome."""

    error: Value
    is_faulty: Value
    is_known: Value

    @property
    def status(self) -> Value:
        """The two flags, corrected and uncorrectable."""
        return Cat(self.is_faulty & self.is_known, self.is_faulty & ~self.is_known)


def parity_checks(code: Code) -> BitMatrix:
    """`code.matrix()`: from the cells to the syndrome."""
    return BitMatrix.from_rows(as_numbers(code.matrix()), code.errors.cells)


class ErrorFinder:
    """Planned from the columns and the model alone, so it serves every family."""

    def __init__(self, checks: BitMatrix, errors: ErrorModel) -> None:
        self.checks = checks
        self.parts = list(_parts(checks, errors))

    def build(self, m: Module, syndrome: Value, *, after_forms: int = 0, after_matches: int = 0) -> FoundError:
        """The result comes after that many registers at each of the two places."""
        masks = sorted({form for part in self.parts for form in part.forms})
        values = compact_product(m, BitMatrix.from_rows(masks, len(syndrome)), syndrome, "forms")
        values = _delayed(m, values, after_forms, "held_forms")
        syndrome = delay(m, syndrome, after_forms, "formed_syndrome")
        forms = dict(zip(masks, values))
        matches = [
            _delayed(m, list(wire(m, part.match(m, forms), "matches")), after_matches, "held_matches")
            for part in self.parts
        ]
        is_faulty = delay(m, wire(m, syndrome.any(), "is_faulty"), after_matches, "was_faulty")
        forms = dict(zip(masks, _delayed(m, values, after_matches, "matched_forms")))
        wrong, known = zip(*(part.flip(m, forms, own) for part, own in zip(self.parts, matches)))
        is_known = wire(m, any_of(known), "is_known")
        error = wire(m, Cat(any_of(bits) for bits in zip(*wrong)), "error")
        return FoundError(error, is_faulty, is_known)


def _delayed(m: Module, bits: Sequence[Value], clocks: int, name: str) -> list[Value]:
    return list(delay(m, Cat(bits), clocks, name)) if clocks else list(bits)


@lru_cache(maxsize=4)
def error_finder(checks: BitMatrix, errors: ErrorModel) -> ErrorFinder:
    return ErrorFinder(checks, errors)


def _parts(checks: BitMatrix, errors: ErrorModel) -> Iterator[FinderPart]:
    is_any_two = errors.scattered * errors.count == errors.heaviest * errors.count == 2
    if is_any_two and (roots := BchRoots.recognise(checks)):
        yield roots
        return
    if errors.count > 1 and not errors.takes_subsets:
        yield Comparators(checks, listed_errors(errors))
        return
    terms = [term for term in errors.parts if term.takes_subsets]
    if is_any_two or (errors.count == 1 and errors.scattered == 2):
        remedy = "Let `design` choose the code, which then is a BCH code, or choose a smaller array"
        limits.require("cells for any two to be corrected without algebra", errors.cells, _MAX_PAIRED_CELLS, remedy)
        terms = [term for term in terms if term.heaviest > 2]
        blocks = next((term_windows(term) for term in terms if term.kind == "block" and term.is_full), [])
        yield Pairs(checks, independent_groups(checks, blocks))
    yield from (Comparators(checks, listed_errors(term)) for term in errors.parts if not term.takes_subsets)
    if not terms:
        return
    windows = largest_errors(terms, errors.count)
    if max(map(len, windows)) == 1:
        yield Comparators(checks, windows)
    elif errors.is_shaped:
        yield covered(checks, windows)
    else:
        planners = [systematic, covered] if checks.height <= _MAX_COVERED_BITS else [systematic]
        yield min((plan(checks, windows) for plan in planners), key=lambda plan: plan.luts(checks.height))
