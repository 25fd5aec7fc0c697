"""The failure rates of a memory of codewords."""

from __future__ import annotations

from dataclasses import dataclass
from math import expm1, floor, inf, log10, sqrt
from typing import Any, NamedTuple, Self

from ..code.block_code import BlockCode
from .accumulation import Accumulation
from .decoding import DecodingTable
from .figures import FailureRate, Failures
from .layout import MemoryLayout
from .scrubbing import parse_periods, scrub_interval
from .single import count_single_strikes
from .strikes import Clusters, StrikeShape, strike_shapes
from .units import SECONDS_PER_DAY, parse_budget, parse_upset_rate

# With this many strikes in a word between scrubs, its failures a day have passed their peak.
_SATURATING_STRIKES = 16
# With this few, they only grow with the period.
_RARE_STRIKES = 0.01
_SHORTEST_SCRUB = 1e-9
_SCRUB_PRECISION = 1e-4


@dataclass(frozen=True)
class Mission:
    """A memory, the strikes that it takes, and the seconds for which errors stay in it."""

    layout: MemoryLayout
    upset_rate: float
    shapes: list[StrikeShape]
    scrub: float
    duration: float

    @classmethod
    def parse(
        cls,
        *,
        words: int,
        upset_rate: float | str,
        scrub: float | str,
        words_per_row: int = 1,
        bit_interleaved: bool = False,
        clusters: Clusters = None,
        mission: float | str | None = None,
    ) -> Self:
        layout = MemoryLayout.parse(words, words_per_row, bit_interleaved)
        return cls(layout, parse_upset_rate(upset_rate), strike_shapes(clusters), *parse_periods(scrub, mission))


class Budget(NamedTuple):
    """The most failures a day that are allowed."""

    flagged: float
    silent: float

    @classmethod
    def parse(cls, max_flagged: Any, max_silent: Any) -> Self:
        limits = {"--max-flagged": max_flagged, "--max-silent": max_silent}
        return cls(*(inf if value is None else parse_budget(value, flag) for flag, value in limits.items()))

    @property
    def is_given(self) -> bool:
        return min(self) < inf

    def allows(self, failures: Failures) -> bool:
        return all(rate.per_day <= most for rate, most in zip(failures, self))


class FailureRates:
    """How often a memory fails. Get one from `failure_rates`.

    `single` counts the strikes that fail alone, each once, however many words it spoils. `accumulated` counts the
    words in which strikes that are harmless alone meet and fail. `total` is their sum. Each has a `flagged` and a
    `silent` rate, with the members `per_day`, `fit`, `mttf_days` and `method`: "counted", "sampled" or "bound".

    `struck_again` bounds the flagged words a day that take a further strike before they are read, which may turn
    them silent. `strikes_per_word` is the mean number that a word takes in one scrub period.
    """

    def __init__(self, code: BlockCode, mission: Mission) -> None:
        self.code = code
        self.mission = mission
        table = DecodingTable(code)
        rate = mission.upset_rate
        strikes = count_single_strikes(table, mission.layout, mission.shapes)
        self._rows = table.array[0]
        self._accumulation = Accumulation(table, strikes.residues, rate)
        self.events_per_day = rate * mission.layout.words * code.errors.cells
        self._word_strikes_per_day = rate * strikes.touched_words / mission.layout.words
        self._uncounted_words = rate * strikes.uncounted_words
        counted = Failures(FailureRate(rate * strikes.flagged), FailureRate(rate * strikes.silent))
        self.single = counted.plus(Failures.at_most(rate * strikes.uncounted))
        self.accumulated = self._accumulated_at(mission.scrub)
        self.total = self.single.plus(self.accumulated)
        self.strikes_per_word = self._word_strikes_per_day * self._days(mission.scrub)
        self.struck_again = rate * strikes.flagged_words * self._chance_of_a_strike(mission.scrub)

    def _days(self, scrub: float) -> float:
        return min(scrub, self.mission.duration) / SECONDS_PER_DAY

    def _chance_of_a_strike(self, scrub: float) -> float:
        return abs(expm1(-self._word_strikes_per_day * self._days(scrub)))

    def _accumulated_at(self, scrub: float) -> Failures:
        uncounted = Failures.at_most(self._uncounted_words * self._chance_of_a_strike(scrub))
        return self._accumulation.failures(self._days(scrub)).plus(uncounted)

    def total_at(self, scrub: float) -> Failures:
        """The total with another scrub period, in seconds."""
        return self.single.plus(self._accumulated_at(scrub))

    def longest_scrub(self, max_flagged: Any = None, max_silent: Any = None) -> float | None:
        """The seconds up to which every scrub period meets a budget, rounded down to three digits.

        It is None if no period does, and infinite if the memory needs no scrubbing.
        """
        return self.longest_scrub_within(Budget.parse(max_flagged, max_silent))

    def longest_scrub_within(self, budget: Budget) -> float | None:
        if not budget.allows(self.single) or not budget.allows(self.total_at(_SHORTEST_SCRUB)):
            return None
        if not budget.is_given or not self._accumulation.strike_rates.any():
            return inf
        one_strike = SECONDS_PER_DAY / float(self._accumulation.strike_rates.max())
        # A word fails at most once in a period, so a very long one has few failures again. Walk up to the first miss.
        meets = misses = _SHORTEST_SCRUB
        while budget.allows(self.total_at(misses)):
            if misses > min(_SATURATING_STRIKES * one_strike, self.mission.duration):
                return inf
            meets = misses
            misses *= 4 if misses < _RARE_STRIKES * one_strike else 1.2
        while misses > meets * (1 + _SCRUB_PRECISION):
            middle = sqrt(meets * misses)
            meets, misses = (middle, misses) if budget.allows(self.total_at(middle)) else (meets, middle)
        exponent = floor(log10(meets)) - 2
        return float(f"{floor(meets / 10.0**exponent)}e{exponent}")

    def scrub_interval(self, clock: float | str, scrub: float | None = None) -> int | None:
        """The controller's `SCRUB_INTERVAL` for a clock, in hertz or like "100MHz". None if the clock is too slow.

        A sweep then takes at most `scrub` seconds, which is by default the period of these rates.
        """
        period = self.mission.scrub if scrub is None else scrub
        return scrub_interval(period, clock, self.mission.layout.words, self._rows)


def failure_rates(
    code: BlockCode,
    *,
    words: int,
    upset_rate: float | str,
    scrub: float | str,
    words_per_row: int = 1,
    bit_interleaved: bool = False,
    clusters: Clusters = None,
    mission: float | str | None = None,
) -> FailureRates:
    """How often a memory of `words` codewords fails. The arguments are the flags of `clusterecc reliability`.

    `upset_rate` is in strikes for each cell and day, `scrub` in seconds or "never", and `mission` in days. Each may
    also be text with a unit. `clusters` maps specs to their relative weights, or comes from `measured_clusters`.

    >>> from clusterecc.models import design
    >>> rates = failure_rates(design("72", "any:1", detect="any:2"), words=65536, upset_rate=1e-7, scrub="1day")
    >>> f"{rates.total.flagged.per_day:.3g}", rates.total.flagged.method
    ('1.68e-06', 'counted')
    """
    conditions = Mission.parse(
        words=words,
        upset_rate=upset_rate,
        scrub=scrub,
        words_per_row=words_per_row,
        bit_interleaved=bit_interleaved,
        clusters=clusters,
        mission=mission,
    )
    return FailureRates(code, conditions)
