"""The transform, the encoders and the decoding of Roy and Srinivasa, and the search for zeros."""

from collections import Counter
from itertools import product

import galois
import numpy as np
import pytest
from brute import assert_decodes_exactly, columns_of, corrects, errors_of, frames_with, syndrome

from clusterecc.models import CollisionError, InputError, Status, design, load, save
from clusterecc.models.algebra.gf2 import to_words
from clusterecc.models.errors.lists import to_cells
from clusterecc.models.errors.model import ErrorModel
from clusterecc.models.errors.sampling import random_errors
from clusterecc.models.families.spectral import Spectral, Torus, ZeroSetCode

BURSTS = "patterns:11,1/1"
PAPER = Torus("3x5")
EXAMPLE_1 = [(0, 0), (1, 1), (1, 4), (2, 2), (2, 3)]
EXAMPLE_2 = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 3)]
# The powers of alpha, where alpha^4 = alpha + 1.
ALPHA = [1, 2, 4, 8, 3, 6, 12, 11, 5, 10, 7, 14, 15, 13, 9]


def logs(values):
    return [ALPHA.index(value) if value else None for value in values]


def spectrum_at(error, zeros):
    spectrum = PAPER.transform(frames_with((3, 5), [error])[0])
    return logs(spectrum[zero] for zero in zeros)


def unproven(zeros, errors=BURSTS, count=2):
    model = ErrorModel.parse("3x5", errors, count=count, wrap=True)
    return Spectral(model, {"torus": "3x5", "field": None, "zeros": zeros})


def cell_columns(spectral):
    return {cell: spectral.locator.single.checks.column(cell) for cell in np.ndindex(3, 5)}


def located(spectral, error):
    syndromes = to_words([syndrome(cell_columns(spectral), error)], 64)
    return to_cells(spectral.errors, spectral.locator.locate(syndromes)[0])


def bursts(step):
    return [frozenset({(i, j), ((i + step[0]) % 3, (j + step[1]) % 5)}) for i, j in np.ndindex(3, 5)]


def disjoint_sums(firsts, seconds):
    return {a | b for a in firsts for b in seconds if not a & b}


HORIZONTAL, VERTICAL = bursts((0, 1)), bursts((1, 0))


@pytest.mark.parametrize(
    ("sides", "bits"), [("3x5", 4), ("5x5", 4), ("3x7", 6), ("5x7", 12), ("1x1", 1), ("29x31", 140)]
)
def test_the_field_has_the_order_of_two_as_its_degree(sides, bits):
    assert Torus(sides).bits == bits


@pytest.mark.parametrize("sides", [(3, 5), (5, 7), (9, 1), (3, 3, 5), (11, 13), (67,)])
def test_the_transform_follows_its_definition(sides):
    torus, array = Torus(sides), np.random.default_rng(0).integers(0, 2, sides)
    modulus, root = galois.Poly.Int(torus.field), galois.Poly.Int(torus.root)
    assert modulus.is_irreducible()
    powers = [int(pow(root, k, modulus)) for k in range(torus.period + 1)]
    assert powers[-1] == 1 and len(set(powers)) == torus.period
    steps = torus.period // np.array(sides)
    spectrum = torus.transform(array)
    for frequency in np.ndindex(sides):
        assert spectrum[frequency] == syndrome(powers, np.argwhere(array) @ (steps * frequency) % torus.period)
    assert (torus.inverse_transform(spectrum) == array).all()


def test_conjugacy_classes_partition_the_frequencies_and_square_the_spectrum():
    torus = Torus("7x9")
    spectrum = torus.transform(np.random.default_rng(0).integers(0, 2, (7, 9)))
    classes = list(torus.classes())
    assert sorted(member for members in classes for member in members) == list(np.ndindex(7, 9))
    for members in classes:
        for one, following in zip(members, members[1:] + members[:1]):
            assert torus.power(int(spectrum[one]), 2) == spectrum[following]


def test_example_1():
    code = ZeroSetCode(PAPER, EXAMPLE_1)
    word = np.array([[1, 1, 1, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 0, 0]])
    printed = [[None, 13, 11, 14, 7], [10, None, 6, 9, None], [5, 3, None, None, 12]]
    assert (code.common_zeros, code.data_bits) == (EXAMPLE_1, 10)
    assert list(map(logs, PAPER.transform(word))) == printed
    assert list(map(logs, code.spectrum(code.decode_spectrum(word)))) == printed
    assert (PAPER.inverse_transform([[0 if k is None else ALPHA[k] for k in row] for row in printed]) == word).all()


def test_example_2_with_its_misprint_corrected():
    first, second = {(0, 0), (0, 1), (0, 2), (1, 2)}, {(1, 2), (1, 3)}
    # The paper prints the last value as alpha^3, but (2, 3) is a conjugate of (1, 1), and 7 * 8 = 11 mod 15.
    assert spectrum_at(first, EXAMPLE_2) == [None, 10, 14, 7, 11]
    assert spectrum_at(second, EXAMPLE_2) == [None, None, 5, 10, 5]
    spectral = unproven(EXAMPLE_2)
    assert spectral.facts()["indicator_zeros"] == [[0, 0], [0, 1], [1, 0]]
    assert (located(spectral, first), located(spectral, second)) == (first, second)


def test_example_2_corrects_each_burst_but_not_both_at_once():
    assert_decodes_exactly(design("3x5", BURSTS, "spectral", wrap=True, zeros=EXAMPLE_2))
    columns = cell_columns(unproven(EXAMPLE_2))
    promised = [*HORIZONTAL, *VERTICAL, *disjoint_sums(HORIZONTAL, VERTICAL)]
    assert (len(promised), len({syndrome(columns, error) for error in promised})) == (195, 165)
    assert syndrome(columns, [(1, 1), (1, 2), (0, 0), (2, 0)]) == syndrome(columns, [(0, 1), (0, 2), (0, 3), (2, 3)])


def test_example_3_has_six_solutions():
    error = frozenset({(0, 3), (0, 4), (2, 0), (2, 1)})
    assert spectrum_at(error, EXAMPLE_1) == [None, 12, 3, 9, 6]
    columns = cell_columns(unproven(EXAMPLE_1, "patterns:11"))
    shared = Counter(syndrome(columns, pair) for pair in disjoint_sums(HORIZONTAL, HORIZONTAL))
    assert list(shared.values()) == [6] * 15
    for rival in [(0, 1), (0, 2), (1, 1), (1, 2)], [(2, 1), (2, 2)]:
        assert syndrome(columns, rival) == syndrome(columns, error)


@pytest.mark.parametrize(("zeros", "errors"), [(EXAMPLE_2, BURSTS), (EXAMPLE_1, "patterns:11")])
def test_design_refuses_the_papers_promises_and_shows_a_real_collision(zeros, errors):
    with pytest.raises(CollisionError, match="collide") as refusal:
        design("3x5", errors, "spectral", count=2, wrap=True, zeros=zeros)
    first, second = refusal.value.first, refusal.value.second
    assert first != second and {first, second} <= errors_of(unproven(zeros, errors).errors) | {frozenset()}
    assert spectrum_at(first, zeros) == spectrum_at(second, zeros)


def test_the_indicator_zeros_can_miss_or_mistake_two_bursts_of_one_type():
    def seen(errors):
        return Counter(tuple(log is not None for log in spectrum_at(error, [(1, 0), (0, 1)])) for error in errors)

    assert seen(disjoint_sums(HORIZONTAL, VERTICAL)) == {(True, True): 165}
    assert seen(disjoint_sums(HORIZONTAL, HORIZONTAL)) == {(False, True): 75, (False, False): 15}
    assert seen(disjoint_sums(VERTICAL, VERTICAL)) == {(True, False): 60, (False, False): 30}


def test_the_slips_in_lemma_4_and_equation_38():
    # Five cells in a row do not vanish at f = 0, and a sum's power is not the sum of its terms' powers.
    assert spectrum_at({(0, j) for j in range(5)}, [(0, 0), (0, 1)]) == [0, None]
    first, third = spectrum_at({(0, 0), (0, 1)}, [(0, 1), (0, 3)])
    assert (third, 3 * first % 15) == (7, 12)
    everywhere = list(np.ndindex(3, 5))
    assert sum(spectrum_at(error, everywhere).count(None) > 1 for error in disjoint_sums(HORIZONTAL, VERTICAL)) == 30


@pytest.mark.parametrize(("sides", "zeros"), [("3x5", EXAMPLE_1), ("3x5", EXAMPLE_2), ("3x5", "0:1,1:1,1:2")])
def test_both_encoders_give_the_whole_code(sides, zeros):
    code = ZeroSetCode(Torus(sides), zeros)
    messages = np.eye(code.data_bits, dtype=np.uint8)
    spans = []
    for encode in code.encode_spectrum, code.encode_systematic:
        basis = np.array([encode(message) for message in messages])
        assert not any(code.torus.transform(word)[zero] for word in basis for zero in code.common_zeros)
        words = np.array(list(product((0, 1), repeat=code.data_bits))) @ basis.reshape(len(basis), -1) % 2
        assert (encode(np.ones(code.data_bits, int)).ravel() == words[-1]).all()
        spans.append(set(map(tuple, words.tolist())))
    assert spans[0] == spans[1] and len(spans[0]) == 2**code.data_bits


@pytest.mark.parametrize(("sides", "zeros"), [("3x5", EXAMPLE_2), ("7x9", "0:1,1:1,1:3,3:0"), ("11x13", "1:1")])
def test_imais_tensors(sides, zeros):
    code = ZeroSetCode(Torus(sides), zeros)
    torus, checks, generators = code.torus, code.parity_check_tensor(), code.generator_tensor()
    # Imai's staircase has a row for each first coordinate of a zero, as long as the number of its zeros.
    lengths = sorted(Counter(t for t, _ in code.common_zeros).values(), reverse=True)
    assert code.parity_positions == [(i, j) for i, length in enumerate(lengths) for j in range(length)]
    assert set(map(tuple, np.argwhere(checks.any(axis=(0, 1))).tolist())) == set(code.parity_positions)
    assert np.argwhere(checks[0, 0]).tolist() == [[0, 0]]
    data = np.random.default_rng(0).integers(0, 2, code.data_bits)
    word = code.encode_systematic(data)
    assert [word[cell] for cell in np.ndindex(torus.sides) if cell not in code.parity_positions] == data.tolist()
    assert not (np.tensordot(word.astype(int), checks, 2) % 2).any()
    for codeword in word, generators[-1, -1], code.encode_spectrum(data):
        spectrum = torus.transform(codeword)
        assert codeword.any() and not any(spectrum[zero] for zero in code.common_zeros)
    assert (code.decode_spectrum(code.encode_spectrum(data)) == data).all()


def test_a_designed_code_is_the_zero_sets_code():
    code = design("7x9", BURSTS, "spectral", count=2, wrap=True, zeros="1:1,1:3,3:1")
    frame = ZeroSetCode(Torus("7x9"), "1:1,1:3,3:1").encode_spectrum(np.random.default_rng(0).integers(0, 2, 45))
    assert (code.data_bits, code.decode(frame).status) == (45, Status.CLEAN)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "flags"),
    [
        ("3x5", BURSTS, {"count": 2, "wrap": True, "zeros": "0:1,1:1,1:2"}),
        ("3x5", "patterns:11", {"count": 2, "wrap": True, "zeros": "0:1,1:1"}),
        ("7x9", BURSTS, {"count": 2, "wrap": True, "guard_bits": 3}),
        ("6x8", BURSTS, {"count": 2}),
        ("5x7", "patterns:1,101,10/01", {"count": 2}),
        ("31", "patterns:1", {"count": 3, "wrap": True}),
        ("15", "patterns:1", {"count": 4, "wrap": True}),
        ("40", "box:2", {"count": 2}),
        ("15x15", BURSTS, {"wrap": True, "zeros": "0:0,0:1,1:0,1:1"}),
        ("9x10", "box:2x2", {}),
        ("3x5x7", "line:2", {"wrap": True}),
        ("29x31", BURSTS, {"wrap": True}),
        ("7x9", "box:3x3", {"wrap": True}),
    ],
)
def test_decoding_is_exact(array, errors, flags):
    assert_decodes_exactly(design(array, errors, "spectral", **flags))


def test_two_bursts_in_a_syndrome_of_several_words():
    code, rng = design("11x13", BURSTS, "spectral", count=2, wrap=True, zeros="1:1,1:2"), np.random.default_rng(0)
    errors = [to_cells(code.errors, row) for row in random_errors(code.errors, 300, rng)]
    assert code.check_bits == 120
    assert not code.decode(frames_with(code.array, errors)).frames.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "zeros", "bits"),
    [
        ("3x5", "0:1,1:1,1:2", 12),
        ("7x9", "1:1,1:3,3:1", 18),
        ("15x15", "0:1,1:1,1:9,3:5,5:1", 20),
        ("15x17", "1:1,1:2,3:6", 24),
    ],
)
def test_the_search_reaches_the_least_known_sets(array, zeros, bits):
    assert design(array, BURSTS, "spectral", count=2, wrap=True, zeros=zeros).check_bits == bits
    code = design(array, BURSTS, "spectral", count=2, wrap=True)
    assert code.check_bits <= bits
    assert corrects(columns_of(code.matrix()), code.errors)


@pytest.mark.thorough
@pytest.mark.slow
def test_the_search_serves_31x33():
    code, rng = design("31x33", BURSTS, "spectral", count=2, wrap=True), np.random.default_rng(0)
    errors = [to_cells(code.errors, row) for row in random_errors(code.errors, 500, rng)]
    assert code.check_bits <= 30
    assert not code.decode(frames_with(code.array, errors)).frames.any()


def test_the_same_seed_gives_the_same_code_and_its_file_loads(tmp_path):
    code, again = (design("6x8", BURSTS, "spectral", count=2, seed=3) for _ in range(2))
    save(code, tmp_path / "code.json")
    assert code.fingerprint == again.fingerprint == load(tmp_path / "code.json").fingerprint


@pytest.mark.parametrize(
    "zeros", ["0:1,1:1", "(0,1),(1,1)", "0,1;1,1", "0,2 2,3", "[[0, 1], [1, 1]]", [[0, 1], (1, 1)]]
)
def test_spellings_of_zeros(zeros):
    assert ZeroSetCode(PAPER, zeros).zeros == [(0, 1), (1, 1)]


@pytest.mark.parametrize(
    ("array", "flags", "message"),
    [
        ("4x6", {"wrap": True}, "odd sides"),
        ("101x103", {"wrap": True}, "too large"),
        ("7x9", {"zeros": "1:1:1"}, "2 numbers for each zero"),
        ("7x9", {"zeros": "(1,1)x"}, "cannot read"),
        ("7x9", {"zeros": ""}, "cannot read"),
        ("7x9", {"zeros": "7:1"}, "from 0 to 6"),
        ("7x9", {"field": "x^4+x+1"}, "degree 6"),
        ("7x9", {"field": "x^6+1"}, "not irreducible"),
        ("7x9", {"torus": "7x7"}, "does not hold"),
        ("7x9", {"torus": "9x9", "wrap": True}, "itself the torus"),
        ("1000x1000", {}, "give --zeros"),
        ("3x5", {"count": 2, "zeros": "1:1"}, "collide"),
    ],
)
def test_refusals_name_their_cause(array, flags, message):
    with pytest.raises(InputError, match=message):
        design(array, BURSTS, "spectral", **flags)


def test_a_torus_with_no_good_zeros_is_refused():
    # Every class of this torus but (0, 0) has more members than the array has cells.
    with pytest.raises(InputError, match="found no zeros"):
        design("3x3", BURSTS, "spectral", torus="13x53")


def test_the_transform_and_the_encoders_check_their_input():
    code = ZeroSetCode(PAPER, EXAMPLE_1)
    for call, argument in (
        (PAPER.transform, np.zeros((5, 3), int)),
        (PAPER.transform, np.full((3, 5), 16)),
        (PAPER.inverse_transform, np.full((3, 5), -1)),
        (code.encode_spectrum, [1] * 9),
        (code.encode_systematic, [2] * 10),
        (code.decode_spectrum, np.eye(3, 5, dtype=int)),
    ):
        with pytest.raises(InputError):
            call(argument)
