"""The generated Verilog against the model, over the ways in which a frame can be cut into beats."""

import pytest
from hardware import assert_cosimulates

from clusterecc.hdl import Decoder, Encoder
from clusterecc.hdl.lib.buffer import SpreadBuffer
from clusterecc.models import design

pytestmark = pytest.mark.slow
CASES = [
    # array, errors, family, flags, width, io
    ("7x9", "box:2x2", "fire", {}, 1, "payload"),
    ("10x11", "box:2x2", "fire", {}, 7, "payload"),
    ("10x11", "box:2x2", "fire", {}, 24, "payload"),
    ("10x11", "box:2x2", "fire", {}, 128, "frame"),
    ("5x4x5", "box:2x1x2", "fire", {}, 48, "payload"),
    ("3x3x4x4", "box:1x1x2x2", "fire", {}, 9, "frame"),
    ("9x1x9", "box:2x1x2", "fire", {}, 4, "frame"),
    ("21x21", "box:2x2", "fire", {"wrap": True}, 16, "payload"),
    ("21x21", "box:2x2", "fire", {"wrap": True}, 42, "frame"),
    ("9x12", "lee:1", "fire", {}, 8, "frame"),
    ("9x12", "connected:3", "fire", {}, 12, "frame"),
    ("9x12", "patterns:11,1/1", "fire", {}, 5, "frame"),
    ("12x12", "box:2x2", "fire", {"guard_bits": 7}, 6, "payload"),
    ("9x9", "box:2x2", "fire", {"c": "2,3", "p": "0x13"}, 9, "frame"),
    ("64", "box:3", "cyclic", {"poly": 0x20B, "init": 0x1FF, "xor_out": 0x55}, 8, "payload"),
    ("100", "box:4", "cyclic", {}, 3, "payload"),
]


@pytest.mark.once(0, 4, 11)
@pytest.mark.parametrize(("array", "errors", "family", "flags", "width", "io"), CASES)
def test_cores_match_the_model(tmp_path, array, errors, family, flags, width, io):
    assert_cosimulates(design(array, errors, family, **flags), tmp_path, width, io=io)


@pytest.mark.parametrize(
    ("array", "errors", "width"),
    [("16x16x16", "box:2x2x2", 32), ("64x64x64", "box:2x2x2", 64), ("256x256", "box:3x3", 64)],
)
def test_large_fire_codes_state_line_rate(array, errors, width):
    assert Decoder(design(array, errors, "fire"), width).line_rate


def test_a_frame_of_one_beat_states_its_lower_rate():
    decoder = Decoder(design("16x16", "box:2x2", "fire"), 256)
    assert not decoder.line_rate
    assert decoder.clocks_per_frame > 1


def test_the_encoder_holds_back_only_the_beats_from_the_first_check_cell():
    assert Encoder(design("4096", "box:5", "cyclic"), 8).buffer_beats < 16


@pytest.mark.once(4)
@pytest.mark.parametrize(
    ("array", "errors", "flags", "width"),
    [
        ("20x50", "box:2x2", {}, 10),
        ("24x40", "lee:1", {"guard_bits": 3}, 40),
        ("6x7x8", "line:3", {}, 8),
        ("9x9", "mask:011/110", {"optimize": "bits"}, 9),
        ("15x15", "box:2x2", {"wrap": True}, 15),
    ],
)
def test_lattice_cores_match_the_model(tmp_path, array, errors, flags, width):
    assert_cosimulates(design(array, errors, "lattice", **flags), tmp_path, width, io="frame")


@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "errors", "flags"),
    [("12x12", "box:2x2", {}), ("10x12", "lee:1", {}), ("21x21", "mask:01/11", {"wrap": True})],
)
def test_the_locator_core_reports_the_corner_and_the_pattern(tmp_path, array, errors, flags):
    assert_cosimulates(design(array, errors, "fire", **flags), tmp_path, 21, io="frame", no_buffer=True)


def test_the_ecp5_output_register_keeps_the_behaviour(tmp_path):
    assert_cosimulates(design("10x20", "box:2x2", "fire"), tmp_path, 20, io="frame", ecp5_outreg=True)
    assert '.REGMODE_B("OUTREG")' in (tmp_path / "ecc_decoder.v").read_text()


def test_the_demo_keeps_line_rate_in_verilator(tmp_path):
    assert_cosimulates(design("16x16x16", "box:2x2x2", "fire"), tmp_path, 32, "verilator")
    assert "below line rate" not in (tmp_path / "datasheet.md").read_text()


@pytest.mark.once
@pytest.mark.parametrize("ecp5_outreg", [False, True])
def test_a_wide_stream_through_a_spread_buffer(tmp_path, monkeypatch, ecp5_outreg):
    monkeypatch.setattr(SpreadBuffer, "MIN_BITS", 0)
    code = design("33x130", "box:2x2", "fire")
    assert isinstance(Decoder(code, 130, "frame").buffer, SpreadBuffer)
    assert_cosimulates(code, tmp_path, 130, "verilator", io="frame", ecp5_outreg=ecp5_outreg)


@pytest.mark.thorough
def test_words_of_36_bits_halve_the_block_rams(tmp_path):
    assert_cosimulates(design("8x128", "box:2x2", "fire"), tmp_path, 256, "verilator", io="frame", ecp5_outreg=True)
    assert (tmp_path / "ecc_decoder.v").read_text().count(".DATA_WIDTH_B(36)") == 8
