"""Generating cores and holding them against the model, for tests."""

import shutil
import subprocess

import pytest

from clusterecc.hdl import generate
from clusterecc.models.stream import Beats
from clusterecc.sim.cosim import simulate
from clusterecc.sim.runner.simulators import verilator_environment

# Icarus builds at once, so it is the quicker for small cores.
SIMULATOR = "icarus" if shutil.which("iverilog") else "verilator"
# Icarus' time grows with a file's characters times a frame's beats. Past this, Verilator makes up for its build.
LARGE_RUN = 5_000_000
# Longer frames get fewer random cases.
MOST_BEATS = 37

needs_icarus = pytest.mark.skipif(SIMULATOR != "icarus", reason="Icarus Verilog is not installed")
needs_ghdl = pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")


def assert_lint_clean(path, *others, waived=()):
    lint = subprocess.run(
        [
            "verilator",
            "--lint-only",
            "-Wall",
            *(f"-Wno-{rule}" for rule in waived),
            path.name,
            *(other.name for other in others),
        ],
        cwd=path.parent,
        env=verilator_environment(),
        capture_output=True,
        text=True,
    )
    assert (lint.returncode, lint.stderr) == (0, ""), lint.stderr


def assert_cosimulates(code, folder, width, simulator=None, **options):
    """Generate the streaming cores, lint them and co-simulate them."""
    cores = generate(code, folder, width=width, **options)
    for module in cores:
        assert_lint_clean(folder / f"{module}.v")
    characters = max(len((folder / f"{module}.v").read_text()) for module in cores)
    is_large = characters * min(MOST_BEATS, len(Beats(code.array, width))) > LARGE_RUN
    verdicts = simulate(folder, simulator or ("verilator" if is_large else SIMULATOR))
    assert len(verdicts) == len(cores)
    assert [f"{verdict.module}: {verdict.message}" for verdict in verdicts if not verdict.passed] == []
