"""Resets, initial values and languages, for every kind of core, and what lint and FuseSoC make of the files."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pyslang
import pytest
from hardware import SIMULATOR, assert_lint_clean, needs_ghdl, needs_icarus
from macros import replace_rams

from clusterecc.cli.main import main
from clusterecc.sim import simulate
from clusterecc.sim.cosim import plan_jobs
from clusterecc.sim.runner.simulators import run_bench

pytestmark = pytest.mark.slow

FIRE = "--errors box:2x2 --family fire"
KINDS = {
    "stream": f"generate --array 6x12 {FIRE} --width 8",
    "locator": f"generate --array 6x6 {FIRE} --width 6 --no-buffer",
    "tables": "generate --array 3x5 --errors patterns:11,1/1 --count 2 --wrap --family spectral --width 5 --io frame",
    "page": f"generate --array 9x14 --tile 6x6 {FIRE} --width 8 --io frame",
    "product": "generate --array 32x32 --errors box:2x2 --family product --width 16",
    "word": f"generate --array 6x6 {FIRE} --io word --pipeline 2",
    "axi": "controller {tile} --tiles 3 --preload {tile}",
    "wishbone": "controller {tile} --tiles 4 --bus wishbone --bursts --memory external",
}
ASIC = "--reset async --reset-active low --no-initial-values"


@pytest.fixture
def generated(tmp_path):
    def generate(kind, flags=""):
        tile = tmp_path / "tile.json"
        assert main(f"design -q --array 6x9 {FIRE} -o {tile}".split()) == 0
        (tmp_path / "image.bin").write_bytes(bytes(range(200, 210)))
        command = KINDS[kind].replace("--preload {tile}", f"--preload {tmp_path / 'image.bin'}").format(tile=tile)
        assert main([*command.split(), "-q", *flags.split(), "-o", str(tmp_path / "cores")]) == 0
        return tmp_path / "cores"

    return generate


def modules(folder, suffix=".v"):
    return [folder / f"{module}{suffix}" for module in json.loads((folder / "manifest.json").read_text())["modules"]]


def assert_runs_briefly(folder, simulator, suffix):
    """`sim` with the first cases of each phase, since the full benches run on the default style."""
    for job, source in zip(plan_jobs(folder, sees_inside=suffix == ".v"), modules(folder, suffix)):
        script = job.script
        if hasattr(script, "accesses"):
            script = replace(script, accesses=40)
        elif hasattr(script, "phases"):
            script.phases = [phase for phase in script.phases if "reset" in phase.name or "tlast" in phase.name]
        verdict = run_bench(job.bench, script, job.top, [source], simulator)
        assert verdict.passed, verdict.message


def slang_warnings(path):
    driver = pyslang.driver.Driver()
    driver.addStandardArgs()
    assert driver.parseCommandLine(f"slang -Wextra -Wunused {path}") and driver.processOptions()
    assert driver.parseAllSources()
    compilation = driver.createCompilation()
    driver.reportCompilation(compilation, True)
    driver.runAnalysis(compilation)
    return driver.diagEngine.numWarnings + driver.diagEngine.numErrors


@pytest.mark.once(0, 5, 6)
@needs_icarus
@pytest.mark.parametrize("kind", KINDS)
def test_no_x_reaches_a_port_after_an_asynchronous_reset_with_no_initial_values(generated, kind):
    folder = generated(kind, ASIC)
    for source in modules(folder):
        text = source.read_text()
        assert not re.search(r"\binitial\b|\breg [^;]* = ", text)
        assert "input  wire rst_n," in text and "or negedge rst_n)" in text
        assert_lint_clean(source)
    assert_runs_briefly(folder, "icarus", ".v")


@pytest.mark.once(1)
@needs_icarus
@pytest.mark.parametrize("kind", ["stream", "word", "axi"])
def test_the_bench_catches_a_reset_that_waits_for_the_clock(generated, kind):
    folder = generated(kind, "--reset async")
    for source in modules(folder):
        source.write_text(source.read_text().replace(" or posedge rst", ""))
    with pytest.raises(AssertionError, match=r"at once, in an asynchronous reset|in the phase 'after the reset'"):
        assert_runs_briefly(folder, "icarus", ".v")


@pytest.mark.once(0, 5, 6)
@pytest.mark.parametrize("kind", KINDS)
def test_the_verilog_is_clean(generated, kind):
    for source in modules(generated(kind, "--ecp5-outreg" * (kind in ("page", "product")))):
        text = source.read_text()
        assert_lint_clean(source)
        assert slang_warnings(source) == 0
        assert not re.search(r"~\(?\d+'[bdh]|[&|^] 1'b[01]\b", text)
        assert all(re.search(r"\*/ // \w+", line) for line in text.splitlines() if "lint_off" in line)
        assert max(Counter(re.findall(r"(?m)^    // (.*)", text.partition("endmodule")[0])).values()) == 1


def test_stages_come_in_the_order_in_which_data_flows(generated):
    text = (generated("stream") / "ecc_decoder.v").read_text()
    places = [text.index(f"    // {heading}\n") for heading in ("intake", "diagnosis_syndrome", "corrector", "outputs")]
    assert places == sorted(places)
    steps = [text.index(f" corrector_{stage} <= c") for stage in ("is_read_0", "is_read", "cells_valid")]
    assert steps == sorted(steps)


@pytest.mark.once(0, 5, 6)
@needs_ghdl
@pytest.mark.parametrize("kind", KINDS)
def test_vhdl_passes_its_own_bench_and_ours(generated, kind):
    folder = generated(kind, "--language vhdl " + ASIC * (kind in ("locator", "page", "word", "wishbone")))
    assert not list(folder.glob("*.v"))

    def own_bench():
        sources = [path.name for path in modules(folder, ".vhd")]
        subprocess.run(["ghdl", "-a", "--std=93", "-Werror", *sources], cwd=folder, check=True)
        subprocess.run(["ghdl", "-a", "--std=08", "-Werror", *sources, "ecc_tb.vhd"], cwd=folder, check=True)
        return subprocess.run(["ghdl", "-r", "--std=08", "ecc_tb"], cwd=folder, capture_output=True, text=True)

    result = own_bench()
    assert (result.returncode, result.stdout.splitlines()[0]) == (0, "PASS"), result.stdout[:1000]
    assert_runs_briefly(folder, "ghdl", ".vhd")
    source = modules(folder, ".vhd")[-1]
    source.write_text(re.sub(r"\bxor\b", "or", source.read_text()))
    result = own_bench()
    assert result.returncode and "FAIL" in result.stdout + result.stderr


@pytest.mark.once
@needs_icarus
@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("stream", ASIC),
        ("page", ASIC),
        ("axi", ASIC),
        pytest.param("product", ASIC, marks=pytest.mark.thorough),
        *(pytest.param(kind, "", marks=pytest.mark.thorough) for kind in ("stream", "page", "product", "wishbone")),
    ],
)
def test_macros_that_give_x_can_replace_the_ram_modules(generated, kind, flags):
    folder = generated(kind, f"--ram-modules {flags}")
    for source in modules(folder):
        assert not re.search(r"\breg .* \[0:\d+\];", source.read_text().partition("endmodule")[0]) or not flags
        assert_lint_clean(source)
        replaced = replace_rams(source)
    assert replaced
    assert [verdict.message for verdict in simulate(folder, "icarus") if not verdict.passed] == []


@needs_icarus
def test_a_macro_that_breaks_the_timing_is_caught(generated):
    folder = generated("stream", "--ram-modules")
    replace_rams(folder / "ecc_decoder.v", holds=False)
    assert [verdict.passed for verdict in simulate(folder, "icarus")] == [True, False]


def test_a_buffer_that_fpgas_get_in_lanes_is_one_macro(tmp_path):
    command = f"generate --array 128x128 {FIRE} --width 16 --io frame -q -o {tmp_path}".split()
    for flags, arrays in ([], 2), (["--ram-modules"], 1):
        assert main(command + flags) == 0
        assert len(re.findall(r"\[0:\d{4}\];", (tmp_path / "ecc_decoder.v").read_text())) == arrays


@pytest.mark.thorough
@pytest.mark.parametrize("language", ["verilog", pytest.param("vhdl", marks=needs_ghdl)])
def test_ram_modules_go_through_sim_prove_and_synth(generated, capsys, language):
    folder = generated("stream", f"--ram-modules --language {language} --io frame --width 24")
    assert all(verdict.passed for verdict in simulate(folder, "ghdl" if language == "vhdl" else SIMULATOR))
    assert main(["prove", str(folder)]) == 0
    capsys.readouterr()
    assert main(["synth", str(folder), "--target", "xc7", "--json"]) == 0
    assert all(module["luts"] > 5 for module in json.loads(capsys.readouterr().out)["modules"])


@pytest.mark.thorough
@needs_ghdl
def test_vhdl_goes_through_sim_prove_and_synth(generated, capsys):
    folder = generated("word", f"--language vhdl {ASIC}")
    assert all(verdict.passed for verdict in simulate(folder))
    assert main(["prove", str(folder)]) == 0
    capsys.readouterr()
    assert main(["synth", str(folder), "--target", "xc7", "--json"]) == 0
    assert all(module["luts"] > 5 for module in json.loads(capsys.readouterr().out)["modules"])


@pytest.mark.thorough
@pytest.mark.parametrize("flags", [ASIC, pytest.param("--language vhdl", marks=needs_ghdl)])
def test_the_streaming_proofs_hold_in_every_style(generated, flags):
    assert main(["prove", str(generated("stream", f"{flags} --io frame --width 24"))]) == 0


@pytest.mark.parametrize(
    ("flags", "target"),
    [("", "sim"), ("", "lint_ecc_decoder"), pytest.param("--language vhdl", "sim", marks=needs_ghdl)],
)
def test_fusesoc_runs_its_targets_with_what_the_extras_install(generated, tmp_path, flags, target):
    folder = generated("word", flags)
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment["XDG_CONFIG_HOME"] = environment["XDG_DATA_HOME"] = str(tmp_path)
    command = ["fusesoc", "--cores-root", str(folder), "run", "--target", target, "clusterecc:generated:ecc"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert ("PASS" in result.stdout) == (target == "sim") and "deprecated" not in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--reset never", "sync or async"),
        ("--reset-active 0", "high or low"),
        ("--language chisel", "verilog or vhdl"),
        ("--language vhdl --name _ecc", "VHDL identifier"),
        ("--language vhdl --ecp5-outreg", "--language vhdl"),
        ("--ram-modules --ecp5-outreg", "two ways"),
    ],
)
def test_bad_styles_write_nothing(tmp_path, capsys, flags, cause):
    assert main([*KINDS["stream"].split(), *flags.split(), "-o", str(tmp_path / "cores")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "cores").exists()
