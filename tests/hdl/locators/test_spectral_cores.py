"""The decoders of spectral codes, for one burst and for several."""

from dataclasses import replace

import numpy as np
import pytest
from circuits import assert_locates_exactly, run_locator
from hardware import SIMULATOR, assert_cosimulates

from clusterecc.hdl import Decoder, generate
from clusterecc.hdl.locators.catalogue import build_locator
from clusterecc.models import design
from clusterecc.models.errors.sampling import random_errors
from clusterecc.models.stream import StreamModel
from clusterecc.sim.runner.simulators import run_bench
from clusterecc.sim.stream.script import Phase, Script
from clusterecc.sim.stream.stimuli import plain

pytestmark = pytest.mark.slow
BURSTS = "patterns:11,1/1"
LEAST_15X15 = "0:1,1:1,1:9,3:5,5:1"


@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "errors", "flags", "width", "io"),
    [
        ("7x9", BURSTS, {"wrap": True, "zeros": "0:0,0:1,1:0,1:1"}, 2, "payload"),
        ("7x9", BURSTS, {"count": 2, "wrap": True}, 3, "payload"),
        ("6x8", BURSTS, {"count": 2, "guard_bits": 3}, 2, "frame"),
    ],
)
def test_cores_match_the_model(tmp_path, array, errors, flags, width, io):
    assert_cosimulates(design(array, errors, "spectral", **flags), tmp_path, width, io=io)


@pytest.mark.parametrize(
    ("array", "errors", "flags", "budget"),
    [
        ("3x5", BURSTS, {"wrap": True, "zeros": "0:0,1:0,0:1,1:1"}, 0),
        ("10x9", "box:2x2", {}, 40),
        ("3x5x7", "line:2", {"wrap": True}, 20),
        ("3x5", BURSTS, {"count": 2, "wrap": True}, 0),
        ("5x7", "patterns:1,101,10/01", {"count": 2}, 0),
        ("3x7", BURSTS, {"count": 2, "wrap": True, "zeros": "0:1,1:0,1:1,1:3"}, 0),
        ("15", "patterns:1", {"count": 3, "wrap": True}, 0),
    ],
)
def test_the_circuit_is_exact(array, errors, flags, budget):
    circuit, clocks = assert_locates_exactly(design(array, errors, "spectral", **flags), budget, 40)
    assert max(clocks) == circuit.latency


def test_indicator_zeros_spare_the_patterns_that_cannot_be_present():
    code = design("15x15", BURSTS, "spectral", count=2, wrap=True, zeros=LEAST_15X15 + ",1:0")
    late_pairs = [[(13, 3), (13, 4), (14, 9), (14, 10)], [(12, 3), (13, 3), (13, 9), (14, 9)]]
    circuit, results = run_locator(code.locator, 0, map(code.checks.syndrome, late_pairs))
    assert [error for error, _ in results] == list(map(frozenset, late_pairs))
    assert max(clocks for _, clocks in results) < circuit.latency - 225


@pytest.mark.parametrize(("array", "width"), [("15x15", 15), ("31x33", 11), ("63x65", 32)])
def test_one_burst_is_decoded_at_line_rate(array, width):
    code = design(array, BURSTS, "spectral", wrap=True)
    assert code.locator.keeps_line_rate and Decoder(code, width).line_rate


def test_two_bursts_take_a_clock_for_each_pattern_and_cell_but_fewer_keep_line_rate(tmp_path):
    code, rng = design("15x15", BURSTS, "spectral", count=2, wrap=True, zeros=LEAST_15X15), np.random.default_rng(0)
    decoder, circuit = Decoder(code, 8), build_locator(code.locator, 0)
    assert not code.locator.keeps_line_rate
    assert len(decoder.beats) < decoder.clocks_per_frame < 2.2 * code.errors.cells
    generate(code, tmp_path, width=8)
    assert f"every {decoder.clocks_per_frame:,.4g} clocks" in (tmp_path / "datasheet.md").read_text()

    # The bench fails a timed phase if the input is held back for even one clock, or if the latency differs.
    frames = code.encode(rng.integers(0, 2, (24, code.data_bits)))
    for frame, cells in zip(frames[12:], random_errors(replace(code.errors, count=1), 12, rng)):
        frame.ravel()[cells] ^= 1
    sent = [beat for frame in frames for beat in StreamModel(code, 8, "payload").frame_beats(frame)]
    wanted = [plain(beat) for passage in decoder.golden(sent) for beat in passage.beats]
    phase = Phase("clean frames and single bursts", list(map(plain, sent)), wanted, [], timed=True)
    beats, latency = len(decoder.beats), decoder.latency - circuit.latency + circuit.early_latency
    script = Script(latency, beats, beats, "s_axis", [phase], sees_inside=False)
    verdict = run_bench("clusterecc.sim.stream.bench", script, "ecc_decoder", [tmp_path / "ecc_decoder.v"], SIMULATOR)
    assert verdict.passed, verdict.message
