"""The shares of errors beyond the promise that are silent, under their names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from ..errors.model import ErrorModel
from ..text import chance

KEYS = ("two_cells", "two_clusters", "dense")

_NUMERALS = dict(enumerate(("two", "three", "four", "five", "six", "seven", "eight", "nine"), 2))


class Share(NamedTuple):
    share: float
    exact: bool

    def __str__(self) -> str:
        if self.exact:
            return chance(self.share) if self.share else "never"
        return f"{chance(self.share)} (sampled)" if self.share else "none of the samples"


class BoundedShare(Share):
    """For errors that are too many to count."""

    def __str__(self) -> str:
        return f"at most {chance(self.share)}" if self.share else chance(0)


NEVER = Share(0.0, exact=True)


def _stray_cells(number: int) -> str:
    return f"{_NUMERALS.get(number, number)} stray cells"


def _clusters(number: int) -> str:
    return f"{_NUMERALS[number]} clusters"


def _first_stray_cells(errors: ErrorModel) -> int:
    """The fewest cells, but at least two, that are not corrected wherever they lie."""
    return max(2, errors.scattered * errors.count + 1)


def _cluster_name(errors: ErrorModel, number: int) -> str:
    return _stray_cells(number) if errors.heaviest == 1 and errors.count > 1 else _clusters(number)


def light_names(errors: ErrorModel) -> tuple[str, str]:
    """The fewest stray cells that are beyond `errors`, and the sum of two of its errors."""
    return _stray_cells(_first_stray_cells(errors)), _cluster_name(errors, 2 * errors.count)


@dataclass(frozen=True)
class Silence:
    """`light` has what is shown before the dense errors, by name.

    With `--count K` two cells are within the promise, so `two_cells` is for the fewest that are not, and
    `two_clusters`, the sum of two errors, is for 2K clusters.
    """

    two_cells: Share
    two_clusters: Share
    dense: Share
    light: dict[str, Share]

    @classmethod
    def measure(
        cls,
        errors: ErrorModel,
        flagged_cells: int,
        of_cells: Callable[[int], Share],
        of_clusters: Callable[[int], Share],
        dense: Share,
    ) -> Silence:
        """The first errors beyond what is corrected, and beyond what is flagged; then twice what is corrected.

        The functions take how many cells or clusters are wrong.
        """
        count = errors.count
        first = _first_stray_cells(errors)
        of_cells = cache(of_cells)
        of_clusters = of_cells if errors.heaviest == 1 else cache(of_clusters)
        weights = (first, min(max(first, flagged_cells + 1), errors.cells))
        light = {_stray_cells(weight): of_cells(weight) for weight in weights}
        light |= {_cluster_name(errors, number): of_clusters(number) for number in (count + 1, 2 * count)}
        two_cells = NEVER if count == 1 and first > 2 else of_cells(first)
        return cls(two_cells, of_clusters(2 * count), dense, light)

    def __str__(self) -> str:
        return "; ".join(
            [*(f"{name} {share}" for name, share in self.light.items()), f"dense errors {self.dense_text}"]
        )

    def as_json(self) -> dict[str, dict[str, Any]]:
        return {key: getattr(self, key)._asdict() for key in KEYS}

    def by_name(self) -> dict[str, dict[str, Any]]:
        return {name: share._asdict() for name, share in (self.light | {"dense errors": self.dense}).items()}

    @property
    def dense_text(self) -> str:
        return chance(self.dense.share) if self.dense.exact else str(self.dense)

    @property
    def warning(self) -> str:
        """Empty if two stray cells are never silent."""
        pairs = self.light.get(_stray_cells(2), NEVER)
        if pairs == NEVER:
            return ""
        verb = "can" if pairs.share else "might"
        return f"two stray cells {verb} come out wrong and unflagged; the cure is --detect any:2"
