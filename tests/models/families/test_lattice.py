import brute
import pytest

from clusterecc.models import InputError, design, parallel

# Codes found by an earlier, independent search: array, errors, flags, bits, moduli, weights.
KNOWN = [
    ("32x32", "box:2x2", {}, 14, "0x4e3,0x13", "25,1/6,1"),
    ("256x256", "box:2x2", {}, 20, "0x7ab,0x409", "55,1/403,1"),
    ("64x64", "box:3x3", {}, 27, "0x49201,0x211", "6,1/178,1"),
    ("256x256", "box:3x3", {}, 29, "0x49201,0x805", "39,1/1246,1"),
    ("1024x1024", "box:4x4", {}, 48, "0x10f76bc55,0x1002d", "22,1/44669,1"),
    ("32x32x32", "box:2x2x2", {}, 27, "0x4aa39,0x211", "3,55,1/299,15,1"),
    ("64x64", "lee:1", {}, 18, "0x118b,0x43", "29,1/12,1"),
    ("128x128", "lee:2", {}, 40, "0x9c86b2b,0x201b", "28,1/2353,1"),
    ("16x16x16", "lee:1", {}, 22, "0xefd5,0x83", "7,29,1/38,101,1"),
    ("64x64", "connected:3", {}, 17, "0xf79,0x43", "49,1/61,1"),
    ("64x64", "box:3x3", {"max_weight": 2}, 17, "0x9ef,0x43", "9,1/55,1"),
    ("16x16x16", "line:3", {}, 17, "0xcc1,0x43", "109,64,1/50,55,1"),
]


@pytest.mark.once(0, 1, 2, 3, 4, 6, 7, 9, 10)
@pytest.mark.slow
@pytest.mark.parametrize(("array", "errors", "flags", "bits", "moduli", "weights"), KNOWN)
def test_known_codes_are_proven_and_the_search_matches_them(array, errors, flags, bits, moduli, weights):
    assert design(array, errors, "lattice", moduli=moduli, weights=weights, **flags).check_bits == bits
    found = design(array, errors, "lattice", **flags)
    assert found.check_bits <= bits
    assert found.locator.keeps_line_rate


@pytest.mark.once(1, 2, 3, 5, 6, 7)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "flags", "excess"),
    [
        ("37x23", "box:2x3", {}, 4),
        ("301", "box:4", {}, 2),
        ("4x5x3x4", "line:2", {}, 2),
        ("19x17", "mask:101/010/110", {}, 4),
        ("13x21", "box:4x3", {"max_weight": 2}, 4),
        ("20x20", "patterns:11,1/1,111/010", {}, 2),
        ("2x40", "lee:1", {}, 6),
        ("15x15", "box:2x2", {"wrap": True}, 1),
        ("9x11", "lee:1", {"optimize": "bits"}, 3),
    ],
)
def test_other_sizes_and_shapes_are_near_the_bound_and_decode_exactly(array, errors, flags, excess):
    code = design(array, errors, "lattice", **flags)
    assert code.check_bits <= code.lower_bound + excess
    brute.assert_decodes_exactly(code)


@pytest.mark.parametrize(("array", "errors"), [("8x8", "box:2x2"), ("10x7", "line:2")])
def test_a_torus_of_awkward_sides(array, errors):
    brute.assert_decodes_exactly(design(array, errors, "lattice", wrap=True))


@pytest.mark.once
@pytest.mark.parametrize(("array", "errors", "bits"), [("3x4", "lee:1", 10), ("5x5", "disc:4", 21)])
def test_a_shape_nearly_as_large_as_the_array_has_a_code_when_only_bits_count(array, errors, bits):
    assert design(array, errors, "lattice", optimize="bits").check_bits <= bits


def test_one_layer_saves_bits_on_a_small_array():
    code = design("16x16", "box:3x3", "lattice", optimize="bits")
    assert code.check_bits <= 23
    assert not code.locator.keeps_line_rate


@pytest.mark.slow
def test_a_large_shape_is_proven_without_listing_its_patterns():
    code = design("256x256", "box:8x8", "lattice")
    frame = code.encode([1] * code.data_bits)
    damaged = frame.copy()
    damaged[100:108, 248:] ^= 1
    assert (code.decode(damaged).frames == frame).all()


def test_the_number_of_cores_cannot_change_the_code(monkeypatch):
    found = []
    for cores in (1, 5):
        monkeypatch.setattr(parallel, "cpu_count", lambda cores=cores: cores)
        found.append(design("50x60", "lee:1", "lattice", seed=7).fingerprint)
    assert found[0] == found[1]


def test_moduli_need_their_weights():
    with pytest.raises(InputError, match="go together"):
        design("32x32", "box:2x2", "lattice", moduli="0x4e3,0x13")
    with pytest.raises(InputError, match="2 numbers for each modulus"):
        design("32x32", "box:2x2", "lattice", moduli="0x4e3,0x13", weights="25,1")
