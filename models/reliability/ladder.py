"""Trying a ladder of codes on one memory, and choosing the cheapest that meets a budget."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..designer import design
from ..errors.shapes import extent
from ..exceptions import InputError
from ..text import parse_integer
from .rates import Budget, FailureRates, Mission

log = logging.getLogger(__name__)

_MAX_DATA_BITS = 1024
# Bursts of up to this length are always tried, and longer ones as far as a strike reaches in a word.
_USUAL_BURST = 3
_LONGEST_BURST = 8
# For longer bursts, the search for free columns would take the ladder minutes.
_LONGEST_SEARCHED_BURST = 4


class _Promise(NamedTuple):
    errors: str
    detect: str
    family: str = "matrix"

    @property
    def flags(self) -> str:
        return f"--errors {self.errors} --detect {self.detect} --family {self.family}"


class Rung(NamedTuple):
    """`wish` has the flags with which `design` gives `rates.code`. `longest_scrub` is as in `FailureRates`."""

    wish: str
    rates: FailureRates
    meets_budget: bool
    longest_scrub: float | None

    @property
    def cells(self) -> int:
        return self.rates.code.errors.cells

    @property
    def is_secded(self) -> bool:
        return self.rates.code.errors.heaviest == 1


class Ladder(NamedTuple):
    """The `codes` that were tried, with the fewest cells first, and the first that meets the budget."""

    data_bits: int
    codes: list[Rung]
    choice: Rung | None


def cheapest_code(data_bits: int, *, max_flagged: Any = None, max_silent: Any = None, **memory: Any) -> Ladder:
    """Try SECDED and stronger codes of one row that hold `data_bits`, against a budget in failures a day.

    `memory` has the keyword arguments of `failure_rates`.
    """
    data_bits = parse_integer(data_bits, "--data-bits", 1, _MAX_DATA_BITS)
    budget = Budget.parse(max_flagged, max_silent)
    mission = Mission.parse(**memory)
    promises = _promises(mission, data_bits)
    rungs = []
    for number, promise in enumerate(promises, 1):
        log.info("code %d of %d: %s", number, len(promises), promise.flags)
        try:
            with _quiet_searches():
                code = design("N", promise.errors, promise.family, detect=promise.detect, data_bits=data_bits)
        except InputError as error:
            log.warning("left out %s: %s", promise.flags, error.cause)
            continue
        rates = FailureRates(code, mission)
        wish = f"--array {code.errors.cells} {promise.flags}"
        rungs.append(Rung(wish, rates, budget.allows(rates.total), rates.longest_scrub_within(budget)))
    rungs.sort(key=lambda rung: rung.cells)
    return Ladder(data_bits, rungs, next((rung for rung in rungs if rung.meets_budget), None))


def _promises(mission: Mission, data_bits: int) -> list[_Promise]:
    """What to correct and what to flag. Of two codes with equally many cells, the earlier has the smaller decoder.

    All have one row: a strike down a column then meets different words, which costs nothing.
    """
    spans = {mission.layout.word_extent(extent(shape.cells), (1, data_bits))[1] for shape in mission.shapes}
    widest = min(max(spans), _LONGEST_BURST)
    # SECDED with its columns in an order that flags every burst. That is often free, and ends the silent failures.
    watchful = [_Promise("any:1", f"any:2+box:{widest}")] if widest > 2 else []
    bursts = [
        _Promise(f"box:{length}", "any:2", "matrix" if length <= _LONGEST_SEARCHED_BURST else "lattice")
        for length in range(2, max(widest, _USUAL_BURST) + 1)
    ]
    return [_Promise("any:1", "any:2"), *watchful, *bursts, _Promise("any:2", "any:3")]


@contextmanager
def _quiet_searches() -> Iterator[None]:
    """The steps of each search would bury the ladder's own progress."""
    models = logging.getLogger(design.__module__.rpartition(".")[0])
    level = models.level
    models.setLevel(logging.WARNING)
    try:
        yield
    finally:
        models.setLevel(level)
