"""LDPC codes: the decoder against a plain one, the proof against every place, and the matrix in outside hands."""

import json
from functools import cache
from itertools import combinations, product
from statistics import NormalDist

import numpy as np
import plain_ldpc
import pytest
from ldpc import BpDecoder, mod2
from scipy.sparse import csr_matrix

from clusterecc.cli.main import main
from clusterecc.models import InputError, LdpcPage, Status, design, load, save
from clusterecc.models.errors import shapes
from clusterecc.models.families.ldpc import arithmetic


@cache
def code_for(array="64x64", rate=0.75, **flags):
    return design(array, family="ldpc", rate=rate, **flags)


def codewords(code, count, rng):
    return code.encode(rng.integers(0, 2, (count, code.data_bits), np.uint8))


def noisy_ratios(frames, ber, rng):
    sigma = -1 / NormalDist().inv_cdf(ber)
    return 2 * (1 - 2.0 * frames + sigma * rng.standard_normal(frames.shape)) / sigma**2


@pytest.mark.parametrize(
    ("array", "rate", "soft_bits", "ber"),
    [("64x64", 0.75, 4, 0.04), ("70x101", 0.81, 3, 0.03), ("64x129", 0.94, 8, 0.005), ("96x64", 0.67, 2, 0.05)],
)
def test_the_compiled_decoder_is_the_plain_one(array, rate, soft_bits, ber):
    code, rng = code_for(array, rate, soft_bits=soft_bits), np.random.default_rng(0)
    sent = codewords(code, 8, rng)
    rates = [1e-12, ber / 2, ber, ber, ber, 1.2 * ber, 3 * ber]
    values = code.quantise(
        [*(noisy_ratios(frame, rate, rng) for frame, rate in zip(sent, rates)), 50 - 100.0 * sent[7]]
    )
    # The extremes of the input, which take the beliefs to their limits.
    values[7][sent[7] == 1] = -(1 << soft_bits - 1)
    values[7, 10:14, 20:24] = 0
    decoded = code.decode_quantised(values)
    for number, frame in enumerate(values):
        bits, status, visits, _ = plain_ldpc.decode(code.bands, soft_bits, frame)
        assert (decoded.frames[number] == bits).all()
        assert (decoded.status[number], decoded.iterations[number]) == (status, visits / code.band_count)
    assert set(decoded.status) == set(Status)
    is_lost = decoded.status == Status.UNCORRECTABLE
    assert (decoded.frames[~is_lost] == sent[~is_lost]).all()
    assert (decoded.frames[is_lost] == (values[is_lost] < 0)).all()


def test_no_belief_can_overflow():
    sizes = range(arithmetic.MAX_MAGNITUDE + 1)
    assert plain_ldpc.MAGNITUDES.max() == arithmetic.MAX_MESSAGE
    assert all(min(arithmetic.message_magnitudes(a, b)) > 0 for a, b in product(sizes[1:], repeat=2))
    for soft_bits, weight in product(arithmetic.SOFT_BITS, range(2, arithmetic.MAX_WEIGHT + 1)):
        levels = arithmetic.levels(soft_bits)
        assert len(levels) == 1 << soft_bits - 1 and min(levels[1:]) > 0
        assert max(levels) + weight * arithmetic.largest_message(weight) <= 127


def test_the_holographic_code_holds_its_noise_and_its_dust():
    code, rng = code_for("256x256", 0.81, erasures="disc:64"), np.random.default_rng(0)
    # The same wish must give the same code on every machine, and in every later release.
    assert code_for("256x256", 0.81).fingerprint == "39791bae98d31bb2"
    sent = codewords(code, 80, rng)
    ratios = np.concatenate([noisy_ratios(sent[:40], 3.8e-2, rng), noisy_ratios(sent[40:], 2e-2, rng)])
    rows, columns = np.array(shapes.disc(64)).T
    for frame, (top, left) in zip(ratios[40:], rng.integers(0, 193, (40, 2))):
        frame[top + rows, left + columns] = 0
    decoded = code.decode_soft(ratios.reshape(2, 40, 256, 256))
    assert decoded.status.tolist() == [[Status.CORRECTED] * 40] * 2
    assert (decoded.frames.reshape(sent.shape) == sent).all()
    assert (decoded.data.reshape(80, -1) == sent[:, :208].reshape(80, -1)).all()


def test_the_graph_has_no_shortest_cycles_and_suits_a_pipeline():
    code = code_for("256x256", 0.81)
    bands = list(map(dict, code.bands))
    for first, second in combinations(bands, 2):
        differences = [(first[row] - second[row]) % 256 for row in first.keys() & second.keys()]
        assert len(set(differences)) == len(differences)
    assert all(min(bands[k - 1].keys() & bands[k].keys()) >= code.data_rows for k in range(len(bands)))
    assert max(map(len, bands)) == 19


def test_a_run_of_wrong_cells_along_the_staircase_is_outvoted():
    code = code_for("256x256", 0.81)
    values = np.full(code.array, 7, np.int8)
    for band in 10, 11, 12:
        row, shift = code.bands[band][-1]
        values[row, shift] = -7
    decoded = code.decode_quantised(values)
    assert decoded.status == Status.CORRECTED and not decoded.frames.any()


def test_erasures_are_filled_in_at_every_place_whatever_the_known_cells_weigh():
    code, rng = code_for(erasures="disc:26"), np.random.default_rng(0)
    sent = codewords(code, 89, rng)
    ratios = (1 - 2.0 * sent) * rng.choice([1e-30, 0.7, 3.0, np.inf], sent.shape)
    rows, columns = np.array(shapes.disc(26)).T
    slowest = 0
    for top in range(-25, 64):
        is_unknown = np.zeros((89, 64 + 50, 64 + 50), bool)
        lefts = np.arange(89)[:, None]
        is_unknown[lefts, top + 25 + rows, lefts + columns] = True
        decoded = code.decode_quantised(code.quantise(np.where(is_unknown[:, 25:-25, 25:-25], 0, ratios)))
        assert (decoded.status != Status.UNCORRECTABLE).all() and (decoded.frames == sent).all()
        slowest = max(slowest, decoded.iterations.max())
    assert f"at most {slowest:.1f} of" in code.proof


def test_a_promise_that_does_not_hold_fails_to_verify(tmp_path, capsys):
    code, path = code_for(), tmp_path / "code.json"
    document = {"format": "clusterecc-code", "version": 3, **code.definition}
    document["parameters"]["erasures"] = "box:31x31"
    path.write_text(json.dumps(document))
    assert main(["verify", str(path)]) == 1
    top = int(capsys.readouterr().out.split("at row ")[1].split(".")[0])
    ratios = np.full(code.array, 5.0)
    ratios[max(top, 0) : top + 31, :31] = 0
    assert code.decode_soft(ratios).status == Status.UNCORRECTABLE


def test_every_wrong_cell_is_corrected_from_hard_input():
    code = code_for("64x64", 0.94)
    sent = codewords(code, 4096, np.random.default_rng(0))
    decoded = code.decode(sent ^ np.eye(4096, dtype=np.uint8).reshape(sent.shape))
    assert (decoded.status == Status.CORRECTED).all() and (decoded.frames == sent).all()


def test_a_page_of_which_nothing_is_known_is_flagged():
    code = code_for()
    ratios = np.zeros((2, 64, 64))
    ratios[1, :32] = 9
    assert code.decode_soft(ratios).status.tolist() == [Status.UNCORRECTABLE] * 2


def test_the_quantiser():
    ratios = [0.0, -0.0, 5e-324, -1.0, 1.01, 2.0, -2.01, 6.0, 6.5, 1e300, -np.inf]
    assert code_for().quantise(ratios).tolist() == [0, 0, 1, -1, 2, 2, -3, 6, 7, 7, -7]
    assert code_for(soft_bits=2).quantise(ratios).tolist() == [0, 0, 0, 0, 0, 0, -1, 1, 1, 1, -1]
    grid = np.random.default_rng(0).integers(-9, 10, (64, 64))
    for numbers in grid.T, grid.T.astype(np.float16), np.asfortranarray(grid.T, np.float32), grid.T.astype(">f4"):
        assert (code_for().quantise(numbers) == grid.T.clip(-7, 7)).all()


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("decode_soft", np.full((64, 64), np.nan), "NaN"),
        ("decode_soft", np.ones((64, 65)), r"ends in \(64, 64\)"),
        ("decode_soft", 1.0, "ends in"),
        ("decode_soft", np.ones((64, 64), np.uint8), "For bits, use decode"),
        ("decode_quantised", np.full((64, 64), 8), "from -8 to 7"),
        ("decode_quantised", np.ones((64, 64)), "use decode_soft"),
    ],
)
def test_bad_soft_input(method, given, message):
    with pytest.raises(InputError, match=message):
        getattr(code_for(), method)(given)


@pytest.mark.parametrize("flags", [{}, {"tile": "64x64"}])
def test_an_empty_batch(flags):
    code = code_for("64x128", **flags)
    assert code.decode_soft(np.zeros((0, 64, 128))).data.shape == (0, code.data_bits)


def test_the_ldpc_package_decodes_our_frames_with_our_alist(tmp_path):
    code, rng = code_for("70x101", 0.81, soft_bits=3), np.random.default_rng(0)
    save(code, tmp_path / "code.json")
    assert main(["matrix", str(tmp_path / "code.json"), "-o", str(tmp_path / "h.alist")]) == 0
    lines = [np.array(line.split(), int) for line in (tmp_path / "h.alist").read_text().splitlines()]
    cells, checks = lines[0]
    matrix = np.zeros((checks, 1 + cells), np.uint8)
    for row, line in zip(matrix, lines[4 + cells :]):
        row[line] = 1
    matrix = csr_matrix(matrix[:, 1:])
    assert mod2.rank(matrix[:, code.check_indices]) == checks == code.check_bits
    for sent in codewords(code, 3, rng).reshape(3, -1):
        ratios = noisy_ratios(sent, 2.5e-2, rng)
        chances = 1 / (1 + np.exp(np.abs(ratios)))
        decoder = BpDecoder(matrix, error_channel=chances, max_iter=50, input_vector_type="received_vector")
        assert (decoder.decode((ratios < 0).astype(np.uint8)) == sent).all()


@pytest.mark.parametrize("interleave", [None, "1x2"])
def test_the_tiles_of_a_page_decode_alone(tmp_path, interleave):
    save(code_for("128x128", tile="64x64", interleave=interleave, erasures="disc:26"), tmp_path / "page.json")
    page, rng = load(tmp_path / "page.json"), np.random.default_rng(0)
    assert isinstance(page, LdpcPage) and (page.soft_bits, page.erasures.spec) == (4, "disc:26")
    data = rng.integers(0, 2, (2, page.data_bits))
    sent = page.encode(data)
    ratios = noisy_ratios(sent, 1e-2, rng)
    ratios[0, 55:73, 55:73] = 0
    is_lost = (page.find(np.arange(128 * 128))[0] == 2).reshape(128, 128)
    ratios[1][is_lost] = rng.standard_normal(64 * 64)
    decoded = page.decode_soft(ratios)
    assert decoded.status.tolist() == [Status.CORRECTED, Status.UNCORRECTABLE]
    assert (decoded.data[0] == data[0]).all()
    assert (decoded.frames[1] == np.where(is_lost, ratios[1] < 0, sent[1])).all()


@pytest.mark.parametrize(("height", "rate", "bands"), [(64, 0.94, 3), (100, 0.9, 10), (66, 2 / 3, 22), (64, "75%", 16)])
def test_the_rate_is_the_least_that_is_enough(height, rate, bands):
    assert design((height, 64), rate=rate).band_count == bands


def test_a_seed_gives_another_code():
    assert code_for().bands == design("64x64", rate=0.75).bands != code_for(seed=1).bands


def test_files_go_through_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_bytes(np.random.default_rng(0).bytes(2000))
    for command in (
        "design --array 64x80 --family ldpc --rate 0.8 --erasures box:4x40 --soft-bits 3 -o code.json",
        "verify code.json",
        "info code.json",
        "show code.json",
        "encode code.json data sound",
        "inject code.json sound damaged",
        "decode code.json damaged decoded",
    ):
        assert main(command.split()) == 0, command
    assert (tmp_path / "damaged").read_bytes() != (tmp_path / "sound").read_bytes()
    assert (tmp_path / "decoded").read_bytes() == (tmp_path / "data").read_bytes()
    assert "fills in an unknown box:4x40" in capsys.readouterr().out
    assert json.loads((tmp_path / "code.json").read_text())["version"] == 3
    assert main(["info", "code.json", "--json"]) == 0
    info = json.loads(capsys.readouterr().out)
    assert (info["soft_bits"], info["erasures"], info["check_bits"]) == (3, "box:4x40", 12 * 80)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"rate": None}, "needs its --rate"),
        ({"rate": 0.5}, "--rate must be from"),
        ({"rate": "high"}, "must be a number"),
        ({"errors": "box:2x2"}, "no --errors"),
        ({"array": "4096"}, "two sides"),
        ({"array": "64x64x64"}, "two sides"),
        ({"array": "63x64"}, "two sides"),
        ({"array": "2048x2048"}, "--tile"),
        ({"array": "100x128", "tile": "64x64"}, "do not fill"),
        ({"soft_bits": 1}, "--soft-bits must be from 2 to 8"),
        ({"erasures": "any:3"}, "takes a cluster"),
        ({"erasures": "disc:40"}, "more cells than the 1,024 check bits"),
        ({"erasures": "box:31x31"}, "cannot fill in"),
        ({"erasures": "disc:65"}, "larger than the array"),
        ({"detect": "any:2"}, "Drop --detect"),
        ({"count": 2}, "does not take"),
        ({"wrap": True}, "does not take"),
        ({"guard_bits": 4}, "follow from --rate"),
        ({"check_bits": 512}, "follow from --rate"),
        ({"invert": True}, "no --invert"),
        ({"address_bits": 4}, "no --address-bits"),
    ],
)
def test_refusals(flags, message):
    with pytest.raises(InputError, match=message):
        design(**{"array": "64x64", "family": "ldpc", "rate": 0.75} | flags)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda bands: bands[0].append([64, 0]), "row must be from 0 to 63"),
        (lambda bands: bands[0].append([0, 64]), "shift must be from 0 to 63"),
        (lambda bands: bands[0].append([0, 1.5]), "whole number"),
        (lambda bands: bands[0].append([0]), "wrong form"),
        (lambda bands: bands[0].append(bands[0][0]), "twice"),
        (lambda bands: [band.append([0, 0]) for band in bands if band[0][0]], "must be in 2 to 8 bands"),
        (lambda bands: bands[3][-1].__setitem__(1, (bands[3][-1][1] + 1) % 64), "staircase"),
        (lambda bands: bands.reverse(), "staircase"),
        (lambda bands: bands.clear(), "from 3 to 63 bands"),
        (lambda bands: bands[0][0].__setitem__(1, (bands[0][0][1] + 1) % 64), "fingerprint"),
    ],
)
def test_damaged_circulants(tmp_path, change, message):
    path = tmp_path / "code.json"
    save(code_for(), path)
    document = json.loads(path.read_text())
    change(document["parameters"]["bands"])
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load(path)
