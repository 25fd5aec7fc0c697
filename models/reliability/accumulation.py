"""Failures of words in which harmless strikes pile up between two scrubs.

The number of strikes in a word is Poisson, so its chance to fail is a series over that number. The series is summed
until the rest cannot matter, and so it holds at any rate.
"""

import numpy as np

from .decoding import DecodingTable
from .figures import FailureRate, Failures
from .meetings import Meetings
from .single import Rates, Residues

# After so many strikes a word's syndrome is as random as it gets, and only their parity still matters.
_MOST_STRIKES = 64
_NEGLIGIBLE = 1e-5


class Accumulation:
    def __init__(self, table: DecodingTable, residues: Residues, upset_rate: float) -> None:
        self._words = residues.words
        # The harmless strikes a day in a word of each kind.
        self.strike_rates = upset_rate * residues.rates.sum(axis=1)
        self._meetings = Meetings(table, residues) if self.strike_rates.any() else None

    def failures(self, days: float) -> Failures:
        """The words a day that are found bad, if each is read and repaired once in so many days."""
        # Row k: the words of each kind that are read with k strikes in them, a day.
        reads = _poisson(self.strike_rates * days) * self._words / days
        return Failures(*(self._series(reads, outcome) for outcome in Failures._fields))

    def _series(self, reads: Rates, outcome: str) -> FailureRate:
        total = FailureRate()
        # One harmless strike is corrected. Of the other numbers, the likeliest come first.
        left = sorted(range(2, len(reads)), key=lambda strikes: reads[strikes].sum())
        while self._meetings and reads[left].sum() > _NEGLIGIBLE * total.per_day:
            strikes = left.pop()
            chances, method = getattr(self._meetings.of(strikes), outcome)
            term = float(reads[strikes] @ chances)
            total = total.plus(FailureRate(term, term * (method == "sampled"), term * (method == "bound")))
        return total


def _poisson(means: Rates) -> Rates:
    """Row k has the chances of k strikes. The last two rows share those of all greater numbers."""
    numbers = np.arange(_MOST_STRIKES + 1)[:, None]
    log_factorials = np.cumsum(np.log(np.maximum(numbers, 1)), axis=0)
    chances = np.exp(numbers * np.log(np.maximum(means, np.finfo(float).tiny)) - log_factorials - means)
    # For a small mean, the difference from 1 is nothing but rounding.
    chances[-2:] += np.where(means > _MOST_STRIKES / 4, np.maximum(1 - chances.sum(axis=0), 0), 0) / 2
    return chances
