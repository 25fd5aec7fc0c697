"""`prove` passes on generated cores, and fails on damaged ones."""

import re

import pytest
from hardware import needs_ghdl

from clusterecc.cli.main import main
from clusterecc.hdl import generate, syndrome
from clusterecc.hdl.lib.buffer import SpreadBuffer
from clusterecc.models import design
from clusterecc.sim.formal.prover import prove

pytestmark = pytest.mark.slow


def failures(folder):
    results = prove(folder)
    assert len(results) >= 3
    return [f"{result.module}: {result.claim}: {result.detail}" for result in results if not result.proven]


def damage(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1)
    assert count == 1
    path.write_text(text)


@pytest.mark.once(3)
@pytest.mark.parametrize(
    ("array", "width", "options"),
    [
        ("10x12", 8, {"io": "payload"}),
        ("20x9", 9, {"io": "frame", "ecp5_outreg": True}),
        ("8x8", 64, {"io": "payload"}),
        ("10x12", 24, {"io": "frame", "no_buffer": True}),
    ],
)
def test_streaming_cores_are_proven(tmp_path, array, width, options):
    generate(design(array, "box:2x2", "lattice", invert=True), tmp_path, width=width, **options)
    assert failures(tmp_path) == []
    assert "assert" in (tmp_path / "ecc_encoder_assertions.svh").read_text()


@needs_ghdl
@pytest.mark.thorough
@pytest.mark.parametrize("options", [{"io": "frame"}, {"reset_active": "low"}])
def test_vhdl_with_an_asynchronous_reset_is_proven(tmp_path, options):
    """GHDL drops the first value of a register that has such a reset."""
    generate(design("6x6", "box:2x2", "fire"), tmp_path, width=6, language="vhdl", reset="async", **options)
    assert failures(tmp_path) == []


@pytest.mark.thorough
def test_a_long_frame_in_a_spread_buffer_is_proven(tmp_path, monkeypatch):
    monkeypatch.setattr(SpreadBuffer, "MIN_BITS", 0)
    generate(design("32x4", "box:2x2", "fire"), tmp_path, width=4, io="frame")
    assert failures(tmp_path) == []


@pytest.mark.once(3)
@pytest.mark.parametrize(
    ("pattern", "replacement", "claim"),
    [
        (r"(wire diagnosis_syndrome_layer1_sum\w* = [^;^]+)\^", r"\1|", "syndrome unit"),
        (r"wire advance = [^;]+;", "wire advance = 1'b1;", "offered beat"),
        (r"(assign intake_is_open = )[^;]+;", r"\g<1>1'b1;", "buffer"),
        (r"`include .*", "", "buffer"),
    ],
)
def test_a_damaged_streaming_decoder_fails(tmp_path, pattern, replacement, claim):
    generate(design("6x8", "box:2x2", "lattice"), tmp_path, width=24, io="frame")
    damage(tmp_path / "ecc_decoder.v", pattern, replacement)
    assert any(failure.startswith("ecc_decoder") and claim in failure for failure in failures(tmp_path))


@pytest.mark.once
@pytest.mark.parametrize(
    ("errors", "flags", "pipeline"),
    [("box:2x2", {"invert": True}, 2), ("line:3", {}, 0), ("box:2x3", {"max_weight": 2}, 1)],
)
def test_word_cores_are_proven(tmp_path, errors, flags, pipeline):
    generate(design("4x12", errors, "lattice", **flags), tmp_path, io="word", pipeline=pipeline)
    assert failures(tmp_path) == []


@pytest.mark.once
@pytest.mark.parametrize(
    ("file", "pattern", "replacement"),
    [
        ("ecc_encoder.v", r"(\.i\(\S+) \^ \S+?([ )])", r"\1\2"),
        ("ecc_decoder.v", r"assign corrected_o = [^;]+;", "assign corrected_o = is_faulty;"),
        ("ecc_decoder.v", r"(wire error_5 = )[^;]+;", r"\g<1>1'b0;"),
    ],
)
def test_a_damaged_word_core_fails(tmp_path, capsys, file, pattern, replacement):
    generate(design("4x12", "box:2x2", "lattice"), tmp_path, io="word")
    damage(tmp_path / file, pattern, replacement)
    assert main(["prove", str(tmp_path)]) == 1
    assert "can fail" in capsys.readouterr().out


@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "errors", "detect", "pipeline"),
    [("22", "any:1", "any:2+block:4", 0), ("2x10", "block:2x2+any:2", None, 1), ("16", "any:2", "any:3", 0)],
)
def test_matrix_cores_are_proven(tmp_path, array, errors, detect, pipeline):
    generate(design(array, errors, detect=detect), tmp_path, io="word", pipeline=pipeline)
    assert [result.proven for result in prove(tmp_path)] == [True] * (3 + bool(detect) + bool(pipeline))


def test_a_decoder_that_flags_too_little_fails_the_proof_of_detection(tmp_path):
    generate(design("22", "any:1", detect="any:2"), tmp_path, io="word")
    damage(tmp_path / "ecc_decoder.v", r"(assign uncorrectable_o = )", r"\1codeword_i != 22'd3 && ")
    assert any("any:2" in failure for failure in failures(tmp_path))


def test_a_gathering_decoder_is_proven(tmp_path):
    generate(design("2x11", "any:1", detect="any:2"), tmp_path, width=11, io="frame")
    assert failures(tmp_path) == []


def test_a_pages_handshake_is_proven(tmp_path):
    generate(design("16x16", "box:2x2", "lattice", tile="8x8"), tmp_path, width=8, io="frame")
    assert [result.proven for result in prove(tmp_path)] == [True, True]


def test_a_circuit_that_is_true_to_wrong_matrices_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(syndrome, "displacement", lambda axis, counts, box: (1, 1))
    generate(design("6x8", "box:2x2", "lattice"), tmp_path, width=4, io="frame", no_buffer=True)
    assert sum("the code's columns in beat" in failure for failure in failures(tmp_path)) == 2
