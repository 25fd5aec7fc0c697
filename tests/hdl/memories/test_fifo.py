"""The FIFO: its Verilog and VHDL against the model and the proofs, and its constraints."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from amaranth.sim import Simulator
from hardware import assert_lint_clean, needs_ghdl, needs_icarus
from macros import replace_rams
from memories import ASIC, damage, generated, plain_bench, secded, simulated, small_code, unproven

from clusterecc.hdl import ProtectedFifo
from clusterecc.hdl.flow.yowasp import run_tool
from clusterecc.hdl.word.cores import data_cells
from clusterecc.models import InputError

thorough = pytest.mark.thorough
LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")


def test_a_struck_tlast_is_corrected():
    fifo = ProtectedFifo(small_code(), 4, width=8, inject=True)

    async def bench(sim):
        sim.set(fifo.i.payload, {"data": 0x5A, "last": 0})
        sim.set(fifo.inject_i, 1 << data_cells(fifo.code)[8])
        sim.set(fifo.i.valid, 1)
        await sim.tick().repeat(fifo.latency)
        beat = sim.get(fifo.o.payload)
        assert (sim.get(fifo.o.valid), beat.data, beat.last, beat.corrected) == (1, 0x5A, 0, 1)

    simulator = Simulator(fifo)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def test_a_beat_that_leaves_no_room_for_tlast_is_refused():
    with pytest.raises(InputError, match="--data-bits 19"):
        ProtectedFifo(small_code(), 4, width=18)


def test_a_code_that_protects_an_address_is_refused():
    with pytest.raises(InputError, match="FIFOs have none"):
        ProtectedFifo(secded(6), 4)


def test_two_clocks_round_the_depth_up():
    assert [ProtectedFifo(small_code(), depth, two_clocks=True).depth for depth in (2, 16, 17)] == [8, 16, 32]


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize(
    "flags",
    [
        "--depth 5 --width 8",
        f"--depth 8 --two-clocks --inject {ASIC}",
        pytest.param("--depth 2 --pipeline 0 --reset async", marks=thorough),
        pytest.param("--depth 100 --two-clocks --pipeline 4", marks=thorough),
    ],
)
def test_the_verilog_passes_lint_and_both_benches(tmp_path, flags):
    source = generated(tmp_path, f"fifo {flags}")
    assert_lint_clean(source)
    verdict = simulated(source)
    assert verdict.passed and " 0 corrected" not in verdict.message and " 0 flagged" not in verdict.message
    assert plain_bench(source).strip() == "PASS"
    assert (source.parent / "ecc_fifo.sdc").exists() == ("--two-clocks" in flags)


@pytest.mark.slow
@thorough
@needs_ghdl
def test_the_vhdl_passes_both_benches(tmp_path):
    source = generated(tmp_path, "fifo --depth 8 --two-clocks --inject --language vhdl")
    assert simulated(source).passed
    assert plain_bench(source).startswith("PASS")


@pytest.mark.slow
@thorough
@needs_icarus
def test_a_macro_that_gives_x_wherever_it_may_can_take_the_place_of_the_array(tmp_path):
    source = generated(tmp_path, f"fifo --depth 8 --two-clocks --ram-modules {ASIC}")
    assert replace_rams(source) == ["ecc_fifo_cells"]
    assert simulated(source).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--depth 8 --two-clocks",
        pytest.param(f"--depth 5 --width 8 --pipeline 0 --inject {ASIC}", marks=thorough),
        pytest.param("--depth 8 --two-clocks --pipeline 3 --language vhdl", marks=[thorough, needs_ghdl]),
    ],
)
def test_the_proofs_hold(tmp_path, flags):
    assert unproven(generated(tmp_path, f"fifo {flags}")) == []


@pytest.mark.slow
@thorough
def test_the_bench_and_the_proofs_catch_a_fifo_that_overflows(tmp_path):
    source = generated(tmp_path, "fifo --depth 4")
    damage(source, "{~written_count[2], written_count[1:0]} != fetched_count", "1'b1")
    assert not simulated(source).passed
    [failure] = unproven(source)
    assert "none is overwritten" in failure


@pytest.mark.parametrize("ending", [".sdc", ".xdc"])
def test_the_constraints_name_registers_that_exist(tmp_path, ending):
    source = generated(tmp_path, "fifo --depth 8 --two-clocks")
    named = re.findall(r"get_cells (?:-quiet )?(?:\$\{fifo_path\})?(\w+)\*", source.with_suffix(ending).read_text())
    assert len(named) >= 3 and set(named) <= set(re.findall(r"reg \[\d+:0\] (\w+)", source.read_text()))


@pytest.mark.slow
@thorough
@pytest.mark.skipif(not (LIBRARY.exists() and shutil.which("sta")), reason="OpenSTA or its cells are not installed")
@pytest.mark.parametrize("flags", ["", "--harden"])
def test_the_constraints_reach_every_path_between_the_clocks(tmp_path, flags):
    folder = generated(tmp_path, f"fifo --depth 8 --two-clocks --no-initial-values {flags}").parent
    shutil.copy(LIBRARY, folder / "cells.lib")
    script = (
        "read_verilog -DCLUSTERECC_NO_CUTS ecc_fifo.v; synth -nordff -top ecc_fifo; "
        "setattr -mod -unset keep_hierarchy; flatten; rename -wire -suffix _reg t:$_*DFF*; "
        "dfflibmap -liberty cells.lib; abc -liberty cells.lib; splitnets; "
        "opt_clean -purge; write_verilog -noattr -noexpr netlist.v"
    )
    run_tool("yosys", ["-q", "-p", script], folder)

    def slacks(constraints):
        """The clocks' closest edges are 0.1 ns apart, which no path between them can meet."""
        (folder / "check.tcl").write_text(
            "read_liberty cells.lib; read_verilog netlist.v; link_design ecc_fifo\n"
            "create_clock -name w -period 10 write_clk; create_clock -name r -period 10.1 read_clk\n"
            f"set fifo_write_clock w; set fifo_read_clock r; set fifo_period 10; {constraints}\n"
            "foreach {a b} {w r r w} {report_checks -from $a -to $b -group_count 999 -format end}\n"
        )
        printed = subprocess.check_output(["sta", "-no_splash", "-exit", "check.tcl"], cwd=folder, text=True)
        assert "Error" not in printed and "Warning" not in printed, printed
        return re.findall(r"\((MET|VIOLATED)\)", printed)

    crossings = len(slacks(""))
    assert crossings > 8 and slacks("") == ["VIOLATED"] * crossings
    assert slacks("source ecc_fifo.sdc") == ["MET"] * crossings
