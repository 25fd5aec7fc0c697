"""The families bbzs, locator, colouring and lee-transform against plain enumeration, and their check bits."""

import json

import numpy as np
import pytest
from brute import assert_decodes_exactly, columns_of, corrects, errors_of, hard_errors, syndrome

from clusterecc.models import CollisionError, InputError, design, load, save
from clusterecc.models.algebra.gf2 import to_int, to_words
from clusterecc.models.code.construction import Request
from clusterecc.models.code.frames import unpack
from clusterecc.models.errors.lists import to_cells
from clusterecc.models.errors.model import ErrorModel
from clusterecc.models.errors.sampling import random_errors
from clusterecc.models.exceptions import UnsupportedError
from clusterecc.models.families import family_class
from clusterecc.models.families.coloured import construction

PRINTED = "1,2,3/3,1,2/2,3,1"

SMALL = [
    ("9x10", "box:2x2", "bbzs", {}),
    ("8x8", "box:3x3", "bbzs", {"components": "reed-solomon"}),
    ("7x4", "box:2x3", "bbzs", {"components": "reed-solomon"}),
    ("5x6x5", "box:2x1x2", "bbzs", {}),
    ("9x10", "box:3x2", "locator", {"components": "field-corrector,field-locator"}),
    ("7x8", "box:3x3", "locator", {"components": "corrector,locator", "first_axis": 1}),
    ("5x4x5", "box:2x2x2", "locator", {}),
    ("3x20", "box:3x2", "locator", {}),
    ("9x9", "lee:1", "locator", {}),
    ("9x10", "box:2x3", "colouring", {}),
    ("4x5x4", "box:2x2x2", "colouring", {}),
    ("40", "box:4", "colouring", {}),
    ("1x30", "box:1x3", "colouring", {}),
    ("9x10", "lee:1", "colouring", {}),
    ("2x20", "lee:1", "colouring", {}),
    ("9x10", "lee:2", "colouring", {"max_weight": 3}),
    ("5x4x5", "lee:1", "colouring", {}),
    ("5x4x5", "lee:1", "colouring", {"matrix": PRINTED}),
    ("9x10", "box:3x3", "colouring", {"max_weight": 2}),
    ("9x10", "box:3x3", "colouring", {"max_weight": 2, "matrix": "interleaved"}),
    ("9x10", "connected:3", "colouring", {}),
    ("8x9", "connected:4", "colouring", {}),
    ("5x4x5", "connected:3", "colouring", {}),
    ("9x10", "line:3", "colouring", {}),
    ("9x10", "patterns:11,1/1", "colouring", {}),
    ("9x10", "mask:110/011", "colouring", {"matrix": [[3, 1], [1, -3]]}),
    ("9x10", "box:2x2", "colouring", {"matrix": "2,4/1,-2"}),
    ("6x9", "semicross:1", "colouring", {"matrix": "semicross-modular"}),
    ("5x4x5", "semicross:1", "colouring", {"matrix": "semicross-modular"}),
    ("3x4x2x5", "semicross:1", "colouring", {"matrix": "semicross"}),
    ("3x4x2x5", "semicross:1", "colouring", {"matrix": "semicross-modular"}),
    ("7x7", "cross:1", "colouring", {"matrix": "cross-modular"}),
    ("5x3x4", "cross:1", "colouring", {"matrix": "cross"}),
    ("5x3x4", "cross:1", "colouring", {"matrix": "cross-modular"}),
    ("9x10", "lee:1", "lee-transform", {"matrix": "box"}),
    ("9x10", "lee:1", "lee-transform", {"matrix": "interleaved"}),
    ("8x9", "lee:2", "lee-transform", {"max_weight": 2}),
    ("5x4x5", "lee:1", "lee-transform", {}),
    ("5x4x5", "connected:3", "lee-transform", {}),
    ("3x4x3x3", "connected:3", "lee-transform", {}),
    ("12x12", "box:2x2", "colouring", {"guard_bits": 5, "invert": True}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("array", "errors", "family", "flags"), SMALL)
def test_every_error_on_a_small_array(tmp_path, array, errors, family, flags):
    designed = design(array, errors, family, **flags)
    save(designed, tmp_path / "code.json")
    code = load(tmp_path / "code.json")
    assert code.info() == designed.info()
    assert_decodes_exactly(code)

    # Section VII: a cell's column joins the components' columns at its colours.
    built = code.construction
    parts = [c.matrix().T[colours.ravel()] for c, colours in zip(built.components, built.colourings())]
    assert (np.hstack(parts) == unpack(code.columns, sum(c.check_bits for c in built.components))).all()

    # The codec checks a located error against the syndrome, which would hide a locator that finds too much.
    bits = sum(c.check_bits for c in built.components)
    columns = {cell: to_int(column) % (1 << bits) for cell, column in zip(np.ndindex(code.array), code.columns)}
    table = {syndrome(columns, error): error for error in errors_of(code.errors)}
    tried = [syndrome(columns, error) for error in hard_errors(code, np.random.default_rng(1), 100)]
    located = code.locator.locate(to_words(tried, bits))
    assert [to_cells(code.errors, row) for row in located] == [table.get(value, frozenset()) for value in tried]


@pytest.mark.once(2, 3)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "family", "flags"),
    [
        ("40x40", "box:6x6", "colouring", {}),
        ("24x24", "lee:3", "colouring", {}),
        ("24x24", "lee:3", "lee-transform", {}),
        ("6x6x6x6", "box:2x2x2x2", "locator", {}),
        ("4x3x3x4x3", "lee:1", "colouring", {}),
        ("3x2x3x2x2x3x2x2", "semicross:1", "colouring", {"matrix": "semicross-modular"}),
        ("3x3x3x4x3x3", "cross:1", "colouring", {"matrix": "cross"}),
    ],
)
def test_random_errors_of_large_shapes(array, errors, family, flags):
    code = design(array, errors, family, **flags)
    wrong = random_errors(code.errors, 500, np.random.default_rng(0))
    assert (np.sort(code.locator.locate(code.codec.error_syndromes(wrong))) == np.sort(wrong)).all()


SQUARES, CUBES = ("16x16", "32x32", "64x64", "256x256"), ("8x8x8", "16x16x16", "32x32x32")

# The check bits of codes that were built and verified independently of this project.
KNOWN = [
    (["4x4"], "box:2x2", "bbzs", {"components": "reed-solomon"}, [12]),
    (["8x8"], "box:3x3", "bbzs", {"components": "reed-solomon"}, [35]),
    (["16x16"], "box:4x4", "bbzs", {}, [62]),
    (["32x32"], "box:5x5", "bbzs", {"components": "reed-solomon"}, [99]),
    (SQUARES, "box:3x3", "bbzs", {}, [36, 36, 36]),
    (SQUARES, "box:3x3", "locator", {"components": "field-corrector,locator"}, [28, 30, 30, 35]),
    (SQUARES, "box:3x3", "locator", {"components": "corrector,locator"}, [28, 31, 32]),
    (SQUARES, "box:3x3", "locator", {"components": "field-corrector,field-locator"}, [27, 30, 30, 33]),
    (CUBES, "box:3x3x3", "locator", {}, [110]),
    (SQUARES, "box:2x2", "colouring", {}, [17, 20, 21, 24]),
    (SQUARES, "box:2x3", "colouring", {}, [22, 24, 26, 28]),
    (CUBES, "box:2x2x2", "colouring", {}, [36, 42, 42]),
    (SQUARES, "lee:1", "lee-transform", {}, [21, 24, 25]),
    (SQUARES, "lee:2", "lee-transform", {}, [47, 49]),
    (CUBES, "lee:1", "lee-transform", {}, [54, 57]),
    (SQUARES, "lee:1", "colouring", {}, [18, 21, 22, 26]),
    (SQUARES, "lee:2", "colouring", {}, [42, 44, 46, 49]),
    (CUBES, "lee:1", "colouring", {"matrix": PRINTED}, [42, 42, 48]),
    (CUBES, "lee:1", "colouring", {"matrix": "1,2,3/2,-3,-1/3,1,2"}, [38, 39, 42]),
    (CUBES, "lee:1", "colouring", {"matrix": "1,2,3/2,4,-3/4,-1,3"}, [36, 39, 42]),
    (CUBES, "lee:1", "colouring", {}, [36, 39, 42]),
    (SQUARES, "box:3x3", "colouring", {"max_weight": 2}, [19, 21, 21, 25]),
    (SQUARES, "connected:3", "colouring", {}, [19, 21, 21, 25]),
]


@pytest.mark.once(0, 3, 6, 9, 12, 17)
@pytest.mark.slow
@pytest.mark.parametrize(("arrays", "errors", "family", "flags", "known"), KNOWN)
def test_no_more_check_bits_than_the_known_codes(arrays, errors, family, flags, known):
    for array, most in zip(arrays, known):
        assert design(array, errors, family, **flags).check_bits <= most


@pytest.mark.parametrize(
    ("array", "errors", "family", "flags", "bits"),
    [
        ("16x16", "box:3x3", "locator", {"polys": "0o1001002,0x543"}, 28),
        (
            "16x16",
            "box:3x3",
            "locator",
            {"components": "field-corrector,field-locator", "polys": "0o1001002,0o1002"},
            27,
        ),
        ("16x16", "box:2x2", "colouring", {"polys": "0x417,0x89"}, 17),
        ("16x16", "lee:1", "colouring", {"polys": "0x829,0x89"}, 18),
        ("16x16", "lee:1", "lee-transform", {"polys": "0x204f,0x11d"}, 21),
        ("8x8x8", "lee:1", "colouring", {"matrix": PRINTED, "polys": "0x8f19"}, 42),
        ("8x8x8", "lee:1", "colouring", {"matrix": PRINTED, "polys": "0x8081"}, 45),
    ],
)
def test_known_polynomials_give_their_check_bits(array, errors, family, flags, bits):
    assert design(array, errors, family, **flags).check_bits == bits


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "family", "flags", "bits"),
    [
        ("8x8", "box:3x3", "bbzs", {"components": "reed-solomon"}, 36),
        ("16x16", "box:3x3", "bbzs", {}, 25),
        ("16x16", "box:3x3", "locator", {"components": "field-corrector,locator"}, 19),
        ("16x16", "box:3x3", "locator", {"components": "corrector,locator"}, 21),
        ("16x16", "box:3x3", "locator", {"components": "field-corrector,field-locator"}, 20),
        ("8x8x8", "box:3x3x3", "locator", {}, 44),
        ("16x16", "box:2x2", "colouring", {}, 14),
        ("16x16", "lee:1", "colouring", {}, 17),
        ("16x16", "box:3x3", "colouring", {"max_weight": 2}, 23),
        ("16x16", "connected:3", "colouring", {}, 27),
        ("8x8", "semicross:1", "colouring", {"matrix": "semicross"}, 16),
        ("8x8", "cross:1", "colouring", {"matrix": "cross"}, 10),
    ],
)
def test_info_has_the_paper_s_formula(array, errors, family, flags, bits):
    assert design(array, errors, family, **flags).info()["facts"]["paper_formula"].startswith(f"{bits} check bits")


@pytest.mark.parametrize(
    ("errors", "family", "flags"),
    [
        ("box:2x2", "locator", {"components": "corrector,locator"}),
        ("box:2x2", "colouring", {}),
        ("lee:1", "colouring", {}),
        ("lee:1", "lee-transform", {}),
        ("connected:3", "colouring", {"components": "limited-weight,locator"}),
    ],
)
def test_the_proof_for_large_codes_passes_only_codes_that_enumeration_passes(monkeypatch, errors, family, flags):
    good = design("7x8", errors, family, **flags).construction
    monkeypatch.setattr(construction, "_MAX_LISTED_ERRORS", 0)
    monkeypatch.setattr(construction, "_MAX_RANK_STEPS", 0)
    rng, passed = np.random.default_rng(0), []
    for attempt in range(40):
        polys = list(good.generators)
        polys[attempt % 2] ^= int(rng.integers(1 << polys[attempt % 2].bit_length() - 2)) << 1
        changed = type(good)(good.errors, good.parameters | {"polys": polys})
        try:
            passed.append("p.1, p.2 and p.3" in changed.proof)
        except InputError:
            passed.append(False)
            continue
        rows = [c.matrix()[:, colours] for c, colours in zip(changed.components, changed.colourings())]
        assert corrects(columns_of(np.concatenate(rows)), good.errors)
    assert set(passed) == {True, False}


def test_the_same_flags_give_the_same_code_and_the_seed_another():
    first, again, other = (design("16x16", "box:3x3", "colouring", seed=seed).fingerprint for seed in (0, 0, 1))
    assert first == again != other


def test_a_corrector_stands_in_where_p3_fails():
    code = design("8x8x8", "lee:1", "colouring", matrix="1,2,3/2,-3,-1/3,1,2")
    assert code.construction.kinds == ["corrector", "locator", "corrector"]
    properties = code.info()["facts"]["properties"]
    assert "p.3 fails" in properties and "colouring 3" in properties and "colouring 2" not in properties


@pytest.mark.parametrize("family", ["bbzs", "locator", "colouring", "lee-transform"])
def test_a_bound_on_the_check_bits_is_kept(family):
    errors = ErrorModel.parse("32x32", "lee:1")
    best = family_class(family).design(Request(errors))
    assert family_class(family).design(Request(errors, max_bits=best.rank)).parameters == best.parameters
    with pytest.raises(UnsupportedError):
        family_class(family).design(Request(errors, max_bits=best.rank - 1))


@pytest.mark.parametrize(
    ("array", "errors", "family", "flags", "message"),
    [
        ("16x16", "box:2x2", "colouring", {"matrix": "1,1/-2,1"}, r"p.1 fails for colouring 1.*\(0,1\) and \(1,0\)"),
        ("16x16", "box:2x2", "colouring", {"matrix": "1,2/2,4"}, "p.2 fails: the cells .* both have the colours"),
        ("16x16", "box:2x2", "colouring", {"matrix": "1,2"}, "2 rows of 2"),
        ("16x16", "box:2x2", "colouring", {"matrix": "1,2/x,1"}, "whole number"),
        ("16x16", "box:2x2", "colouring", {"matrix": "spiral"}, "unknown matrix"),
        ("16x16", "box:2x2", "colouring", {"matrix": "1,2/1,4000"}, "smaller entries"),
        ("16x16", "box:2x2", "colouring", {"matrix": "box", "first_axis": 1}, "--matrix interleaved"),
        ("16x16", "box:2x2", "colouring", {"colour_moduli": 20}, "goes with"),
        ("16x16", "box:2x2", "colouring", {"matrix": "box", "colour_moduli": "0,5"}, "at least 8"),
        ("16x16", "box:2x2", "colouring", {"matrix": "1,2/2,1", "components": "corrector,locator"}, "cannot be"),
        ("16x16", "box:2x2", "colouring", {"polys": "0x13,0x13,0x13"}, "3 entries"),
        ("16x16", "box:2x2", "colouring", {"wrap": True}, "--family lattice"),
        ("7x7", "box:1x2", "locator", {"count": 2}, "--family spectral"),
        ("16x16", "box:2x2", "locator", {"first_axis": 2}, "from 0 to 1"),
        ("16x16", "box:2x2", "bbzs", {"components": "reed-solomon"}, "at most 4 symbols"),
        ("8x8", "box:3x3", "bbzs", {"components": "reed-solomon", "polys": "0o1001002"}, "Drop --polys"),
        ("64", "box:3", "bbzs", {}, "--family colouring or cyclic"),
        ("8x8x8", "lee:2", "colouring", {}, "--family lee-transform"),
        ("16x16", "box:2x2", "lee-transform", {}, "--family colouring"),
    ],
)
def test_refusals_name_the_cause(array, errors, family, flags, message):
    with pytest.raises(InputError, match=message):
        design(array, errors, family, **flags)


def test_a_weak_polynomial_shows_two_errors_that_collide():
    with pytest.raises(CollisionError):
        design("16x16", "box:2x2", "colouring", polys="0x417,0x7")


@pytest.mark.parametrize(
    "change",
    [
        {"matrix": [[1, 3]]},
        {"matrix": None},
        {"components": ["locator", "locator"]},
        {"polys": ["0x2", "0x3"]},
        {"identifier": [1, 2]},
        {"identifier": [1] * 9},
        {"identifier": [1 << 80] * 9},
        {"colour_moduli": [10**12, 0]},
    ],
)
def test_damaged_parameters_are_refused(tmp_path, change):
    path = tmp_path / "code.json"
    save(design("9x10", "box:3x3", "colouring", max_weight=2, matrix="box"), path)
    document = json.loads(path.read_text())
    del document["fingerprint"], document["check_bits"]
    path.write_text(json.dumps(document | {"parameters": document["parameters"] | change}))
    with pytest.raises(InputError):
        load(path)
