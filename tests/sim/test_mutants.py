"""The mutants by which the benches are measured."""

import re
import tempfile
from functools import cache
from pathlib import Path

import pytest
from hardware import needs_icarus
from mutants import KINDS, mutants

from clusterecc.hdl import generate, generate_controller
from clusterecc.models import design
from clusterecc.sim.cosim import plan_jobs, simulate
from clusterecc.sim.runner.simulators import run_bench

pytestmark = pytest.mark.slow
VERILOG = """// a == b, in a comment
module m;
    assign y = a ^ b[1];
    assign z = ^{a, b[0]};
    always @(posedge clk) if (n == 2'd3) n <= 2'd1; else n <= n + 2'd1;
endmodule
"""


def test_each_mutant_makes_one_small_change():
    changed = [set(mutant.apply(VERILOG).splitlines()) - set(VERILOG.splitlines()) for mutant in mutants(VERILOG)]
    counter = "always @(posedge clk) if (n {} 2'd{}) n <= 2'd{}; else n <= n + 2'd1;"
    assert [" ".join(line.split()) for [line] in changed] == [
        "assign y = b[1];",
        "assign y = a;",
        "assign z = ^{1'b0, b[0]};",
        "assign z = ^{a, 1'b0};",
        *(counter.format(*parts) for parts in [("!=", 3, 1), ("==", 0, 1), ("==", 2, 1), ("==", 3, 0), ("==", 3, 2)]),
    ]
    assert mutants(VERILOG)[1].describe(VERILOG) == "`^ b[1]` dropped in `y`"


def test_a_condition_loses_one_signal_at_a_time():
    verilog = "module m;\n assign y = a & b;\n always @(posedge clk) if (a & ~b & (c | d)) q[n] <= a & b;\nendmodule"
    conditions = [re.search(r"if (.*) q", mutant.apply(verilog))[1] for mutant in mutants(verilog)]
    assert conditions == ["(~b & (c | d))", "(a & (c | d))"]


def caught(folder, role, kind, part):
    """What the bench says of the first mutant of a kind whose description matches `part`."""
    [job] = [job for job in plan_jobs(folder) if job.top == f"ecc_{role}"]
    verilog = (folder / f"{job.top}.v").read_text()
    mutant = next(m for m in mutants(verilog) if m.kind == kind and re.search(part, m.describe(verilog)))
    with tempfile.TemporaryDirectory() as work:
        source = Path(work, f"{job.top}.v")
        source.write_text(mutant.apply(verilog))
        verdict = run_bench(job.bench, job.script, job.top, [source], "icarus")
    assert not verdict.passed and "did not finish" not in verdict.message, mutant.describe(verilog)
    return verdict.message


@needs_icarus
@pytest.mark.parametrize("kind", KINDS)
def test_the_bench_catches_a_mutant_of_each_kind(stream_folder, kind):
    part = {"XOR tap": "syndrome", "condition": "at_end` dropped in `intake"}.get(kind, "intake")
    message = caught(stream_folder, "decoder", kind, part)
    assert re.match(r"clock \d+: \w+ is 0x\w+, expected 0x", message)


WRITERS = {
    "matrix": lambda folder: generate(design("2x12", "block:2x1", "matrix"), folder, width=4),
    "page": lambda folder: generate(design("8x12", "box:1x2", "fire", tile="4x6"), folder, width=4),
    "product": lambda folder: generate(design("32x32", "box:1x1", "product", line_errors=1), folder, width=32),
    "controller": lambda folder: generate_controller(design("6x9", "box:2x2", "fire"), folder, tiles=4),
}


@pytest.fixture(scope="module")
def cores(tmp_path_factory):
    @cache
    def cores(name):
        folder = tmp_path_factory.mktemp(name)
        WRITERS[name](folder)
        return folder

    return cores


@needs_icarus
@pytest.mark.once
@pytest.mark.parametrize(
    ("name", "role", "kind", "part"),
    [
        ("matrix", "decoder", "XOR tap", "corrector_forms"),
        ("page", "decoder", "limit", "corrector_beat"),
        ("product", "decoder", "comparison", "engine_control"),
        ("controller", "controller", "condition", "registers_control"),
        ("matrix", "decoder", "limit", "sequencer_beat"),
        ("page", "decoder", "XOR tap", "diagnosis_readout"),
        ("product", "decoder", "XOR tap", "syndromes_row"),
        ("product", "decoder", "limit", "syndromes_transposer"),
        ("controller", "controller", "XOR tap", "engine_decoder"),
        ("controller", "controller", "comparison", "scrubber"),
    ],
)
def test_mutation_reaches_each_kind_of_core(cores, name, role, kind, part):
    assert caught(cores(name), role, kind, part)


@needs_icarus
@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "part"), [("matrix", "intake_moves.*intake_padding"), ("page", "steps.*merger_beat_1_at_end")]
)
def test_faults_that_only_long_stalls_show(cores, name, part):
    assert all(verdict.passed for verdict in simulate(cores(name), "icarus"))
    assert caught(cores(name), "encoder", "condition", part)
