"""Failure rates against formulas, brute force and a simulated memory."""

from functools import cache
from itertools import combinations
from math import comb, inf

import numpy as np
import pytest
from struck_memory import SILENT, StruckMemory, subsets

from clusterecc.models import InputError, design, failure_rates
from clusterecc.models.reliability import meetings, single
from clusterecc.models.reliability.decoding import DecodingTable
from clusterecc.models.reliability.units import parse_budget, parse_clock, parse_scrub, parse_upset_rate

DAY = 86_400
MIX = {"any:1": 85, "patterns:11,1/1": 12, "box:3x3": 3}
ONE_CELL = [((0, 0),)]
PAIRS = [((0, 0), (0, 1)), ((0, 0), (1, 0))]
SMALL_MIX = {"any:1": 5, "patterns:11,1/1": 2, "box:2x3": 2, "patterns:10001/00000/01000": 1}
LISTED_SMALL_MIX = [(5, ONE_CELL), (2, PAIRS), (2, subsets(2, 3)), (1, [((0, 0), (0, 4), (2, 1))])]
WISHES = {
    "secded": ("72", "any:1", {"detect": "any:2"}),
    "small secded": ("8", "any:1", {"detect": "any:2", "invert": True}),
    "perfect": ("7", "any:1", {}),
    "burst": ("11", "box:2", {"family": "cyclic"}),
    "two rows": ("2x6", "box:2x1", {"family": "matrix"}),
    "double": ("12", "any:2", {"detect": "any:3"}),
    "patterns": ("10", "patterns:11,101", {"family": "matrix"}),
    "long burst": ("40", "box:3", {"family": "cyclic"}),
}


@cache
def code(name):
    array, errors, flags = WISHES[name]
    return design(array, errors, **flags)


def per_day(failures):
    return [rate.per_day for rate in failures]


def close_to(expected, rel):
    """With no absolute tolerance, which would swallow figures as small as these."""
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(("words", "upset_rate", "days"), [(1, 1e-7, 1), (1 << 40, 1e-12, 1e-5), (1000, 1e-9, 30)])
def test_secded_follows_the_classic_formula_and_is_silent_at_the_third_order(words, upset_rate, days):
    rates = failure_rates(code("secded"), words=words, upset_rate=upset_rate, scrub=days * DAY)
    triples = np.zeros((comb(72, 3), 72), np.uint8)
    np.put_along_axis(triples, np.array(list(combinations(range(72), 3))), 1, axis=1)
    silent = np.count_nonzero(StruckMemory(code("secded"), 1, 1, False, [(1, ONE_CELL)]).outcomes(triples) == SILENT)
    expected = [words * comb(72, 2) * upset_rate**2 * days, words * silent * upset_rate**3 * days**2]
    assert per_day(rates.accumulated) == per_day(rates.total) == close_to(expected, 1e-4)
    assert per_day(rates.single) == [0, 0] and rates.events_per_day == close_to(72 * words * upset_rate, 1e-12)
    assert [rate.method for rate in rates.total] == ["counted", "counted"]
    flagged = rates.total.flagged
    assert (flagged.fit, flagged.mttf_days) == close_to((expected[0] / 24 * 1e9, 1 / expected[0]), 1e-4)


@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "errors", "percents"),
    [
        ("72", "any:1", [[7.97, 0.55], [1.71, 0], [0, 0]]),
        ("75", "box:2", [[1.68, 0.013], [0, 0], [0, 0]]),
        ("76", "box:3", [[0, 0], [0, 0], [0, 0]]),
        ("4x20", "box:2x2", [[2.10, 0.15], [0.96, 0.049], [0.85, 0.026]]),
    ],
)
def test_the_interleave_decides_which_code_survives_an_ordinary_mix(array, errors, percents):
    word = design(array, errors, detect="any:2")
    for interleave, percent in zip((1, 2, 4), percents):
        memory = {"words": 1 << 20, "words_per_row": interleave, "bit_interleaved": True}
        rates = failure_rates(word, **memory, upset_rate=1e-7, scrub=60, clusters=MIX)
        shares = [100 * rate / rates.events_per_day for rate in per_day(rates.single)]
        assert shares[0] == close_to(percent[0], 4e-3) and float(f"{shares[1]:.2g}") == percent[1]


SMALL_CODES = ["small secded", "perfect", "burst", "two rows", "double", "patterns", "small secded"]
LAYOUTS = [(95, 12, True), (1, 1, False), (34, 9, False), (14, 2, True), (9, 1, True), (17, 3, False), (46, 24, True)]
FIRST_CASES = [(name, *layout) for name, layout in zip(SMALL_CODES, LAYOUTS)]
OTHER_CASES = sorted({(name, *layout) for name in SMALL_CODES for layout in LAYOUTS} - set(FIRST_CASES))


@pytest.mark.parametrize(
    ("name", "words", "per_row", "is_interleaved"),
    [*FIRST_CASES, *(pytest.param(*case, marks=pytest.mark.thorough) for case in OTHER_CASES)],
)
def test_every_figure_is_that_of_brute_force(name, words, per_row, is_interleaved):
    brute = StruckMemory(code(name), words, per_row, is_interleaved, LISTED_SMALL_MIX)
    memory = {"words": words, "words_per_row": per_row, "bit_interleaved": is_interleaved}
    rates = failure_rates(code(name), **memory, upset_rate=1e-12, scrub=DAY, clusters=SMALL_MIX)
    assert per_day(rates.single) == close_to(brute.single(1e-12), 1e-9)
    assert per_day(rates.accumulated) == close_to(brute.accumulated(1e-12, 1), 1e-4)
    assert {rate.method for rate in rates.total} == {"counted"}
    # A word now takes a few strikes between scrubs.
    high = [a - b for a, b in zip(per_day(rates.total_at(2e11 * DAY)), per_day(rates.single))]
    assert high == close_to(brute.accumulated(1e-12, 2e11), 1e-3)


def test_a_memory_that_is_never_scrubbed_ends_as_noise():
    brute = StruckMemory(code("burst"), 3, 1, False, [(1, ONE_CELL)])
    for days in 1, 100, 1e6:
        rates = failure_rates(code("burst"), words=3, upset_rate=0.05, scrub="never", mission=days)
        assert per_day(rates.total) == close_to(brute.accumulated(0.05, days), 1e-3)
    assert rates.total == failure_rates(code("burst"), words=3, upset_rate=0.05, scrub=1e14, mission=1e6).total


@pytest.mark.parametrize(("name", "interleave", "upset_rate"), [("secded", 2, 0.02), ("long burst", 1, 0.03)])
def test_a_simulated_memory_fails_as_often_at_a_high_rate(name, interleave, upset_rate):
    periods = 4000
    brute = StruckMemory(code(name), 8, interleave, True, [(6, ONE_CELL), (2, PAIRS), (2, subsets(2, 3))])
    memory = {"words": 8, "words_per_row": interleave, "bit_interleaved": True}
    clusters = {"any:1": 6, "patterns:11,1/1": 2, "box:2x3": 2}
    rates = failure_rates(code(name), **memory, upset_rate=upset_rate, scrub=DAY, clusters=clusters)
    assert rates.strikes_per_word > 1 and rates.accumulated.flagged.method == "sampled"
    for seen, expected in zip(brute.simulate(upset_rate, 1, periods), per_day(rates.accumulated)):
        assert seen > 2000 and abs(seen - expected * periods) < 4 * seen**0.5


def test_what_is_too_large_to_count_is_sampled_or_bounded_and_says_so(monkeypatch):
    def rates(name, **more):
        return failure_rates(code(name), words=100, upset_rate=1e-9, scrub=60, **more)

    counted = rates("double").total
    monkeypatch.setattr(meetings, "_MAX_SUMS", 0)
    sampled = rates("double").total
    assert [rate.method for rate in sampled] == ["sampled", "sampled"]
    assert per_day(sampled) == close_to(per_day(counted), 0.02)
    # No sample of a few cells is silent in a repetition code, but samples prove nothing.
    unseen = failure_rates(design("20", "any:1", check_bits=19), words=1, upset_rate=1e-9, scrub=60).total.silent
    assert unseen.method == "bound" and unseen.per_day > 0

    counted = rates("secded", clusters="box:3x3")
    monkeypatch.setattr(single, "_MAX_PLACED_CELLS", 0)
    bounded = rates("secded", clusters="box:3x3")
    for bound, rate in zip(bounded.single + bounded.accumulated, counted.single + counted.accumulated):
        assert bound.method == "bound" and bound.per_day > rate.per_day > 0


@pytest.mark.parametrize("name", ["secded", "long burst"])
def test_a_wide_window_is_solved_as_its_subsets_decode(name, monkeypatch):
    table = DecodingTable(code(name))
    window = np.arange(3, 31, 2)
    solved = table.decode_window(window)
    assert table.window_steps(len(window)) < 1 << len(window)
    monkeypatch.setattr(table, "window_steps", lambda cells: 1 << cells)
    listed = table.decode_window(window)
    assert solved[:2] == listed[:2] and sorted(solved.matches) == sorted(listed.matches)


def test_flagged_words_that_are_struck_again_are_bounded():
    rates = failure_rates(code("secded"), words=1, upset_rate=1e-6, scrub=DAY, clusters="patterns:11")
    # 71 places flag the word, and 73 touch it.
    assert rates.struck_again == close_to(71e-6 * 73e-6, 1e-3)


def test_the_longest_scrub_period_just_meets_the_budget():
    rates = failure_rates(code("secded"), words=1000, upset_rate=1e-7, scrub=60)
    longest = rates.longest_scrub(max_flagged=1e-6)
    assert rates.total_at(longest).flagged.per_day <= 1e-6 < rates.total_at(1.01 * longest).flagged.per_day
    assert rates.longest_scrub(max_flagged=1e-6, max_silent=1e-15) < longest
    assert rates.longest_scrub(max_silent=0) is None
    assert failure_rates(code("secded"), words=1000, upset_rate=1e-7, scrub=60, mission=1).longest_scrub(1e-6) == inf
    assert failure_rates(code("secded"), words=9, upset_rate=0, scrub=60).longest_scrub(0, 0) == inf
    assert failure_rates(code("secded"), words=9, upset_rate=1, scrub=1, clusters="box:2").longest_scrub(1) is None


def test_units():
    assert parse_upset_rate("1000 FIT/Mbit") == parse_upset_rate("1000fit per Mb") == close_to(2.4e-11, 1e-12)
    assert parse_upset_rate("1e-9/bit/hour") == parse_upset_rate("1e-9 /cell-h") == close_to(2.4e-8, 1e-12)
    assert (parse_scrub("2 h"), parse_scrub("5ms"), parse_clock("50MHz"), parse_clock(5e7)) == (7200, 5e-3, 5e7, 5e7)
    assert parse_budget("10FIT", "") == close_to(2.4e-7, 1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"upset_rate": -1e-7}, "cannot be negative"),
        ({"upset_rate": "5 furlongs"}, "unknown unit 'furlongs'"),
        ({"upset_rate": "500FIT"}, "500FIT/Mbit"),
        ({"upset_rate": "500FIT/MB"}, "bytes or bits"),
        ({"upset_rate": float("nan")}, "cannot read --upset-rate"),
        ({"upset_rate": 1e300}, "lies outside"),
        ({"scrub": 0}, "above 0"),
        ({"scrub": "never"}, "--mission"),
        ({"words": 0}, "--words must be"),
        ({"words_per_row": 17}, "does not fit a memory of 16"),
        ({"clusters": "any:2"}, "any:2 has none"),
        ({"clusters": "block:1x8"}, "Write box:1x8"),
        ({"clusters": "box:2x2x2"}, "3 axes"),
        ({"clusters": {"any:1": -1}}, "from 0 up"),
        ({"clusters": {"any:1": 0}}, "no cluster has a weight"),
        ({"clusters": ["any:1"]}, "specs with weights"),
        ({"clusters": {((0, 0, 0),): 1}}, "one or two coordinates"),
    ],
)
def test_bad_input_is_refused_by_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        failure_rates(code("perfect"), **{"words": 16, "upset_rate": 1e-7, "scrub": 60} | change)


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"array": "16x16", "errors": "box:2x2", "family": "fire", "tile": "8x8"}, "page of many codewords"),
        ({"array": "32x32", "errors": "box:2x2", "family": "product"}, "decodes by iteration"),
        ({"array": "6x6x6", "errors": "box:2x2x2", "family": "fire"}, "rows and columns"),
        ({"array": "128x128", "errors": "box:3x3", "family": "fire"}, "too large to count"),
    ],
)
def test_codes_that_are_no_memory_words_are_refused(wish, message):
    with pytest.raises(InputError, match=message):
        failure_rates(design(**wish), words=16, upset_rate=1e-7, scrub=60)
