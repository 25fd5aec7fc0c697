"""What every code offers, whatever its family."""

import brute
import galois
import numpy as np
import pytest

from clusterecc.models import InputError, Status, decode, design, encode
from clusterecc.models.families import family_names
from clusterecc.models.families.lattice import Lattice


@pytest.fixture(scope="module")
def code():
    return design("12x13", "box:2x2", "lattice")


def test_frames_are_systematic_codewords_of_the_matrix(code):
    data = np.random.default_rng(0).integers(0, 2, (2, 3, code.data_bits))
    frames = encode(code, data)
    matrix = code.matrix().reshape(code.check_bits, -1)
    assert frames.shape == (2, 3, 12, 13)
    assert np.linalg.matrix_rank(galois.GF2(matrix)) == code.check_bits
    assert not (frames.reshape(6, -1).astype(int) @ matrix.T % 2).any()
    assert (np.delete(frames.reshape(2, 3, -1), code.check_indices, axis=2) == data).all()
    assert (decode(code, frames).data == data).all()


def test_bytes_hold_the_cells_least_significant_bit_first(code):
    payload = bytes(range(1, 1 + code.payload_bytes))
    data = np.unpackbits(np.frombuffer(payload, np.uint8), count=code.data_bits, bitorder="little")
    assert code.encode_bytes(payload) == np.packbits(code.encode(data).ravel(), bitorder="little").tobytes()


def test_an_empty_batch(code):
    assert code.decode(code.encode(np.zeros((0, code.data_bits)))).status.shape == (0,)


def test_bad_arrays_are_refused(code):
    with pytest.raises(InputError, match="shape that ends in"):
        code.decode(np.zeros((13, 12)))
    with pytest.raises(InputError, match="only 0 and 1"):
        code.encode([2] * code.data_bits)


@pytest.mark.parametrize("guard_bits", [0, 1, 3])
def test_the_chance_of_miscorrection_is_what_sampling_finds(code, guard_bits):
    guarded = design("12x13", "box:2x2", "lattice", guard_bits=guard_bits)
    assert guarded.check_bits == code.check_bits + guard_bits
    assert guarded.miscorrection == code.miscorrection / 2**guard_bits
    heavy = np.random.default_rng(0).random((40_000, 12, 13)) < 0.1
    share = np.mean(guarded.decode(heavy).status == Status.CORRECTED)
    assert share == pytest.approx(guarded.miscorrection, abs=4 * (guarded.miscorrection / 40_000) ** 0.5)


@pytest.mark.parametrize(("array", "flags"), [("12x12", {}), ("21x21", {"wrap": True})])
def test_guarded_codes_decode_exactly(array, flags):
    brute.assert_decodes_exactly(design(array, "box:2x2", "fire", guard_bits=6, **flags))


def test_inverted_codes_flag_stuck_frames():
    code = design("12x13", "box:2x2", "lattice", invert=True)
    stuck = np.array([np.zeros(code.array), np.ones(code.array)])
    assert code.decode(stuck).status.tolist() == [Status.UNCORRECTABLE] * 2
    brute.assert_decodes_exactly(code)


def test_a_perfect_code_cannot_be_inverted():
    with pytest.raises(InputError, match="--guard-bits"):
        design(15, "box:1", "cyclic", poly=0x13, invert=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "wrap"),
    [
        ("20x20", "box:2x2", False),
        ("6x6x6", "line:2", False),
        ("500", "box:6", False),
        ("72x4", "box:8x1", False),
        ("63x63", "line:3", True),
    ],
)
def test_auto_takes_the_fewest_check_bits_at_line_rate(array, errors, wrap):
    """The matrix family is newer than these wishes, which keep their codes."""
    rivals = []
    for family in set(family_names()) - {"ldpc", "matrix", "product"}:
        try:
            rival = design(array, errors, family, wrap=wrap)
        except InputError:
            continue
        rivals += [rival.check_bits] if rival.locator.keeps_line_rate else []
    assert len(rivals) > 2
    assert design(array, errors, wrap=wrap).check_bits == min(rivals)


@pytest.mark.slow
def test_one_familys_trouble_never_ends_auto(monkeypatch):
    assert design([4] * 8, "line:2").family == "two-burst"

    def exhausted(request):
        raise MemoryError

    monkeypatch.setattr(Lattice, "design", exhausted)
    assert design("200x200", "box:2x2").family != "lattice"


@pytest.mark.parametrize(
    ("array", "errors", "wrap"), [("4096x4096", "box:16x16", False), ("64x64x3", "box:8x8x1", True)]
)
def test_a_wish_that_would_take_minutes_is_refused(array, errors, wrap):
    with pytest.raises(InputError, match=r"--tile|no family has a code"):
        design(array, errors, wrap=wrap)


@pytest.mark.parametrize(("array", "bits", "shorter"), [("Nx256", 4096, (16, 256)), ("4xN", 64, (4, 18))])
def test_data_bits_picks_the_smallest_array(array, bits, shorter):
    code = design(array, "box:2x2", "lattice", data_bits=bits)
    assert code.data_bits >= bits
    assert sum(code.array) == sum(shorter) + 1
    assert design(shorter, "box:2x2", "lattice").data_bits < bits


def test_no_data_bits_left():
    with pytest.raises(InputError, match="no data bits are left"):
        design("3x3", "box:3x3")
    with pytest.raises(InputError, match="no data bits are left"):
        design("3x3", "box:2x2", "fire")
