"""`synth --liberty`, on the library of Debian's qflow-tech-osu018, against a sum of its cells and against OpenSTA."""

import gzip
import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from clusterecc.cli.main import main
from clusterecc.hdl import generate
from clusterecc.hdl.flow.liberty import measure_cells
from clusterecc.models import design

LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
needs_library = pytest.mark.skipif(not LIBRARY.exists(), reason="qflow-tech-osu018 is not installed")


@pytest.mark.slow
@needs_library
@pytest.mark.skipif(not shutil.which("sta"), reason="OpenSTA is not installed")
@pytest.mark.parametrize("pipeline", [0, 5])
def test_area_and_delay_are_those_of_the_netlist(tmp_path, pipeline):
    generate(design("6x6", "box:2x2", "fire"), tmp_path, io="word", pipeline=pipeline)
    figures = measure_cells(tmp_path / "ecc_decoder.v", "ecc_decoder", LIBRARY, tmp_path / "netlist.v")
    areas = dict(re.findall(r"cell \((\w+)\) \{.*?area : ([\d.]+)", LIBRARY.read_text(), re.DOTALL))
    cells = re.findall(r"(?m)^  ([A-Z]\w+) \S+ +\(", (tmp_path / "netlist.v").read_text())
    assert (figures.cells, figures.area) == (len(cells), sum(float(areas[cell]) for cell in cells))
    script = (
        f"read_liberty {LIBRARY}; read_verilog netlist.v; link_design ecc_decoder\n"
        f"create_clock -name clock -period 100 {'clk' * bool(pipeline)}\n"
        "set_input_delay -clock clock 0 [get_ports *_i*]; set_output_delay -clock clock 0 [all_outputs]\n"
        "report_checks -digits 3; exit\n"
    )
    report = subprocess.run(["sta"], input=script, cwd=tmp_path, capture_output=True, text=True).stdout
    assert figures.delay_ns == pytest.approx(100 - float(re.search(r"([\d.]+) +slack", report)[1]), rel=0.02)


@pytest.mark.slow
@needs_library
def test_a_buffer_is_left_to_a_macro(tmp_path, capsys):
    style = {"reset": "async", "reset_active": "low", "no_initial_values": True}
    generate(design("16x16", "box:2x2", "fire"), tmp_path, width=4, io="frame", **style)
    assert main(["synth", str(tmp_path), "--liberty", str(LIBRARY), "--json"]) == 0
    _, decoder = json.loads(capsys.readouterr().out)["modules"]
    assert decoder["ram_bits"] > 256 > decoder["flip_flops"] / 2 > 20 and decoder["area"] > 0 < decoder["delay_ns"] < 5


@pytest.fixture
def synth(tmp_path, monkeypatch, capsys):
    """The status, the JSON's modules, and all that went to stderr."""
    monkeypatch.chdir(tmp_path)
    generate(design("4x6", "box:1x2", "fire"), ".", io="word", pipeline=1)

    def synth(flags):
        status = main(["synth", ".", "--json", *shlex.split(flags)])
        printed = capsys.readouterr()
        return status, None if status else json.loads(printed.out)["modules"], printed.err

    return synth


@pytest.mark.slow
@needs_library
def test_a_library_may_come_in_packed_parts(synth):
    head, *cells = re.split(r"(?=\bcell \()", LIBRARY.read_text().rstrip().removesuffix("}"))
    parts = {"drivers": "", "flip_flops": "", "gates": ""}
    for cell in cells:
        name = cell[: cell.index(")")]
        parts["drivers" if re.search("INV|BUF", name) else "flip_flops" if "DFF" in name else "gates"] += cell
    for name, part in parts.items():
        # Each file has table templates of its own.
        text = f"{head}{part}}}".replace("_template_", f"_{name}_")
        Path(name).write_bytes(gzip.compress(text.encode()))
    status, _, refusal = synth("--liberty gates --liberty flip_flops")
    assert status == 2 and "Repeat --liberty" in refusal and "wasm" not in refusal
    status, modules, _ = synth("--liberty drivers --liberty gates --liberty flip_flops")
    assert (status, modules) == synth(f"--liberty {LIBRARY}")[:2] and status == 0


@pytest.mark.slow
@needs_library
def test_cells_can_be_left_out(synth):
    Path("cells.lib").write_text(
        LIBRARY.read_text().replace("cell (NAND2X1) {", "cell (a_lpflow_1) { dont_use : false;")
    )
    _, _, warning = synth("--liberty cells.lib")
    [advice] = set(re.findall(r"--dont-use \S+", warning))
    status, modules, warning = synth(f"--liberty cells.lib {advice} --dont-use DFFPOS??,DFF")
    assert status == 0 and re.findall("warning: (.{14})", warning) == ["--dont-use DFF"]
    figures = measure_cells(Path("ecc_decoder.v"), "ecc_decoder", "cells.lib", Path("cells.v"), ["a_*", "DFFPOSX1"])
    assert figures.area == modules[1]["area"] and not re.search("lpflow|DFFPOS", Path("cells.v").read_text())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--liberty code.json", "no Liberty file"),
        ("--liberty a --target ice40", "is for an FPGA"),
        ("--dont-use a", "with --liberty"),
        ("--liberty a --liberty a", "a defines the cell A, and so does an earlier file"),
        ("--liberty a --liberty b", "b has other units"),
        ("--liberty bare", "no cells"),
        ("--liberty cut", "cut short"),
    ],
)
def test_refusals(synth, flags, cause):
    Path("a").write_text("library (a) { cell (A) {} }")
    Path("b").write_text('library (b) { time_unit : "1ps"; cell (B) {} }')
    Path("bare").write_text("library (a) {}")
    Path("cut").write_bytes(gzip.compress(Path("a").read_bytes())[:-9])
    status, _, refusal = synth(flags)
    assert status == 2 and cause in refusal
