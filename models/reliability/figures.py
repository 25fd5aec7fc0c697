"""Failure rates, each with the way in which it was found."""

from math import inf
from typing import Literal, NamedTuple

from .units import FIT_PER_DAY

Method = Literal["counted", "sampled", "bound"]

# A figure is still called counted if no more than this share of it is not.
_UNCOUNTED_SHARE = 1e-3
# It is called a bound if more than this share of it is one.
_BOUNDED_SHARE = 0.05


class FailureRate(NamedTuple):
    """Expected failures a day. Of `per_day`, `sampled` comes from samples, and `bounded` from upper bounds."""

    per_day: float = 0.0
    sampled: float = 0.0
    bounded: float = 0.0

    @property
    def method(self) -> Method:
        if self.sampled + self.bounded <= _UNCOUNTED_SHARE * self.per_day:
            return "counted"
        return "bound" if self.bounded > min(self.sampled, _BOUNDED_SHARE * self.per_day) else "sampled"

    @property
    def fit(self) -> float:
        """Failures in 1e9 hours."""
        return self.per_day / FIT_PER_DAY

    @property
    def mttf_days(self) -> float:
        """The mean time to failure."""
        return 1 / self.per_day if self.per_day else inf

    def plus(self, other: "FailureRate") -> "FailureRate":
        return FailureRate(*(mine + theirs for mine, theirs in zip(self, other)))


class Failures(NamedTuple):
    """A failure is silent if a word ends up wrong with no flag, and otherwise flagged."""

    flagged: FailureRate
    silent: FailureRate

    @classmethod
    def at_most(cls, per_day: float) -> "Failures":
        bound = FailureRate(per_day, bounded=per_day)
        return cls(bound, bound)

    def plus(self, other: "Failures") -> "Failures":
        return Failures(self.flagged.plus(other.flagged), self.silent.plus(other.silent))
