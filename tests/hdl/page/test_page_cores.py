"""A page's Verilog against the model, over the ways in which beats can fall on tiles."""

import shutil
import subprocess

import pytest
from hardware import SIMULATOR, assert_lint_clean

from clusterecc.hdl import generate
from clusterecc.hdl.page.decoder import PageDecoder
from clusterecc.hdl.page.encoder import PageEncoder
from clusterecc.models import design
from clusterecc.sim.cosim import simulate
from clusterecc.sim.stream import page_scenarios

pytestmark = pytest.mark.slow
CASES = {
    "tiles of two beats, cut short": ("19x21", "box:2x2", "lattice", {"tile": "8x8", "invert": True}, 4, "frame"),
    "interleaved lanes": ("19x21", "box:1x2", "lattice", {"tile": "4x8", "interleave": "2x2"}, 8, "payload"),
    "interleaved bit by bit": ("45", "box:2", "cyclic", {"tile": 16, "interleave": 2}, 1, "frame"),
    "beats that straddle tiles": ("13x31", "box:2x2", "fire", {"tile": "9x12", "guard_bits": 3}, 8, "payload"),
    "rows in a beat, below line rate": ("20x12", "box:1x2", "lattice", {"tile": "6x5"}, 48, "payload"),
    "a volume": ("5x7x9", "box:1x1x2", "lattice", {"tile": "3x3x4", "interleave": "1x2x1"}, 9, "frame"),
}


@pytest.fixture(autouse=True)
def few_pages(monkeypatch):
    monkeypatch.setattr(page_scenarios, "_MAX_RANDOM_PAGES", 3)


def generated(name, folder):
    array, errors, family, flags, width, io = CASES[name]
    return generate(design(array, errors, family, **flags), folder, width=width, io=io)


@pytest.mark.once(0, 1)
@pytest.mark.parametrize("name", CASES)
def test_cores_match_the_model(tmp_path, name):
    for module in generated(name, tmp_path):
        assert_lint_clean(tmp_path / f"{module}.v")
    assert [(v.module, v.passed or v.message) for v in simulate(tmp_path, SIMULATOR)] == [
        ("ecc_encoder", True),
        ("ecc_decoder", True),
    ]


def test_the_bench_notices_a_wrong_report(tmp_path):
    generated("interleaved bit by bit", tmp_path)
    source = tmp_path / "ecc_decoder.v"
    source.write_text(source.read_text().replace("assign m_axis_tile_tuser = ", "assign m_axis_tile_tuser = 2'd1 & "))
    verdict = simulate(tmp_path, SIMULATOR)[1]
    assert not verdict.passed and "m_axis_tile_tuser" in verdict.message


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus")
def test_the_plain_bench_passes_with_the_reports_left_open(tmp_path):
    generated("interleaved lanes", tmp_path)
    subprocess.run(["iverilog", "-g2005", "-o", "tb", *map(str, tmp_path.glob("*.v"))], cwd=tmp_path, check=True)
    assert "PASS" in subprocess.run(["vvp", "tb"], cwd=tmp_path, capture_output=True, text=True).stdout


def test_a_megabit_page_runs_at_line_rate_on_shared_locators_and_less_than_two_bands():
    page = design("1024x1024", "box:2x2", "lattice", tile="64x64")
    encoder, decoder = PageEncoder(page, 64), PageDecoder(page, 64)
    assert encoder.line_rate and decoder.line_rate
    assert decoder.engines < 16 and 1024 < decoder.buffer_beats < 1.7 * 1024
    assert encoder.buffer_beats < 3 * 16
