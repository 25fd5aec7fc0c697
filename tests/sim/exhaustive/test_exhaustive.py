"""`clusterecc sim --exhaustive`."""

import re
import shutil

import numpy as np
import pytest
from brute import errors_of

from clusterecc.hdl.export.kinds import kind_for
from clusterecc.models import design
from clusterecc.models.algebra.gf2 import to_int
from clusterecc.models.errors.lists import NO_CELL, to_cells
from clusterecc.models.stream import Beat
from clusterecc.sim.exhaustive.errors import FrameErrors
from clusterecc.sim.exhaustive.trials import DecoderTrial, EncoderTrial
from clusterecc.sim.exhaustive.wiring import StreamWiring

pytestmark = pytest.mark.slow


def all_rows(errors):
    """In several batches, as a run takes them."""
    rng = np.random.default_rng(0)
    return np.vstack([errors.rows(k, min(97, errors.frames - k), rng) for k in range(0, errors.frames, 97)])


@pytest.mark.parametrize(
    ("array", "errors", "family", "flags"),
    [
        ("7x9", "box:2x2", "fire", {}),
        ("5x4x5", "box:2x1x2", "fire", {}),
        ("9x12", "lee:1", "fire", {"max_weight": 2}),
        ("9x12", "patterns:11,1/1", "fire", {}),
        ("21x21", "mask:01/11", "fire", {"wrap": True}),
        ("7x7", "patterns:11", "spectral", {"count": 2, "wrap": True}),
    ],
)
def test_every_error_comes_exactly_once(array, errors, family, flags):
    code = design(array, errors, family, **flags)
    tried = [to_cells(code.errors, row) for row in all_rows(FrameErrors(code, 10**6))]
    assert len(tried) == len(set(tried))
    assert set(tried) == errors_of(code.errors)


def test_each_tile_of_a_page_meets_all_its_errors():
    page = design("20x21", "box:2x2", "fire", tile="8x8", interleave="1x2")
    rows = all_rows(FrameErrors(page, 10**6))
    tiles, cells = page.tiling.find(np.maximum(rows, 0))
    for kind, numbers in page.groups():
        for number in numbers:
            own = np.where((tiles == number) & (rows != NO_CELL), cells, NO_CELL)
            assert {to_cells(page.tile.errors, row) for row in own} == errors_of(kind.errors)


def as_beats(values, prefix):
    fields = [values.get(f"{prefix}_t{name}") for name in ("data", "last", "keep", "user")]
    rows = [[None if field is None else to_int(field[k]) for field in fields] for k in range(len(fields[0]))]
    return [Beat(data, bool(last), keep, user or 0) for data, last, keep, user in rows]


@pytest.mark.parametrize(
    ("array", "flags", "options"),
    [
        ("7x9", {}, {"width": 1}),
        ("10x11", {}, {"width": 7, "io": "frame"}),
        ("10x11", {"invert": True}, {"width": 24}),
        ("10x16", {}, {"width": 40}),
        ("10x11", {}, {"width": 200, "io": "frame"}),
        ("10x11", {}, {"width": 8, "no_buffer": True}),
        ("21x21", {"wrap": True}, {"width": 21, "no_buffer": True}),
        ("20x21", {"tile": "8x8"}, {"width": 16}),
    ],
)
def test_the_answers_wanted_are_those_of_the_stream_model(array, flags, options):
    code = design(array, "box:2x2", "fire", **flags)
    for role, core in kind_for(code, "frame").cores("ecc", code, options).cores.items():
        kind = EncoderTrial if role == "encoder" else DecoderTrial
        batch = kind(code, StreamWiring(core), 10**6).batch(3, 60, np.random.default_rng(0))
        golden = [beat for passage in core.golden(as_beats(batch.sent, "s_axis")) for beat in passage.beats]
        assert as_beats(batch.wanted, "m_axis") == golden


@pytest.mark.once(0, 2)
@pytest.mark.parametrize(
    ("flags", "coverage"),
    [
        ("--array 6x6 --width 6 --io frame", "ecc_decoder: .* all 271 errors of the model"),
        ("--array 8x9 --width 72 --no-buffer", "ecc_locator: .* all 591 errors of the model"),
        ("--array 8x8 --io word --pipeline 2", "ecc_decoder: all 519 errors of the model"),
        pytest.param("--array 8x8 --io word --address-bits 9", "ecc_decoder: all 519", marks=pytest.mark.thorough),
    ],
)
def test_sound_cores_pass(clusterecc, generated, flags, coverage):
    status, output = clusterecc("sim", generated(flags), "--exhaustive")
    assert status == 0, output
    assert re.search(f"PASS {coverage}", output)


@pytest.mark.thorough
def test_a_fault_on_one_error_alone_is_found_and_a_sample_says_that_it_is_one(clusterecc, word_folder, damage):
    # The flag is lost only when the cells (2,3) and (3,4) are wrong, and no others.
    fault = rf"assign corrected_o = (\1) & ((codeword_i ^ codeword_o) != 36'd{1 << 15 | 1 << 22});"
    damage(word_folder / "ecc_decoder.v", r"assign corrected_o = ([^;]*);", fault)
    status, output = clusterecc("sim", word_folder, "--exhaustive")
    assert status == 1
    assert "corrected_o is 0x0, expected 0x1 for the error at (2,3) (3,4)" in output
    status, output = clusterecc("sim", word_folder, "--exhaustive", "--max-errors", 3)
    assert status == 0
    assert "NOT exhaustive: a random sample of 3 from the 271 errors of the model" in output


def test_a_stuck_core_and_a_wrong_encoder_fail(clusterecc, stream_folder, damage):
    damage(stream_folder / "ecc_decoder.v", r"assign m_axis_tvalid = [^;]*;", "assign m_axis_tvalid = 1'b0;")
    damage(stream_folder / "ecc_encoder.v", r"assign m_axis_tlast = [^;]*;", "assign m_axis_tlast = 1'b0;")
    status, output = clusterecc("sim", stream_folder, "--exhaustive")
    assert status == 1
    assert re.search(r"FAIL ecc_encoder: clock \d+: m_axis_tlast is 0x0, expected 0x1 in output beat 5", output)
    assert re.search(r"FAIL ecc_decoder: clock \d+: the core is stuck", output)


def test_a_controller_is_refused(clusterecc, generated, tmp_path):
    code = shutil.copy(generated("--array 8x8 --io word --pipeline 2") / "code.json", tmp_path)
    assert clusterecc("controller", code, "--tiles", 2, "-o", tmp_path / "memory")[0] == 0
    status, output = clusterecc("sim", tmp_path / "memory", "--exhaustive")
    assert status == 2
    assert "--io word" in output
