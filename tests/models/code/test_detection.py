"""The promise of what is flagged, and the truth about what is not, against plain enumeration."""

import json
from functools import cache
from itertools import combinations

import brute
import numpy as np
import pytest

from clusterecc.models import Code, CollisionError, InputError, Status, design, load, save
from clusterecc.models.code.confusions import confusions
from clusterecc.models.code.translates import Translates
from clusterecc.models.errors.lists import to_cells
from clusterecc.models.errors.model import ErrorModel

WISHES = [
    ("9x9", "box:2x2", "bbzs", {}),
    ("9x9", "box:2x2", "colouring", {}),
    ("60", "box:3", "cyclic", {}),
    ("8x9", "box:2x2", "fire", {}),
    ("7x10", "box:2x2", "lattice", {}),
    ("10x10", "lee:1", "lee-transform", {}),
    ("8x8", "line:3", "line-burst", {}),
    ("9x9", "box:2x2", "locator", {}),
    ("4x9", "line:2", "matrix", {}),
    ("5x4x5", "cross:1", "pair-cross", {"max_weight": 2}),
    ("3x5x6", "semicross:1", "pair-semicross", {"max_weight": 2}),
    ("7x9", "patterns:1,11,1/1", "spectral", {"wrap": True}),
    ("4x4x4", "line:2", "two-burst", {}),
]
each_family = pytest.mark.parametrize(("array", "errors", "family", "flags"), WISHES, ids=[wish[2] for wish in WISHES])


design = cache(design)


def unflagged(code, errors):
    """Of the errors outside the model, those whose syndrome the decoder accepts; and how many are outside."""
    columns = brute.columns_of(code.matrix())
    model = brute.errors_of(code.errors)
    accepted = {0, *(brute.syndrome(columns, error) for error in model)}
    outside = set(errors) - model - {frozenset()}
    return {error for error in outside if brute.syndrome(columns, error) in accepted}, len(outside)


@pytest.mark.slow
@each_family
def test_every_family_can_detect(array, errors, family, flags, tmp_path):
    save(design(array, errors, family, detect="any:2", **flags), tmp_path / "code.json")
    code = load(tmp_path / "code.json")
    assert (code.family, code.info()["detect"]) == (family, "any:2")
    brute.assert_decodes_exactly(code)


@each_family
def test_the_share_of_silent_pairs(array, errors, family, flags):
    code = design(array, errors, family, **flags)
    silent, outside = unflagged(code, map(frozenset, combinations(np.ndindex(code.array), 2)))
    assert code.info()["silent"]["two_cells"] == {"share": pytest.approx(len(silent) / outside), "exact": True}
    assert bool(code.silence.warning) == bool(silent)


@pytest.mark.slow
@each_family
@pytest.mark.parametrize(("spec", "max_weight"), [("any:2", None), ("line:4", None), ("line:4", 2), ("line:2", None)])
def test_both_methods_find_the_confusions(array, errors, family, flags, spec, max_weight):
    code = design(array, errors, family, **flags)
    others = ErrorModel.parse(code.array, spec, max_weight=max_weight, wrap=code.errors.wrap)
    silent, _ = unflagged(code, brute.errors_of(others))
    listed = confusions(code.columns, code.checks.bits, code.errors, others)
    assert {to_cells(others, row) for row in listed.others} == silent
    if family != "matrix":
        classes = Translates(code.checks, code.errors, others).confusions()
        assert {to_cells(others, row) for row in classes.others} <= silent and bool(classes) == bool(silent)
        assert spec != "any:2" or code.errors.wrap or classes.copies.sum() == len(silent)


def test_two_clusters_and_dense_errors():
    code = design("14", "box:2", "cyclic")
    sums = {first ^ second for first, second in combinations(brute.errors_of(code.errors), 2)}
    every = [frozenset((k,) for k in range(14) if mask >> k & 1) for mask in range(1 << 14)]
    for share, errors in (code.silence.two_clusters, sums), (code.silence.dense, every):
        silent, outside = unflagged(code, errors)
        assert share == (pytest.approx(len(silent) / outside), True)


def test_a_sampled_share_says_so_and_is_near():
    code = design("12x12", "box:2x2", "lattice")
    listed = list(brute.errors_of(code.errors))
    picks = np.random.default_rng(1).integers(len(listed), size=(20_000, 2))
    silent, outside = unflagged(code, (listed[i] ^ listed[j] for i, j in picks))
    assert code.silence.two_clusters == (pytest.approx(len(silent) / outside, abs=0.02), False)
    assert "sampled" in str(code.silence)


@pytest.mark.parametrize(
    ("array", "errors", "family", "flags"),
    [
        ("8x12", "box:2x2", "lattice", {"detect": "block:1x4+block:8x1"}),
        ("8x8", "line:2", "two-burst", {"detect": "box:3x3"}),
        ("40", "box:2", "cyclic", {"detect": "any:3"}),
        ("63", "box:2", "fire", {"detect": "any:2", "wrap": True}),
        ("8x8", "box:2x2", "fire", {"detect": "any:2", "guard_bits": 2, "invert": True}),
        ("4x9", "box:1x1", "spectral", {"detect": "any:3", "count": 2}),
    ],
)
def test_other_promises(array, errors, family, flags):
    brute.assert_decodes_exactly(design(array, errors, family, **flags))


@pytest.mark.once(1, 2)
@pytest.mark.slow
@pytest.mark.parametrize("family", ["auto", "lattice", "fire", "matrix"])
def test_check_bits_are_exact_and_lower_the_silent_share(family):
    plain, roomy = design("6x10", "box:2x2", family), design("6x10", "box:2x2", family, check_bits=24)
    assert roomy.check_bits == 24 and roomy.silence.two_cells.share <= plain.silence.two_cells.share / 4
    brute.assert_decodes_exactly(roomy)


def test_too_few_check_bits_are_refused():
    with pytest.raises(InputError, match="fewer than"):
        design("6x10", "box:2x2", check_bits=7)


def test_a_false_promise_shows_both_errors(tmp_path):
    code = design("7x10", "box:2x2", "lattice")
    with pytest.raises(CollisionError) as raised:
        Code(code.construction, detect=ErrorModel.parse(code.array, "any:2"))
    columns = brute.columns_of(code.matrix())
    first, second = raised.value.first, raised.value.second
    assert first != second and brute.syndrome(columns, first) == brute.syndrome(columns, second)

    save(design("7x10", "box:2x2", "lattice", detect="any:2"), tmp_path / "code.json")
    document = json.loads((tmp_path / "code.json").read_text())
    (tmp_path / "code.json").write_text(json.dumps(document | {"detect": "any:3"}))
    with pytest.raises(CollisionError):
        load(tmp_path / "code.json")


@pytest.mark.once(1)
@pytest.mark.slow
@pytest.mark.parametrize(("errors", "flags"), [("box:2x2", {}), ("any:1", {"interleave": "1x2"}), ("block:1x3", {})])
def test_a_page_flags_or_corrects_any_two_cells(errors, flags):
    page = design("7x13", errors, tile="4x6", detect="any:2", **flags)
    pairs = list(combinations(np.ndindex(page.array), 2))
    assert brute.outcomes(page, pairs)[2] == 0
    assert Status.UNCORRECTABLE in page.decode(brute.frames_with(page.array, pairs)).status


def test_only_new_features_raise_the_files_version(tmp_path):
    def version(errors, **flags):
        save(design("4x9", errors, **flags), tmp_path / "code.json")
        return json.loads((tmp_path / "code.json").read_text())["version"]

    assert version("box:2x2", family="fire") == 1
    assert {version("box:2x2", family="fire", detect="any:2"), version("any:1"), version("disc:2", family="fire")} == {
        2
    }
