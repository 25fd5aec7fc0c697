"""Searched, algebraic and imported matrices."""

import brute
import galois
import numpy as np
import pytest

from clusterecc.cli.main import main
from clusterecc.models import CollisionError, InputError, Status, design

HAMMING = np.array([[k >> bit & 1 for k in range(1, 8)] for bit in range(3)], np.uint8)


@pytest.mark.once(1, 2, 3, 6)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "flags", "bits"),
    [
        ("N", "box:2", {"detect": "any:2", "data_bits": 16}, 8),
        ("N", "box:3", {"data_bits": 32}, 8),
        ("72", "any:1", {"detect": "any:2"}, 8),
        ("72", "any:1", {"detect": "any:2+block:4"}, 8),
        ("78", "any:2", {}, 14),
        ("4x11", "box:2x2", {"detect": "any:2"}, 12),
        ("2x40", "block:2x4", {}, 16),
        ("1036", "any:1", {"detect": "any:2"}, 12),
    ],
)
def test_known_sizes_are_met(array, errors, flags, bits):
    code = design(array, errors, "matrix", **flags)
    assert code.check_bits <= bits
    brute.assert_decodes_exactly(code)


@pytest.mark.once(0, 3, 5)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "flags"),
    [
        ("2x10", "block:2x2+any:2", {}),
        ("3x7", "block:2x3", {"max_weight": 2}),
        ("38", "block:11", {"detect": "any:2"}),
        ("24", "block:3", {"count": 2}),
        ("5x5", "lee:1", {"wrap": True, "guard_bits": 2}),
        ("4x16", "block:1x4+block:4x1", {"check_bits": 20}),
        ("23", "any:3", {}),
    ],
)
def test_other_models(array, errors, flags):
    code = design(array, errors, "matrix", **flags)
    assert np.linalg.matrix_rank(galois.GF2(code.matrix().reshape(code.check_bits, -1))) == code.check_bits
    brute.assert_decodes_exactly(code)


@pytest.mark.slow
def test_wide_blocks_are_decoded_by_algebra():
    code = design("304", "block:16")
    rng = np.random.default_rng(0)
    errors = np.zeros((19, 19, 16), np.uint8)
    errors[range(19), range(19)] = (
        rng.integers(0, 2, (19, 16)) | np.eye(19, 16, -3, np.uint8) | np.eye(19, 16, 0, np.uint8)
    )
    decoded = code.decode(errors.reshape(19, -1))
    assert code.check_bits == 32 and not decoded.frames.any() and (decoded.status == Status.CORRECTED).all()


@pytest.mark.parametrize(("cells", "bits", "published"), [(22, 6, 0.643), (39, 7, 0.573)])
def test_fewer_pairs_are_miscorrected_than_by_dutta_and_touba(cells, bits, published):
    code = design(cells, "box:2", check_bits=bits)
    apart = [{(i,), (j,)} for i in range(cells) for j in range(i - 1)]
    assert brute.outcomes(code, apart)[2] < published


def test_the_search_is_seeded():
    first, again, other = (design("20", "box:3", "matrix", seed=seed).fingerprint for seed in (1, 1, 2))
    assert first == again != other


def test_a_users_matrix_is_kept_as_it_is():
    assert (design(7, "any:1", parity_check=HAMMING).matrix() == HAMMING).all()
    assert design(7, "any:1", parity_check=np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]])).check_bits == 3


@pytest.mark.parametrize(("errors", "detect"), [("box:2", None), ("any:1", "any:2")])
def test_a_users_matrix_is_proven(errors, detect):
    with pytest.raises(CollisionError):
        design(7, errors, parity_check=HAMMING, detect=detect)


@pytest.mark.parametrize("name", ["H.npy", "H.alist"])
def test_an_exported_matrix_reads_back(name, tmp_path):
    assert main(f"design --array 4x9 --errors box:2x2 --family fire -o {tmp_path}/code.json".split()) == 0
    assert main(f"matrix {tmp_path}/code.json -o {tmp_path / name}".split()) == 0
    code = design("4x9", "box:2x2", parity_check=tmp_path / name)
    assert (code.matrix() == design("4x9", "box:2x2", "fire").matrix()).all()


@pytest.mark.parametrize(
    "text",
    [
        "1010101\n0110011\n0001111",
        "\ufeffHamming code\r\n1 0 1 0 1 0 1\r\n\r\n0\t1\t1\t0\t0\t1\t1  # second\r\n0,0,0,1,1,1,1\r\n",
        "[[1. 0. 1. 0. 1. 0. 1.]\n [0. 1. 1. 0. 0. 1. 1.]\n [0. 0. 0. 1. 1. 1. 1.]]\n",
    ],
)
def test_text_matrices(text, tmp_path):
    (tmp_path / "H.txt").write_bytes(text.encode())
    assert (design(7, "any:1", parity_check=tmp_path / "H.txt").matrix() == HAMMING).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row"),
        ("1010101\n011001\n", "line 2 has 6"),
        ("#REF!,0,1,0,1,0,1\n0,1,1,0,0,1,1\n", "line 1 holds '#REF!'"),
        ("1010121\n0110011\n", "line 1 holds"),
        ("100\n010\n110\n001\n101\n011\n111\n", "Transpose"),
    ],
)
def test_bad_matrices(text, cause, tmp_path):
    (tmp_path / "H.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        design(7, "any:1", parity_check=tmp_path / "H.txt")


def test_long_arrays_are_refused():
    with pytest.raises(InputError, match="1,280"):
        design("40x40", "block:1x8")
