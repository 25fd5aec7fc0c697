"""`--harden` on every kind of core and in every style: the core still works, survives upsets, and keeps its copies."""

import random
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from hardware import SIMULATOR, assert_lint_clean, needs_ghdl
from netlist_copies import synthesized_copies, written_copies

from clusterecc.cli.main import main
from clusterecc.hdl import generate, generate_controller, generate_fifo
from clusterecc.hdl.flow.liberty import measure_cells
from clusterecc.models import InputError, design
from clusterecc.sim import prove, simulate, simulate_upsets
from clusterecc.sim.cosim import plan_jobs
from clusterecc.sim.runner.simulators import run_bench

pytestmark = pytest.mark.slow

KINDS = {
    "word": "generate small.json --io word --pipeline 2",
    "stream": "generate --array 2x7 --errors any:1 --width 7 --io frame",
    "page": "generate --array 6x12 --tile 6x6 --errors box:2x2 --family fire --width 2 --io frame",
    "ram": "ram small.json --depth 12",
    "fifo": "fifo small.json --depth 8",
    "controller": "controller word.json --tiles 4",
    "preloaded": "controller word.json --tiles 80 --preload image.bin",
}
ASIC = "--reset async --reset-active low --no-initial-values"
VHDL = "--language vhdl"
LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")


def cases(*rows):
    return pytest.mark.parametrize(
        ("kind", "flags"), [pytest.param(*row, marks=[needs_ghdl] * (VHDL in row[1])) for row in rows]
    )


@pytest.fixture
def hardened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(kind, flags=""):
        for name, bits in ("small", 16), ("word", 32):
            if f"{name}.json" in KINDS[kind]:
                assert main(f"design -q --array N --data-bits {bits} --errors any:1 -o {name}.json".split()) == 0
        (tmp_path / "image.bin").write_bytes(random.Random(0).randbytes(300))
        assert main(f"{KINDS[kind]} {flags} --harden -q -o cores".split()) == 0
        return tmp_path / "cores"

    return write


@pytest.mark.once(0, 1)
@cases(
    ("preloaded", "--count-all-upsets"),
    ("fifo", f"--two-clocks {VHDL} --reset async"),
    ("page", f"--ram-modules {ASIC}"),
    ("ram", "--scrub --byte-writes"),
    ("ram", "--two-clocks --ram-modules"),
    ("controller", "--bus axi4 --keep-on-reset"),
    ("controller", "--bus wishbone-pipelined --ecp5-outreg"),
)
def test_every_upset_is_masked_and_repaired(hardened, kind, flags):
    folder = hardened(kind, flags)
    for source in set(folder.glob("*.v")) - {folder / "ecc_tb.v"}:
        assert_lint_clean(source)
    for report in simulate_upsets(folder, 400):
        assert report.passed and report.outcomes["masked"] == 400, report.message
    if kind == "preloaded":
        assert sum(count for name, count in report.signals["masked"].items() if "preload_copy" in name) > 50


@pytest.mark.once
@cases(
    ("stream", ASIC),
    ("word", f"{VHDL} {ASIC}"),
    ("fifo", "--two-clocks"),
    ("ram", "--scrub --no-initial-values --ram-modules"),
    ("controller", "--bus wishbone --no-initial-values --ram-modules --count-all-upsets"),
)
def test_a_hardened_core_passes_the_benches(hardened, kind, flags):
    """Icarus and GHDL also show an unknown value that a vote or a sweep would spread."""
    folder = hardened(kind, flags)
    is_vhdl = VHDL in flags
    if is_vhdl:
        cores = sorted(set(folder.glob("*.vhd")) - {folder / "ecc_tb.vhd"})
        subprocess.run(["ghdl", "-a", "--std=93", "-Werror", *cores], check=True)
    for job in plan_jobs(folder, sees_inside=not is_vhdl and "--ram-modules" not in flags):
        script = job.script
        if kind == "controller":
            script = replace(script, accesses=10)
        source = folder / (job.top + (".vhd" if is_vhdl else ".v"))
        verdict = run_bench(job.bench, script, job.top, [source], "ghdl" if is_vhdl else SIMULATOR)
        assert verdict.passed, verdict.message


@pytest.mark.once
@cases(
    ("fifo", "--two-clocks"),
    ("word", f"{VHDL} {ASIC}"),
    ("controller", "--ecp5-outreg"),
)
def test_a_hardened_core_is_proven_to_equal_the_plain_one(hardened, kind, flags):
    results = prove(hardened(kind, flags), time_limit=1000)
    assert [result for result in results if not result.proven] == []
    assert any("any one upset" in result.claim for result in results)


@pytest.mark.once
@pytest.mark.parametrize(
    ("kind", "flags", "target"),
    [
        ("stream", "", "ecp5"),
        ("stream", "", "ice40"),
        ("stream", "", "xc7"),
        pytest.param("stream", VHDL, "ecp5", marks=needs_ghdl),
    ],
)
def test_the_copies_survive_synthesis(hardened, tmp_path, kind, flags, target):
    source = hardened(kind, flags) / ("ecc_decoder.vhd" if flags else "ecc_decoder.v")
    written = written_copies(source, tmp_path)
    assert all(written) and synthesized_copies(source, target, tmp_path) == written


@pytest.mark.thorough
def test_yosys_would_merge_copies_that_are_not_kept(hardened, tmp_path):
    source = hardened("word") / "ecc_encoder.v"
    written = written_copies(source, tmp_path)
    source.write_text(source.read_text().replace("(* keep *) ", ""))
    assert synthesized_copies(source, "ice40", tmp_path).flip_flops < written.flip_flops


@pytest.mark.thorough
def test_the_netlist_of_a_hardened_core_passes(tmp_path):
    generate(design("2x7", "any:1"), tmp_path, width=7, io="frame", harden=True)
    assert [verdict.message for verdict in simulate(tmp_path, netlist="ecp5") if not verdict.passed] == []


@pytest.mark.thorough
@pytest.mark.skipif(not LIBRARY.exists(), reason="qflow-tech-osu018 is not installed")
def test_the_copies_survive_in_standard_cells(hardened, tmp_path):
    source = hardened("stream", ASIC) / "ecc_decoder.v"
    figures = measure_cells(source, source.stem, LIBRARY, tmp_path / "netlist.v")
    mapped = len(re.findall(r"(?m)^  DFF\w+ ", (tmp_path / "netlist.v").read_text()))
    assert mapped == figures.flip_flops >= written_copies(source, tmp_path).flip_flops


def test_every_copy_has_the_attributes_of_the_vendors(tmp_path):
    for language in "verilog", "vhdl":
        generate_fifo(design("7", "any:1"), tmp_path / language, depth=4, harden=True, language=language)
    verilog = " ".join((tmp_path / "verilog" / "ecc_fifo.v").read_text().split())
    vhdl = (tmp_path / "vhdl" / "ecc_fifo.vhd").read_text()
    declared = re.findall(r"(\(\*[^*]*\*\) )?reg (?:\[\d+:0\] )?(\w+_copy\d)", verilog)
    assert len(declared) > 10
    for attribute in "dont_touch", "preserve", "dont_merge", "syn_preserve":
        assert all(re.search(rf"\b{attribute} =", attributes) for attributes, _ in declared)
        listed = re.search(rf"attribute {attribute} of\s([^:]+):", vhdl)[1]
        assert set(re.findall(r"\w+", listed)) >= {name for _, name in declared}
    assert "Not covered" in (tmp_path / "vhdl" / "datasheet.md").read_text()


def test_no_gate_lies_before_or_within_a_synchroniser(tmp_path):
    generate_fifo(design("7", "any:1"), tmp_path, depth=8, two_clocks=True, harden=True)
    text = (tmp_path / "ecc_fifo.v").read_text()
    for pointer, side in ("written", "read"), ("fetched", "write"):
        for copy in range(3):
            first = f"{side}_side_synchroniser_stage0_copy{copy}"
            assert f"{first} <= {pointer}_gray_copy{copy};" in text and f"{pointer}_seen_copy{copy} <= {first};" in text


def test_what_cannot_be_hardened_is_refused(tmp_path):
    code = design("6x6", "box:2x2", "fire")
    with pytest.raises(InputError, match="Drop --ecp5-outreg"):
        generate(code, tmp_path, harden=True, ecp5_outreg=True)
    with pytest.raises(InputError, match="only a controller"):
        generate(code, tmp_path, harden=True, count_all_upsets=True)
    with pytest.raises(InputError, match="Add --harden"):
        generate_controller(code, tmp_path, tiles=2, count_all_upsets=True)
    with pytest.raises(InputError, match=r"patterns:11\+any:1"):
        generate_fifo(design("12", "patterns:11"), tmp_path, depth=4, harden=True)
    assert list(tmp_path.iterdir()) == []
    assert generate_fifo(design("12", "patterns:11+any:1"), tmp_path, depth=4, harden=True)


def test_the_pass_puts_no_needless_lut_on_a_controller_s_slow_paths(tmp_path):
    generate_controller(design("39", "box:1", "cyclic"), tmp_path, tiles=4, harden=True)
    text = (tmp_path / "ecc_controller.v").read_text()
    for copy in range(3):
        assert f"engine_commit_results_copy{copy}[engine_commit_oldest_copy{copy}[" in text
    cuts = dict(re.findall(r"\(\.o\((\w+)\),\s+\.i\((\w*)", text))
    assert "port_takes_data" in cuts
    assert "port_takes_data" not in cuts.values()
