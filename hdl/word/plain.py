"""The plain form of the word cores' logic, which a reviewer can check against the matrix by eye."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value

from ...models.algebra.gf2 import BitMatrix, Subspace
from ...models.errors.lists import listing_size
from ...models.errors.model import ErrorModel
from ...models.errors.windows import Window
from ...models.exceptions import InputError
from ..lib.annotated import commented, listed, named_constant
from ..lib.logic import any_of, delay, wire
from .finder import FoundError
from .windows import largest_errors, listed_errors

# Up to so many errors are always listed, since nothing is easier to check than a list.
_SHORT_LIST = 1024
# A list of more matchers than this can be written, but not reviewed.
MAX_MATCHERS = 4096
# The matchers in one vector. An event-driven simulator wakes all readers of a vector for each bit that changes.
_GROUP = 64


def masked_parities(m: Module, matrix: BitMatrix, source: Value, name: str, masks_mean: str, means: str) -> Value:
    """`matrix` times `source`, with a named mask for each row. The last two arguments are comments."""
    masks = [
        named_constant(m, row, matrix.width, f"mask_{bit}", "" if bit else masks_mean)
        for bit, row in enumerate(matrix.rows)
    ]
    return listed(m, [(source & mask).xor() for mask in masks], [""] * len(masks), name, means)


class _NonzeroError(FoundError):
    """Here `is_known` is never set for a clean word."""

    @property
    def status(self) -> Value:
        return Cat(self.is_known, self.is_faulty & ~self.is_known)


class PlainFinder:
    """It compares the syndrome with that of each error in `listed`, and solves for the cells of each of `windows`."""

    def __init__(self, checks: BitMatrix, errors: ErrorModel) -> None:
        self._checks = checks
        self._array = errors.array
        self.listed: list[Window] = []
        self.windows: list[Window] = []
        for part in errors.parts if errors.count == 1 else [errors]:
            try:
                windows = _windows_that_pay(part)
                self.listed += [] if windows else listed_errors(part)
            except InputError:
                raise _too_many(errors) from None
            self.windows += windows
        self.listed = sorted(set(self.listed), key=lambda error: (len(error), error))
        if len(self.listed) + len(self.windows) > MAX_MATCHERS:
            raise _too_many(errors)

    def build(self, m: Module, syndrome: Value, *, after_forms: int = 0, after_matches: int = 0) -> FoundError:
        """As `ErrorFinder.build`. There are no forms, so their registers hold the syndrome."""
        syndrome = delay(m, syndrome, after_forms, "matched_syndrome")
        cells = range(self._checks.width)
        notes = [self._named([cell]) for cell in cells]
        if not self.windows and self.listed == [(cell,) for cell in cells]:
            comment = "A cell is wrong if the syndrome is its column of the matrix."
            error = listed(m, [syndrome == self._syndrome_of([cell]) for cell in cells], notes, "is_wrong", comment)
        else:
            reasons: list[list[Value]] = [[] for _ in cells]
            for cell, reason in (*self._compare(m, syndrome), *self._solve(m, syndrome)):
                reasons[cell].append(reason)
            comment = "A cell is wrong if it belongs to an error that matches."
            error = listed(m, list(map(any_of, reasons)), notes, "is_wrong", comment)
        error = delay(m, error, after_matches, "was_wrong")
        is_faulty = delay(m, syndrome.any(), after_matches, "was_faulty")
        return _NonzeroError(error, is_faulty, wire(m, error.any(), "is_correctable"))

    def _compare(self, m: Module, syndrome: Value) -> Iterator[tuple[int, Value]]:
        """Each cell of each listed error, with the flag that says that this is the error."""
        comment = "A matcher for each error. The syndrome of an error is the XOR of its cells' columns of the matrix."
        for low in range(0, len(self.listed), _GROUP):
            errors = self.listed[low : low + _GROUP]
            tests = [syndrome == self._syndrome_of(error) for error in errors]
            name = f"match{low // _GROUP}" if len(self.listed) > _GROUP else "match"
            matches = listed(m, tests, list(map(self._named, errors)), name, "" if low else comment)
            yield from ((cell, match) for error, match in zip(errors, matches) for cell in error)

    def _solve(self, m: Module, syndrome: Value) -> Iterator[tuple[int, Value]]:
        """Each cell of each window, with the flag that says that the error lies in the window and has that cell."""
        bits = len(syndrome)
        for number, window in enumerate(self.windows):
            space = Subspace([self._checks.columns[cell] for cell in window], bits)
            guess = listed(
                m,
                [(syndrome & Const(row, bits)).xor() for row in space.coordinates.rows],
                [self._named([cell]) for cell in window],
                f"guess{number}",
                f"Window {number} has the {self._named(window)}. If the error lies in it, these are its cells.",
            )
            explained = Const(0, bits)
            for cell, is_wrong in zip(window, guess):
                explained ^= Mux(is_wrong, self._syndrome_of([cell]), Const(0, bits))
            comment = "The guess is right if its cells' columns of the matrix sum to the syndrome."
            is_right = commented(m, syndrome == explained, f"window{number}_matches", comment)
            yield from ((cell, is_right & is_wrong) for cell, is_wrong in zip(window, guess))

    def _syndrome_of(self, cells: Iterable[int]) -> Const:
        return Const(self._checks(sum(1 << cell for cell in cells)), self._checks.height)

    def _named(self, cells: Sequence[int]) -> str:
        """By their bits in the codeword, and by their coordinates too if the array has several axes."""
        text = f"cell{'s' * (len(cells) > 1)} {', '.join(map(str, cells))}"
        if len(self._array) == 1:
            return text
        places = (",".join(map(str, np.unravel_index(cell, self._array))) for cell in cells)
        return f"{text} at {' '.join(f'({place})' for place in places)}"


def _windows_that_pay(part: ErrorModel) -> list[Window]:
    """The largest errors, if solving for their cells takes far fewer lines than a list of all errors. Else none."""
    size = listing_size(part)
    if size <= _SHORT_LIST or not part.takes_subsets or part.heaviest * part.count <= 2:
        return []
    windows = largest_errors(list(part.parts), part.count)
    return windows if size > MAX_MATCHERS or 2 * sum(map(len, windows)) < size else []


def _too_many(errors: ErrorModel) -> InputError:
    return InputError(
        f"--rtl plain writes a matcher for each error or window, and {errors.spec} on {errors.cells:,} cells "
        f"needs more than the {MAX_MATCHERS:,} that can be reviewed",
        "Use --rtl tuned, or choose a smaller array or shape",
    )
