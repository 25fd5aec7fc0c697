"""Failure rates and the ladder of codes, as records and as text."""

import textwrap
from collections.abc import Iterator
from math import inf, isfinite
from typing import Any, NamedTuple

from ...models.reliability.figures import FailureRate, Failures
from ...models.reliability.ladder import Ladder
from ...models.reliability.rates import Budget, FailureRates, Mission
from ...models.reliability.scrubbing import LONGEST_INTERVAL
from ...models.reliability.units import SECONDS_PER_DAY, format_duration
from ...models.text import counted
from .printing import code_title, print_fields, print_table
from .reliability_commands import BUS_BITS, commands_for

_MARKS = {"counted": "", "sampled": "~", "bound": "<"}
_MARK_MEANINGS = {"sampled": "~ is partly sampled", "bound": "< is an upper bound"}
_PARTS = ("single", "accumulated", "total")
# From here on, a word that has failed is often struck again before it is read.
_MANY_STRIKES_PER_WORD = 0.1
_TEXT_WIDTH = 110


class Questions(NamedTuple):
    """What was asked beside the rates. `measured_strikes` is the number of strikes in the logs, if there were any."""

    budget: Budget
    clock: float | None
    measured_strikes: int | None


def rates_record(rates: FailureRates, questions: Questions) -> dict[str, Any]:
    """JSON has no infinity, so a mean time to a failure that never comes is null."""

    def both(failures: Failures, member: str) -> dict[str, Any]:
        values = {outcome: getattr(rate, member) for outcome, rate in failures._asdict().items()}
        return {outcome: None if value == inf else value for outcome, value in values.items()}

    record: dict[str, Any] = {"events_per_day": rates.events_per_day}
    record |= {part: both(getattr(rates, part), "per_day") for part in _PARTS}
    record |= {
        "method": {part: both(getattr(rates, part), "method") for part in _PARTS},
        "mttf_days": both(rates.total, "mttf_days"),
        "fit": both(rates.total, "fit"),
        "strikes_per_word": rates.strikes_per_word,
        "struck_again": rates.struck_again,
    }
    if questions.clock:
        record["scrub_interval"] = rates.scrub_interval(questions.clock)
    if questions.budget.is_given:
        longest = rates.longest_scrub_within(questions.budget)
        record["meets_budget"] = questions.budget.allows(rates.total)
        record["longest_scrub"] = "never" if longest == inf else longest
        if questions.clock:
            record["longest_scrub_interval"] = longest and rates.scrub_interval(questions.clock, longest)
    return record | {"warnings": _warnings(rates, questions)}


def ladder_record(ladder: Ladder, questions: Questions) -> dict[str, Any]:
    return {
        "codes": [
            {"wish": rung.wish, "cells": rung.cells, **rates_record(rung.rates, questions)} for rung in ladder.codes
        ],
        "choice": ladder.choice.wish if ladder.choice else None,
        "commands": commands_for(ladder),
    }


def print_rates(rates: FailureRates, questions: Questions) -> None:
    print_fields([("code", code_title(rates.code)), *describe_mission(rates.mission, questions.measured_strikes)])
    print()
    rows = [["", "flagged", "silent"]]
    labels = ("from one strike, a day", "accumulated, a day", "total, a day")
    rows += [[label, *map(_per_day, getattr(rates, part))] for label, part in zip(labels, _PARTS)]
    rows.append(["FIT", *(_marked(rate, f"{rate.fit:.3g}") for rate in rates.total)])
    rows.append(["mean time to failure", *map(_mean_time, rates.total)])
    print_table(rows)
    _print_marks([rate for part in _PARTS for rate in getattr(rates, part)])
    budget = questions.budget
    if budget.is_given:
        _print_paragraph(f"This {'meets' if budget.allows(rates.total) else 'misses'} the budget.")
    _print_scrubbing(rates, questions)
    _print_warnings(rates, questions)


def print_ladder(ladder: Ladder, questions: Questions) -> None:
    budget = questions.budget
    print_fields(describe_mission(ladder.codes[0].rates.mission, questions.measured_strikes))
    print()
    rows = [["corrects", "detects", "cells", "flagged a day", "silent a day", "budget", "longest scrub"]]
    for rung in ladder.codes:
        code = rung.rates.code
        longest = {None: "none", inf: "any"}.get(rung.longest_scrub) or format_duration(rung.longest_scrub or 0)
        corrects = code.errors.spec + " (SECDED)" * rung.is_secded
        rows.append([corrects, code.detect.spec if code.detect else "", str(rung.cells)])
        rows[-1] += [*map(_per_day, rung.rates.total), "met" if rung.meets_budget else "missed", longest]
    print_table([row if budget.is_given else row[:-2] for row in rows])
    _print_marks([rate for rung in ladder.codes for rate in rung.rates.total])
    _print_paragraph(_verdict(ladder, budget))
    if choice := ladder.choice:
        flagged, silent = (
            f"{_mean_time(rate)} ({_marked(rate, f'{rate.fit:.3g}')} FIT)" for rate in choice.rates.total
        )
        _print_paragraph(f"Its mean time to a flagged failure is {flagged}, and to a silent one {silent}.")
        _print_scrubbing(choice.rates, questions)
        _print_warnings(choice.rates, questions)
        print("", *commands_for(ladder), sep="\n")


def describe_mission(mission: Mission, measured_strikes: int | None = None) -> list[tuple[str, str]]:
    layout = mission.layout
    memory = counted(layout.words, "word")
    if layout.words_per_row > 1:
        memory += (
            f", {layout.words_per_row:,} in a row, {'bit-interleaved' if layout.bit_interleaved else 'side by side'}"
        )
    shapes = counted(len(mission.shapes), "shape")
    if measured_strikes:
        shapes += f" from {counted(measured_strikes, 'measured strike')}"
    elif all(len(shape.cells) == 1 for shape in mission.shapes):
        shapes = "single cells"
    scrub = f"every {format_duration(mission.scrub)}" if isfinite(mission.scrub) else "never"
    if isfinite(mission.duration):
        scrub += f", in a mission of {format_duration(mission.duration)}"
    return [
        ("memory", memory),
        ("strikes", f"{mission.upset_rate:.3g} for each cell and day; {shapes}"),
        ("scrub", scrub),
    ]


def _verdict(ladder: Ladder, budget: Budget) -> str:
    choice = ladder.choice
    if not budget.is_given:
        return "With no budget, SECDED is the cheapest. Give --max-flagged or --max-silent to choose by the failures."
    if choice is None:
        verdict = "No code here meets the budget."
    elif choice.is_secded:
        verdict = (
            f"SECDED is enough: a code that {choice.rates.code.promise} meets the budget with {choice.cells} cells."
        )
    else:
        verdict = (
            f"The cheapest code that meets the budget {choice.rates.code.promise}, with {choice.cells} cells a word."
        )
    for rung in ladder.codes:
        if rung.longest_scrub and not rung.meets_budget and (choice is None or rung.cells < choice.cells):
            name = f"the code that {rung.rates.code.promise}"
            period = format_duration(rung.longest_scrub)
            return f"{verdict} With a scrub every {period}, {name} would meet it with {rung.cells} cells."
    if choice is None:
        verdict += (
            " A faster scrub does not help. More words in a row, with --bit-interleaved, spread a strike further."
        )
    return verdict


def _print_scrubbing(rates: FailureRates, questions: Questions) -> None:
    sentences = []
    periods = [rates.mission.scrub]
    if questions.budget.is_given:
        longest = rates.longest_scrub_within(questions.budget)
        if longest is None:
            sentences.append("No scrub period meets it.")
        elif longest == inf:
            sentences.append("Every scrub period meets it.")
        else:
            sentences.append(f"The longest scrub period that meets the budget is {_exact_duration(longest)}.")
            periods.append(longest)
    if questions.clock:
        sentences += _interval_sentences(rates, questions.clock, sorted(filter(isfinite, periods)))
    if sentences:
        _print_paragraph(" ".join(sentences))


def _interval_sentences(rates: FailureRates, clock: float, periods: list[float]) -> Iterator[str]:
    if rates.code.data_bits < BUS_BITS:
        yield f"The controller needs {BUS_BITS} data bits in a word. The scrubber of `ram` takes every idle clock."
        return
    for period in periods:
        interval = rates.scrub_interval(clock, period)
        sweep = f"For a scrub every {format_duration(period)} at {clock / 1e6:g} MHz,"
        if interval is None:
            yield f"{sweep} the controller may be too slow: it must allow for accesses that delay each scrub."
        elif interval < LONGEST_INTERVAL:
            yield f"{sweep} set SCRUB_INTERVAL to {interval}."
        else:
            yield f"{sweep} or any slower one, set SCRUB_INTERVAL to its largest value, {interval}."
            return


def _exact_duration(seconds: float) -> str:
    """In seconds too, since a larger unit may round it up."""
    rounded = format_duration(seconds)
    return rounded if rounded.endswith(" s") else f"{seconds:g} s (about {rounded})"


def _warnings(rates: FailureRates, questions: Questions) -> list[str]:
    warnings = []
    if rates.strikes_per_word > _MANY_STRIKES_PER_WORD:
        warnings.append(
            f"The rate is high: a word takes {rates.strikes_per_word:.3g} strikes between scrubs. The figures still "
            "hold, but accumulation counts a word once in a period, however often it is spoilt."
        )
    if sum(rate.per_day - rate.bounded for rate in rates.single) > rates.events_per_day:
        warnings.append(
            "More strikes fail than fall on the memory's own cells. The shapes are large beside the memory, and those "
            "that fall just outside reach into it."
        )
    silent = rates.total.silent.per_day
    is_at_risk = silent <= questions.budget.silent < silent + rates.struck_again
    if is_at_risk or rates.struck_again > silent:
        risk = " As silent ones they would break the budget: scrub more often, or correct these strikes." * is_at_risk
        warnings.append(
            f"Up to {rates.struck_again:.3g} flagged words a day take a further strike before they are read, which "
            f"may turn them silent. They are counted as flagged.{risk}"
        )
    if strikes := questions.measured_strikes:
        # A shape with this share is missing from so many strikes in one log of twenty.
        share = 1 - 0.05 ** (1 / strikes)
        warnings.append(
            f"The figures hold for the shapes that were measured. Shapes that {counted(strikes, 'strike')} did not "
            f"show may still be {100 * share:.2g}% of all, or {share * rates.events_per_day:.2g} a day."
        )
    return warnings


def _print_warnings(rates: FailureRates, questions: Questions) -> None:
    for warning in _warnings(rates, questions):
        _print_paragraph(warning)


def _print_marks(rates: list[FailureRate]) -> None:
    if meanings := [meaning for method, meaning in _MARK_MEANINGS.items() if any(r.method == method for r in rates)]:
        print(f"{', and '.join(meanings)}. The other figures are counted.")


def _print_paragraph(text: str) -> None:
    print("", textwrap.fill(text, _TEXT_WIDTH, break_on_hyphens=False), sep="\n")


def _marked(rate: FailureRate, text: str) -> str:
    return _MARKS[rate.method] + text


def _per_day(rate: FailureRate) -> str:
    return _marked(rate, f"{rate.per_day:.2e}" if rate.per_day else "0")


def _mean_time(rate: FailureRate) -> str:
    if not rate.per_day:
        return "infinite"
    return _MARKS[rate.method].replace("<", ">") + format_duration(rate.mttf_days * SECONDS_PER_DAY)
