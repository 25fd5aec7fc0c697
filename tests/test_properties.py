"""For any wish: either a clear refusal, or the model and the hardware agree with brute force. If a wish works, so does
an easier one.

The examples are seeded. `make soak` runs many more, and `make soak SEED=2` others.
"""

import os
import random
import tempfile
from math import prod
from pathlib import Path

import brute
import pytest
from hardware import assert_cosimulates
from hypothesis import HealthCheck, Phase, assume, given, seed, settings
from hypothesis import strategies as st

from clusterecc.cli.main import main
from clusterecc.models import CollisionError, InputError, design
from clusterecc.models.errors.model import ErrorModel
from clusterecc.models.families import family_names

pytestmark = pytest.mark.slow
SOAK = int(os.environ.get("CLUSTERECC_SOAK", "0"))
# A product code corrects more than brute force would, and has tests of its own.
EXACT_FAMILIES = [family for family in family_names() if family not in ("ldpc", "product")]

SIDES = {1: (2, 13, 31, 64), 2: (1, 2, 3, 5, 7, 8, 9, 11, 15), 3: (1, 2, 3, 4, 5), 4: (1, 2, 3)}
# The errors that a family is made for, so that most examples get past the refusal.
FAVOURITES = {
    "two-burst": [("line:2", None)],
    "line-burst": [("line:3", None)],
    "pair-semicross": [("semicross:1", 2), ("semicross:2", 2)],
    "pair-cross": [("cross:1", 2), ("cross:2", 2)],
    "lee-transform": [("lee:1", None), ("connected:3", None)],
    "spectral": [("patterns:11,1/1", None), ("patterns:1,11", None)],
    "matrix": [("any:1", None), ("line:2+any:1", None), ("line:3", 2)],
}


def examples(quick, long):
    quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
    return settings(max_examples=long if SOAK else quick, phases=[Phase.generate], **quiet)


@st.composite
def wishes(draw, family):
    axes = 1 if family == "cyclic" else draw(st.sampled_from([2, 2, 3, 1, 4]))
    array = [draw(st.sampled_from(SIDES[axes][::-1])) for _ in range(axes)]
    box = "box:" + "x".join(str(draw(st.sampled_from([min(2, n), 1, min(3, n), n]))) for n in array)
    others = ["lee:1", "cross:1", "semicross:1", "line:2", "line:3", "connected:3", "mask:101/010", "patterns:11,1/1"]
    general = st.tuples(st.one_of(st.just(box), st.sampled_from(others)), st.sampled_from([None, None, 1, 2]))
    spec, max_weight = draw(st.one_of(st.sampled_from(FAVOURITES.get(family, [(box, None)])), general))
    flags = {"max_weight": max_weight, "wrap": draw(st.sampled_from([False] * 5 + [True]))}
    flags |= {"count": draw(st.sampled_from([1, 1, 2])) if family == "spectral" and prod(array) < 50 else 1}
    try:
        model = ErrorModel.parse(array, spec, **flags)
        assume(model.heaviest <= 9 and model.single_errors < 20_000)
    except InputError:
        pass
    return array, spec, flags | {"guard_bits": draw(st.sampled_from([0, 0, 1, 4])), "seed": draw(st.integers(0, 3))}


def designed(family, wish):
    """The code, or None after a refusal that gives a cause and a remedy."""
    array, spec, flags = wish
    try:
        return design(array, spec, family, **flags)
    except InputError as refusal:
        assert not isinstance(refusal, CollisionError), "the designer chose a code that fails its proof"
        assert refusal.cause and refusal.remedy, refusal
        return None


@pytest.mark.once(1, 2, 3, 4, 5, 6, 7, 9, 10, 12)
@pytest.mark.parametrize("family", EXACT_FAMILIES)
def test_the_model_agrees_with_brute_force(family):
    served = []

    @seed(SOAK)
    @examples(quick=15, long=150)
    @given(wishes(family))
    def check(wish):
        if code := designed(family, wish):
            brute.assert_decodes_exactly(code)
            served.append(wish)

    check()
    assert served


@pytest.mark.thorough
@pytest.mark.parametrize("family", EXACT_FAMILIES)
def test_the_hardware_agrees_with_the_model(family):
    @seed(SOAK)
    @examples(quick=2, long=20)
    @given(wishes(family), st.sampled_from(["7", "row + 3", "1", "row", "frame + 5", "8"]), st.booleans())
    def check(wish, size, whole_frames):
        code = designed(family, wish)
        assume(code)
        brute.assert_decodes_exactly(code)
        widths = {"row": code.array[-1], "row + 3": code.array[-1] + 3, "frame + 5": code.errors.cells + 5}
        io = "frame" if whole_frames or not code.payload_bytes else "payload"
        with tempfile.TemporaryDirectory() as folder:
            assert_cosimulates(code, Path(folder), widths.get(size) or int(size), io=io)

    check()


# For each family: an array, a shape with its size left open, the size of a wish that works, and further flags.
LADDERS = [
    ("product", "256x256", "disc:{0}", 24, ""),
    ("product", "128x160", "box:{0}x{0}", 19, ""),
    ("product", "200x240", "lee:{0}", 13, ""),
    ("product", "96x256", "box:{0}x{0}", 7, "--count 3"),
    ("product", "256x256", "disc:{0}+block:4x4", 20, ""),
    ("product", "256x128", "disc:{0}", 19, "--tile 128x128"),
    ("product", "200x240", "disc:{0}", 20, "--noise 0.008"),
    ("auto", "40x128", "disc:{0}", 19, "--wrap"),
    ("auto", "64x64", "box:{0}x{0}", 4, "--count 2"),
    ("fire", "200x200", "box:{0}x{0}", 6, ""),
]


@pytest.mark.once
@pytest.mark.parametrize(("family", "array", "shape", "size", "flags"), LADDERS)
def test_if_a_wish_works_an_easier_one_works(family, array, shape, size, flags, capsys):
    """A smaller shape, or a bound on the weight. The summary is printed too, since its counts must stop nothing."""
    rng = random.Random(repr((SOAK, shape, flags)))
    # One size from each third of those below, or in a soak all of them.
    thirds = [range(1 + (size - 1) * k // 3, 1 + (size - 1) * (k + 1) // 3) for k in range(3)]
    smaller = range(1, size) if SOAK else [rng.choice(third) for third in thirds]
    specs = [shape.format(side) for side in (size, *smaller)]
    if family == "product":
        specs.append(f"{shape.format(size * 2 // 3)} --max-weight {rng.randint(2, 40)}")
    for spec in specs:
        wish = f"design --family {family} --array {array} --errors {spec} {flags}"
        assert main(wish.split()) == 0, f"{wish}: {capsys.readouterr().err}"


def test_a_shape_works_where_its_union_with_another_does():
    assert design("4x4", "box:2x2+any:1", wrap=True).check_bits == 8
    brute.assert_decodes_exactly(design("4x4", "box:2x2", wrap=True))
    # A longer array has a code of the usual families, and a release gave that one.
    assert design("Nx4", "box:2x2", wrap=True, data_bits=8).family != "matrix"
