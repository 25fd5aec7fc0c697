"""The word cores' Verilog against the model, and their matcher plans against plain enumeration."""

import json

import numpy as np
import pytest
from brute import errors_of
from hardware import SIMULATOR, assert_lint_clean

from clusterecc.cli.main import main
from clusterecc.hdl import generate
from clusterecc.hdl.word import WordDecoder
from clusterecc.hdl.word.cover import covered
from clusterecc.hdl.word.finder import parity_checks
from clusterecc.hdl.word.matchers import systematic
from clusterecc.hdl.word.windows import largest_errors, listed_errors
from clusterecc.models import InputError, Status, design
from clusterecc.models.errors.model import ErrorModel
from clusterecc.sim.cosim import simulate
from clusterecc.sim.word.scenarios import word_script


def windows(model):
    return largest_errors(list(model.parts), model.count) if model.takes_subsets else listed_errors(model)


CASES = [
    # array, errors, family, flags, pipeline
    ("4x9", "box:2x2", "lattice", {"invert": True}, 0),
    ("5x6", "line:2", "two-burst", {}, 1),
    ("4x5", "box:2x2", "lattice", {"max_weight": 2}, 2),
    ("5x5", "patterns:11,1/1", "fire", {}, 3),
    ("15", "box:2", "cyclic", {"wrap": True}, 4),
    ("3x5", "patterns:1,11", "spectral", {"count": 2, "wrap": True}, 5),
    ("32", "box:3", "cyclic", {"poly": 0x20B, "init": 0x1FF, "xor_out": 0x55, "guard_bits": 3}, 8),
    ("22", "any:1", "matrix", {"detect": "any:2"}, 0),
    ("16", "any:2", "matrix", {"detect": "any:3"}, 2),
    ("2x12", "block:2x2+any:2", "matrix", {"invert": True}, 3),
    ("2x12", "block:1x4+block:2x1", "matrix", {"check_bits": 14}, 1),
    ("30", "box:2", "fire", {"address_bits": 9, "invert": True}, 5),
    ("22", "any:1", "matrix", {"detect": "any:2", "address_bits": 4}, 0),
]


@pytest.mark.once(0, 1, 4, 5, 7, 8, 11, 12)
@pytest.mark.slow
@pytest.mark.parametrize(("array", "errors", "family", "flags", "pipeline"), CASES)
def test_cores_match_the_model(tmp_path, array, errors, family, flags, pipeline):
    for module in generate(design(array, errors, family, **flags), tmp_path, io="word", pipeline=pipeline):
        assert_lint_clean(tmp_path / f"{module}.v")
    assert [(v.module, v.passed or v.message) for v in simulate(tmp_path, SIMULATOR)] == [
        ("ecc_encoder", True),
        ("ecc_decoder", True),
    ]


@pytest.mark.parametrize(
    ("array", "errors", "flags"),
    [
        ("4x5", "box:2x2", {}),
        ("4x5", "lee:1", {}),
        ("2x7", "line:3", {}),
        ("5x5", "connected:3", {"wrap": True}),
        ("4x5", "box:3x3", {"max_weight": 2}),
        ("3x4", "mask:10/01", {"count": 2}),
        ("3x3", "line:2", {"count": 3}),
        ("4x4", "box:2x2", {"count": 2, "max_weight": 1}),
        ("2x2", "box:2x2", {"count": 2}),
        ("3x3x3", "semicross:1", {}),
        ("3x4", "patterns:11,1/1", {"count": 2}),
        ("3x7", "block:2x3+line:2", {}),
        ("3x5", "block:1x5+any:3", {"max_weight": 2}),
        ("2x6", "block:2x2", {"count": 2}),
    ],
)
def test_windows_hold_exactly_the_errors_of_the_model(array, errors, flags):
    model = ErrorModel.parse(array, errors, **flags)
    cells = list(np.ndindex(model.array))
    found = set()
    for window in windows(model):
        full = (1 << len(window)) - 1
        for subset in range(1, full + 1) if model.takes_subsets else [full]:
            found.add(frozenset(cells[cell] for k, cell in enumerate(window) if subset >> k & 1))
    assert found == errors_of(model)


@pytest.mark.slow
@pytest.mark.parametrize("planner", [covered, systematic])
@pytest.mark.parametrize(
    ("array", "errors", "family", "flags"),
    [
        ("4x16", "box:2x2", "fire", {}),
        ("14x14", "box:2x2", "fire", {}),
        ("9x9", "lee:1", "fire", {}),
        ("5x4x5", "box:2x1x2", "fire", {}),
        ("80", "box:3", "cyclic", {"guard_bits": 64}),
        ("4x19", "line:3", "lattice", {}),
        ("4x6", "box:1x1", "spectral", {"count": 2}),
        ("3x7", "box:1x2", "spectral", {"count": 2, "wrap": True}),
        ("9x9", "box:2x2", "colouring", {}),
        ("9x9", "box:2x2", "locator", {}),
        ("10x10", "lee:1", "lee-transform", {}),
        ("4x4x4", "line:2", "two-burst", {}),
        ("8x8", "line:3", "line-burst", {}),
        ("3x5x6", "semicross:1", "pair-semicross", {"max_weight": 2}),
        ("5x4x5", "cross:1", "pair-cross", {"max_weight": 2}),
        ("12x12", "box:2x2", "bbzs", {}),
    ],
)
def test_the_plan_acts_as_a_syndrome_table(array, errors, family, flags, planner):
    code = design(array, errors, family, **flags)
    plan, rng = planner(parity_checks(code), windows(code.errors)), np.random.default_rng(0)
    matrix, cells = code.matrix().reshape(code.check_bits, -1), list(np.ndindex(code.array))
    listed = np.array([[cell in error for cell in cells] for error in errors_of(code.errors)], np.uint8)
    syndromes = listed @ matrix.T & 1
    table = dict(zip(map(bytes, syndromes), listed))
    near = syndromes[rng.integers(len(syndromes), size=2000)]
    near[np.arange(2000), rng.integers(code.check_bits, size=2000)] ^= 1
    tried = np.concatenate([syndromes, near[near.any(axis=1)]])

    value = {form: tried @ [form >> k & 1 for k in range(code.check_bits)] & 1 == 1 for form in plan.forms}
    fired = np.array([~np.any([value[form] for form in matcher.forms], axis=0) for matcher in plan.matchers])
    flipped = [np.any([fired[list(f.matchers)].any(axis=0) & value[f.form] for f in fs], axis=0) for fs in plan.flips]
    assert fired.any(axis=0).tolist() == [bytes(syndrome) in table for syndrome in tried]
    assert (np.transpose(flipped) == [table.get(bytes(s), listed[0] * 0) for s in tried]).all()


def test_the_bench_holds_an_inverted_code_to_flagging_stuck_words():
    code = design("4x12", "box:2x2", "fire", invert=True)
    script = word_script(WordDecoder(code), 0)
    assert script.inputs["codeword_i"][-2:] == [0, 2**48 - 1]
    assert script.outputs["uncorrectable_o"][-2:] == [True, True]
    assert design("4x12", "box:2x2", "fire").decode(np.zeros((4, 12))).status == Status.CLEAN


@pytest.mark.slow
def test_a_decoder_that_ignores_an_address_bit_fails(tmp_path):
    generate(design("30", "box:2", "fire", address_bits=4), tmp_path, io="word")
    path = tmp_path / "ecc_decoder.v"
    path.write_text(path.read_text().replace("address_i[3]", "1'b0"))
    assert [verdict.passed for verdict in simulate(tmp_path, SIMULATOR)] == [True, False]


def test_streaming_cores_have_no_address(tmp_path):
    with pytest.raises(InputError, match="protects an address, and streaming cores have none"):
        generate(design("30", "box:2", "fire", address_bits=4), tmp_path)


@pytest.mark.slow
def test_a_damaged_matcher_fails(tmp_path):
    generate(design("24", "box:2", "cyclic"), tmp_path, io="word")
    old, new = "(.o(fired_3), .i(", "(.o(fired_3), .i(1'b0 & "
    path = tmp_path / "ecc_decoder.v"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert [verdict.passed for verdict in simulate(tmp_path, SIMULATOR)] == [True, False]


def test_the_command_writes_word_cores(tmp_path, capsys):
    wish = ["--array", "4x12", "--errors", "box:2x2", "--family", "fire"]
    assert main(["generate", *wish, "--io", "word", "--pipeline", "2", "--name", "ram", "-o", str(tmp_path)]) == 0
    assert "ram_decoder: a word every clock; latency 2 clocks" in capsys.readouterr().out
    assert json.loads((tmp_path / "manifest.json").read_text())["options"] == {"pipeline": 2}
    assert "| `codeword_i` | in | - | 48 |" in (tmp_path / "datasheet.md").read_text()


@pytest.mark.parametrize(
    ("array", "pipeline", "cause"),
    [("64x64", 0, "cells for a word core"), ("8x8", 9, "from 0 to 8"), ("8x8", "two", "whole number")],
)
def test_bad_requests_write_nothing(tmp_path, array, pipeline, cause):
    with pytest.raises(InputError, match=cause):
        generate(design(array, "box:2x2", "fire"), tmp_path / "out", io="word", pipeline=pipeline)
    assert not (tmp_path / "out").exists()


def test_too_many_matchers_are_refused():
    with pytest.raises(InputError, match="pattern matchers"):
        windows(ErrorModel.parse("32x32", "box:2x2", count=2))


def test_a_combinational_core_has_no_handshake():
    code = design("24", "box:2", "cyclic")
    extra = set(WordDecoder(code, 1).signature.members) - set(WordDecoder(code).signature.members)
    assert extra == {"enable_i", "valid_i", "valid_o"}
