"""The files that go with the Verilog, for people without Python."""

import re
import subprocess

import numpy as np
import pytest
from hardware import assert_lint_clean, needs_icarus

from clusterecc.hdl import generate, generate_controller, generate_fifo, generate_ram
from clusterecc.models import design

pytestmark = pytest.mark.slow


def run_plain_bench(folder, standard):
    sources = [path.name for path in folder.glob("*.v")]
    subprocess.run(["iverilog", f"-g{standard}", "-o", "tb.vvp", *sources], cwd=folder, check=True)
    return subprocess.run(["vvp", "tb.vvp"], cwd=folder, capture_output=True, text=True)


@pytest.mark.once(0, 6, 10)
@needs_icarus
@pytest.mark.parametrize("standard", ["2005", "2012"])
@pytest.mark.parametrize(
    ("writer", "array", "options"),
    [
        (generate, "12x13", {"width": 16}),
        (generate, "12x13", {"width": 7, "io": "frame"}),
        (generate, "12x13", {"width": 8, "no_buffer": True}),
        (generate, "6x7", {"io": "word"}),
        (generate, "6x7", {"io": "word", "pipeline": 2}),
        (generate_controller, "6x9", {"tiles": 5}),
        (generate_controller, "6x9", {"tiles": 2, "bus": "wishbone", "memory": "external"}),
    ],
)
def test_the_plain_bench_passes_and_catches_damage(tmp_path, standard, writer, array, options):
    modules = writer(design(array, "box:2x2", "fire"), tmp_path, **options)
    result = run_plain_bench(tmp_path, standard)
    assert (result.returncode, result.stdout.strip()) == (0, "PASS")
    for source in (tmp_path / f"{module}.v" for module in modules):
        sound = source.read_text()
        source.write_text(sound.replace(" ^ ", " | ", 5 if "width" in options and "encoder" in source.name else -1))
        result = run_plain_bench(tmp_path, standard)
        assert result.returncode and "FAIL" in result.stdout
        source.write_text(sound)


@pytest.mark.once(0, 3)
@pytest.mark.parametrize(
    ("writer", "flags", "options"),
    [
        (generate, {}, {}),
        (generate, {"tile": "8x8"}, {"width": 8}),
        (generate, {}, {"io": "word"}),
        (generate_controller, {}, {"tiles": 2}),
        (generate_ram, {}, {"depth": 4}),
        (generate_fifo, {}, {"depth": 8, "two_clocks": True}),
    ],
)
def test_every_kind_has_a_fusesoc_core_that_lists_its_bench_and_vectors(tmp_path, writer, flags, options):
    writer(design("8x16", "box:2x2", "fire", **flags), tmp_path, **options)
    listed = set(re.findall(r"ecc_\w+\.(?:v|hex)", (tmp_path / "ecc.core").read_text()))
    assert listed == {path.name for path in tmp_path.iterdir() if path.suffix in (".v", ".hex")}
    assert "ecc_tb.v" in listed and any(name.endswith(".hex") for name in listed)


def test_the_datasheet_of_a_locator_describes_no_decoder(tmp_path):
    generate(design("12x13", "box:2x2", "fire"), tmp_path, width=8, no_buffer=True)
    text = (tmp_path / "datasheet.md").read_text()
    assert "decoder" not in text and "one beat for each frame" in text


@needs_icarus
def test_cores_of_different_names_share_a_design(tmp_path):
    for name in ("left", "right"):
        generate(design("12x13", "box:2x2", "fire"), tmp_path, name=name, width=8, ecp5_outreg=True)
    subprocess.run(["iverilog", "-g2005", "-o", "all.vvp", *tmp_path.glob("*coder.v")], cwd=tmp_path, check=True)
    modules = re.findall(r"^module (\w+)", (tmp_path / "left_decoder.v").read_text(), re.MULTILINE)
    assert len(modules) == 2 and all(module.startswith("left_decoder") for module in modules)


def test_the_datasheets_worked_example_is_true(tmp_path):
    code = design("12x13", "box:2x2", "fire")
    generate(code, tmp_path, width=8)
    text = (tmp_path / "datasheet.md").read_text()
    pattern = r"bit (\d+) of payload byte (\d+) .* cell \((\d+),(\d+)\), which is bit (\d+) of frame beat (\d+)"
    bit, byte, row, column, frame_bit, beat = map(int, re.search(pattern, text).groups())
    assert code.encode(np.arange(code.data_bits) == 8 * byte + bit)[row, column] == 1
    assert (beat, frame_bit) == (2 * row + column // 8, column % 8)


@pytest.mark.parametrize("order", [1, -1])
def test_a_core_passes_lint_beside_a_file_with_a_time_scale(tmp_path, order):
    generate(design("4x12", "box:2x2", "fire"), tmp_path, io="word")
    (tmp_path / "top.v").write_text(
        "`timescale 1ns/1ps\nmodule top (input wire [29:0] data, output wire [47:0] word);\n"
        "    ecc_encoder encoder (.data_i(data), .codeword_o(word));\nendmodule\n"
    )
    assert_lint_clean(*[tmp_path / "ecc_encoder.v", tmp_path / "top.v"][::order])
