"""The figures that describe a code say what a reader takes them to say."""

import json
import re
from functools import cache
from itertools import combinations

import brute
import numpy as np
import pytest

from clusterecc.cli.main import main
from clusterecc.hdl import generate
from clusterecc.models import Status, design, save
from clusterecc.models.errors import pattern_census
from clusterecc.models.errors.bounds import counting_bound
from clusterecc.models.errors.model import ErrorModel
from clusterecc.models.errors.windows import error_count, most_errors

design = cache(design)


def silent_share(code, weight):
    """Of all errors of so many cells that are outside the model, by a table of the model's syndromes."""
    columns = brute.columns_of(code.matrix())
    model = brute.errors_of(code.errors)
    accepted = {0, *(brute.syndrome(columns, error) for error in model)}
    outside = set(map(frozenset, combinations(np.ndindex(code.array), weight))) - model
    return sum(brute.syndrome(columns, error) in accepted for error in outside) / len(outside)


@pytest.fixture
def described(tmp_path, capsys):
    def describe(code, *flags):
        save(code, tmp_path / "code.json")
        capsys.readouterr()
        assert main(["info", str(tmp_path / "code.json"), *flags]) == 0
        return capsys.readouterr().out

    return describe


def datasheet(code, folder):
    generate(code, folder, io="word")
    return " ".join(next(folder.glob("*.md")).read_text().split())


def test_with_a_count_the_shares_are_beyond_the_promise(described, tmp_path):
    code = design("15", "any:1", count=2)
    three, four = silent_share(code, 3), silent_share(code, 4)
    assert three and four
    assert f"three stray cells {three:.1%}; four stray cells {four:.1%}; dense" in described(code)
    assert f"| four stray cells | {four:.1%} |" in datasheet(code, tmp_path / "cores")
    silent = json.loads(described(code, "--json"))["silent"]
    assert list(silent) == ["two_cells", "two_clusters", "dense"]
    assert (silent["two_cells"]["share"], silent["two_clusters"]["share"]) == pytest.approx((three, four))


def test_with_a_count_of_clusters_no_share_is_within_the_promise(described):
    code = design("24", "box:2", count=2)
    line = re.search("silent +(.*)", described(code))[1]
    assert re.fullmatch(r"three stray cells .*; three clusters .*%.*; four clusters .*%.*; dense errors .*", line)
    assert code.silence.light["three stray cells"] == (pytest.approx(silent_share(code, 3)), True)


@pytest.mark.parametrize(
    ("errors", "detect", "name", "weight"),
    [("any:1", "any:2", "three", 3), ("any:2", None, "three", 3), ("any:2", "any:3", "four", 4)],
)
def test_the_first_stray_cells_beyond_any_promise_are_shown(described, errors, detect, name, weight):
    code = design("15", errors, detect=detect)
    assert f"{name} stray cells {silent_share(code, weight):.1%}" in described(code)


def test_compare_names_its_columns_by_the_promise(capsys):
    assert main(["compare", "--array", "15", "--errors", "any:2"]) == 0
    printed = capsys.readouterr().out
    assert "three cells" in printed and "two cells" not in printed
    assert f"{silent_share(design('15', 'any:2', 'matrix'), 3):.1%}" in re.search("\nmatrix .*", printed)[0]


def test_the_datasheet_says_what_its_bound_is_for(tmp_path):
    secded = datasheet(design("22", "any:1", detect="any:2"), tmp_path / "secded")
    assert "No code with this promise can have fewer than 6 check bits" in secded
    bursts = datasheet(design("22", "any:1", detect="box:2"), tmp_path / "bursts")
    assert "takes at least 5 check bits in any code, before any detection" in bursts


@pytest.mark.parametrize(
    ("array", "errors", "flags", "zeros", "ones"),
    [
        ("12", "any:1", {}, "clean", None),
        ("15", "any:1", {}, "clean", "clean"),
        ("8x9", "box:2x2", {"family": "fire"}, "clean", None),
        ("8x9", "box:2x2", {"family": "fire", "invert": True}, "uncorrectable", "uncorrectable"),
        ("32x32", "box:2x2", {"family": "product"}, "clean", None),
        ("16x18", "box:2x2", {"family": "fire", "tile": "8x9"}, "clean", None),
    ],
)
def test_an_erased_memory_is_described_as_it_decodes(described, array, errors, flags, zeros, ones):
    code = design(array, errors, **flags)
    seen = [Status(code.decode(np.full(code.array, level)).status).name.lower() for level in (0, 1)]
    assert seen == [zeros, ones or seen[1]]
    printed = described(code)
    assert f"all zeros reads as {seen[0]}, and all ones as {seen[1]}" in printed
    assert ("--invert" in printed) == (code.is_exact and "invert" not in flags)
    assert json.loads(described(code, "--json"))["stuck"] == {"all_zeros": seen[:1], "all_ones": seen[1:]}


def test_the_datasheet_warns_of_an_erased_word_that_is_corrected(tmp_path):
    codes = (design(cells, "any:1") for cells in range(9, 15))
    code = next(code for code in codes if code.decode(np.ones(code.array)).status == Status.CORRECTED)
    assert "all ones as corrected, so a dead or erased memory can pass for data" in datasheet(code, tmp_path)


def test_an_erased_word_is_described_at_every_address():
    code = design("22", "any:1", detect="any:2", address_bits=6)
    for level, names in enumerate(code.stuck.values()):
        seen = code.decode(np.full((64, 22), level), np.arange(64)).status
        assert names == [Status(status).name.lower() for status in np.unique(seen)]


@pytest.mark.parametrize(("spec", "max_weight"), [("disc:4", None), ("lee:2", 3), ("box:3x3+line:4", None)])
def test_where_patterns_cannot_be_counted_the_figures_are_bounds(monkeypatch, spec, max_weight):
    counted = error_count(ErrorModel.parse("9x11", spec, max_weight=max_weight))
    monkeypatch.setattr(pattern_census, "_STEP_LIMIT", 0)
    monkeypatch.setattr("clusterecc.models.errors.model.census", pattern_census.census.__wrapped__)
    error_count.cache_clear()
    try:
        model = ErrorModel.parse("9x11", spec, max_weight=max_weight)
        assert not model.is_countable and 0 < error_count(model) <= counted <= most_errors(model)
        assert counting_bound(model) <= counted.bit_length()
    finally:
        error_count.cache_clear()


def test_no_failure_in_few_frames_gives_no_bound_on_the_bit_error_rate(tmp_path, capsys):
    save(design("15", "any:1"), tmp_path / "code.json")
    command = ["evaluate", str(tmp_path / "code.json"), "--frames", "30"]
    assert main([*command, "--ber", "1e-6"]) == 0
    assert "remaining bit error rate  none seen in 450 cells" in capsys.readouterr().out
    assert main([*command, "--sweep", "ber=1e-6,0.2", "--json"]) == 0
    quiet, noisy = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["points"]
    assert quiet["remaining_ber_high"] is None and noisy["remaining_ber_high"] > noisy["remaining_ber"] > 0


@pytest.mark.slow
def test_a_noisy_page_gets_a_code_and_a_loss_of_its_own():
    tile = design("32x32", "box:2x2", noise=4e-3)
    page = design("512x512", "box:2x2", noise=4e-3, tile="32x32")
    assert page.tile.t > tile.t
    facts = page.tile.facts()
    assert facts["simulated"].startswith("4,096 pages") and facts["frame_loss"].startswith("below 7.3e-04 of the pages")
    noise = np.random.default_rng(0).random((40, 512, 512)) < 4e-3
    assert not page.decode(noise).frames.any()
