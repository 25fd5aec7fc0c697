"""Product codes in the model: the line code against galois and brute force, the promise, noise, and the commands."""

import json
from itertools import combinations

import galois
import numpy as np
import pytest

from clusterecc.cli.main import main
from clusterecc.models import InputError, ProductCode, ProductPage, Status, design, evaluate_faults, load, save
from clusterecc.models.algebra.field import field_modulus
from clusterecc.models.algebra.gf2 import Span
from clusterecc.models.code.frames import as_numbers
from clusterecc.models.errors.model import ErrorModel
from clusterecc.models.evaluation.channels import Channel
from clusterecc.models.evaluation.monte_carlo import evaluate
from clusterecc.models.families.product.kernels import solve, stacked_tables
from clusterecc.models.families.product.line_code import LineCode
from clusterecc.models.families.product.skew import LineCounter


@pytest.fixture(scope="module")
def reference():
    return design("256x256", "disc:24", "product")


def random_frames(code, number, rng):
    return code.encode(rng.integers(0, 2, (number, code.data_bits)))


@pytest.mark.slow
def test_a_row_without_its_first_cell_has_the_zeros_of_a_bch_code_in_galois():
    code = design("32x64", "box:1x1", "product", skew=0)
    field = galois.GF(64, irreducible_poly=field_modulus(6), primitive_element=2, compile="python-calculate")
    locators = field(2) ** np.arange(62, -1, -1)
    [frame] = random_frames(code, 1, np.random.default_rng(0))
    assert all(np.sum(locators[row[1:] == 1] ** power) == 0 for row in frame for power in range(1, 7))
    assert not (frame.sum(axis=1) % 2).any()


@pytest.mark.parametrize(("length", "t"), [(32, 1), (32, 2), (32, 3), (33, 2), (40, 3), (64, 3)])
def test_the_solver_agrees_with_a_table_of_all_errors(length, t):
    code = LineCode(length, t)
    table = {}
    for cells in (cells for weight in range(t + 1) for cells in combinations(range(length), weight)):
        assert table.setdefault(int(np.bitwise_xor.reduce(code.columns[list(cells)])), cells) == cells
    tables = stacked_tables((code, code))[0]
    roots = np.zeros(3, np.int32)
    others = np.random.default_rng(0).integers(1 << code.check_bits, size=20_000).tolist()
    for syndrome in [*table, *others]:
        count = solve(tables, t, code.field_bits, syndrome, roots)
        cells = tuple(sorted(code.positions[roots[:count]].tolist()))
        assert (cells if count >= 0 and -1 not in cells else None) == table.get(syndrome)


@pytest.mark.parametrize(("array", "t"), [("32x32", 3), ("33x47", 2), ("70x40", 1)])
def test_the_matrix_has_full_rank_and_holds_the_codewords(array, t):
    code = design(array, "box:2x3", "product", line_errors=t)
    matrix = code.matrix().reshape(code.check_bits, -1)
    assert len(Span(as_numbers(matrix[:, code.check_indices]))) == code.check_bits
    data = np.random.default_rng(0).integers(0, 2, (5, code.data_bits))
    frames = code.encode(data).reshape(5, -1)
    assert not (frames.astype(int) @ matrix.T % 2).any()
    assert (np.delete(frames, code.check_indices, axis=1) == data).all()


@pytest.mark.parametrize(
    ("spec", "flags"),
    [("disc:9", {}), ("box:4x5", {"wrap": True}), ("block:3x8+line:7", {}), ("lee:2", {"count": 2, "max_weight": 3})],
)
def test_the_count_of_cells_on_a_line_is_that_of_every_placement(spec, flags):
    errors = ErrorModel.parse("33x37", spec, **flags)
    rows, columns = np.indices(errors.array)
    for skew in 0, 1, 5, 16, 36:
        lines = (columns + skew * rows) % 37
        most = 0
        for term in errors.parts:
            for shape, place in ((shape, (top, 3)) for shape in term.outlines for top in range(33)):
                if cells := term.place(shape, place):
                    most = max(most, min(term.heaviest, np.bincount([lines[cell] for cell in cells]).max()))
        assert LineCounter(errors).heaviest(skew) == most * errors.count


@pytest.mark.parametrize("spec", ["disc:24", "box:24x32"])
def test_the_reference_code_corrects_solid_and_random_blobs(spec):
    code = design("256x256", spec, "product")
    assert (code.skew, round(code.data_bits / 65536, 2)) == (32, 0.81)
    rng = np.random.default_rng(0)
    frames = random_frames(code, 24, rng)
    damaged = np.pad(frames, ((0, 0), (32, 32), (32, 32)))
    shape = np.array(code.errors.shapes[0])
    for number, frame in enumerate(damaged):
        cells = shape[rng.random(len(shape)) < (0.5, 1)[number % 2]] + rng.choice([20, 32, 150, 275], 2)
        frame[tuple(cells.T)] ^= 1
    decoded = code.decode(damaged[:, 32:-32, 32:-32])
    assert (decoded.frames == frames).all() and (decoded.status == Status.CORRECTED).all()


@pytest.mark.parametrize("t", [1, 2, 3])
def test_a_frame_is_a_codeword_or_unchanged_whatever_the_noise(t):
    code = design("48x40", "box:2x2", "product", line_errors=t)
    rng = np.random.default_rng(t)
    frames = random_frames(code, 400, rng)
    received = frames ^ (rng.random(frames.shape) < np.linspace(0, 0.07 * t, 400)[:, None, None])
    decoded = code.decode(received)
    is_flagged = decoded.status == Status.UNCORRECTABLE
    assert 50 < is_flagged.sum() < 350
    assert (decoded.frames[is_flagged] == received[is_flagged]).all()
    assert not (decoded.frames[~is_flagged].reshape(-1, 1920).astype(int) @ code.matrix().reshape(-1, 1920).T % 2).any()
    assert ((decoded.status == Status.CLEAN) == (received == frames).all(axis=(1, 2))).all()


def test_any_two_cells_and_the_smallest_stall_are_corrected():
    weakest = design("32x32", "box:1x1", "product", line_errors=1, skew=3)
    assert evaluate_faults(weakest, {"any:2": 1}).faults[0][2:] == (1.0, 0.0, 0.0, 0)
    code = design("64x64", "box:1x1", "product", skew=0)
    frame = np.zeros(code.array, np.uint8)
    frame[np.ix_([3, 9, 20, 61], [0, 7, 8, 40])] = 1
    assert not code.decode(frame).frames.any()


@pytest.mark.slow
def test_the_reference_code_holds_its_noise(reference):
    array = reference.array
    for channel in Channel(array, ber=1.7e-2), Channel(array, (reference.errors,), density=0.2 / 65536, ber=1e-2):
        _, corrected, flagged, silent = evaluate(reference, channel, 1500, jobs=1).frames
        # Now and then the channel puts several discs in one frame.
        assert silent == 0 and corrected > 1480 and (flagged == 0 or channel.clusters)
    assert evaluate(reference, Channel(array, ber=2.5e-2), 50, jobs=1).frames == (0, 0, 50, 0)


def test_a_page_decodes_each_tile_alone(tmp_path):
    save(design("64x120", "disc:6", "product", tile="32x40"), tmp_path / "page.json")
    page = load(tmp_path / "page.json")
    assert isinstance(page, ProductPage) and json.loads((tmp_path / "page.json").read_text())["version"] == 2
    [frame] = random_frames(page, 1, np.random.default_rng(0))
    assert page.tile.decode(frame[32:, 40:80]).status == Status.CLEAN
    received = frame.copy()
    received[30:34, 38:42] ^= 1
    received[40:, 90:] = 1
    assert page.tile_status(received).tolist() == [[1, 1, 0], [1, 1, 2]]
    assert (page.decode(received).frames == np.hstack([frame[:, :80], received[:, 80:]])).all()


@pytest.mark.slow
def test_noise_chooses_the_highest_rate_and_a_refusal_names_a_rate_that_works():
    light = design("64x64", "box:2x2", noise=1e-4)
    assert isinstance(light, ProductCode) and light.t < design("64x64", "box:2x2", noise="5%").t == 3
    assert "20,000 frames" in light.facts()["simulated"] and "stalls" in light.facts()["error_floor"]
    with pytest.raises(InputError, match=r"holds --noise 0\.0\d+\.") as refusal:
        design("64x64", "box:2x2", noise=0.2)
    assert design("64x64", "box:2x2", noise=refusal.value.remedy.split()[4].rstrip(".")).t == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--array 16x64 --errors box:2x2", "from 32 to 1,024"),
        ("--array 64x64x64 --errors box:2x2x2", "two sides"),
        ("--array 256x256 --errors disc:32", "can put 4 cells"),
        ("--array 256x256 --errors disc:24 --skew 0", "can put 24 cells"),
        ("--array 64x64 --errors box:2x2 --line-errors 4", "from 1 to 3"),
        ("--array 64x64 --errors box:2x2 --noise lots", "must be a number"),
        ("--array 64x64 --errors box:2x2 --detect any:2", "always corrected"),
        ("--array 64x64 --errors box:2x2 --invert", "--invert"),
        ("--array 100x96 --errors box:2x2 --tile 48x48", "--tile 50x48"),
        ("--array 128x128 --errors box:2x2 --interleave 2x2", "--interleave has no place"),
    ],
)
def test_refusals(capsys, flags, cause):
    assert main(["design", "--family", "product", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_an_edited_file_fails_its_proof(tmp_path, reference, capsys):
    save(reference, tmp_path / "code.json")
    (tmp_path / "code.json").write_text((tmp_path / "code.json").read_text().replace('"skew": 32', '"skew": 1'))
    assert main(["verify", str(tmp_path / "code.json")]) == 1
    assert "cells on one line" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    "wish", ["--array 128x128 --errors disc:19", "--array 64x64 --tile 32x64 --errors box:3x3 --skew 4"]
)
def test_every_command_takes_it(tmp_path, monkeypatch, capsys, wish):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_bytes(np.random.default_rng(0).bytes(5000))
    for command in (
        f"design {wish} -o code.json",
        "info code.json",
        "verify code.json",
        "matrix code.json -o h.alist",
        "encode code.json data encoded",
        "inject code.json encoded damaged",
        "decode code.json damaged decoded",
        "evaluate code.json --ber 1e-2 --frames 20",
        "evaluate code.json --faults disc:19 --faults any:9 --frames 20",
        "show code.json",
        *["compare code.json"] * ("disc" in wish),
        "info code.json --json",
    ):
        assert main(command.split()) == 0, command
    info = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert info["family"] == "product" and len(info["check_cells"]) == info["check_bits"] > info["lower_bound"]
    assert (tmp_path / "decoded").read_bytes() == (tmp_path / "data").read_bytes()
