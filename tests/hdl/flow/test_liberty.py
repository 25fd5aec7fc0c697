"""`synth --liberty`, on the library of Debian's qflow-tech-osu018, against a sum of its cells and against OpenSTA."""

import json
import re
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


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--liberty code.json", "no Liberty file"), ("--liberty x.lib --target ice40", "is for an FPGA")],
)
def test_refusals(tmp_path, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(tmp_path)
    generate(design("6x6", "box:2x2", "fire"), ".", io="word")
    assert main(["synth", ".", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
