"""`prove` always ends, and leaves no solver behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from clusterecc.hdl import generate
from clusterecc.models import design

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")]

# Two products of the same factors, which no SAT solver finds equal.
ENDLESS = r"""
wire [31:0] factor_a, factor_b;
wire [31:0] one_way = factor_a * factor_b + factor_a, other_way = (factor_b + 32'd1) * factor_a;
\1 (one_way != other_way) ^ """


@pytest.fixture
def endless(tmp_path, damage):
    """Sound word cores, whose proof of correction is beyond the solver."""
    generate(design("7", "any:1"), tmp_path / "cores", io="word")
    damage(tmp_path / "cores" / "ecc_decoder.v", r"(assign corrected_o =)", ENDLESS)
    return tmp_path / "cores"


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            found += [process.name] * os.readlink(process / "cwd").startswith(str(folder))
    return found


def test_a_proof_that_runs_out_of_time_is_undecided(clusterecc, endless, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    status, output = clusterecc("prove", endless, "--time-limit", 2)
    assert status == 1 and "UNDECIDED ecc: any error of the model" in output and "FAIL" not in output
    assert "--time-limit" in output and processes_in(temporary) == [] and list(temporary.iterdir()) == []


@pytest.mark.once
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL, signal.SIGINT])
def test_no_solver_outlives_the_command(endless, tmp_path, ending):
    (temporary := tmp_path / "temporary").mkdir()
    command = [sys.executable, "-m", "clusterecc.cli", "prove", "-q", endless]
    with subprocess.Popen(
        command,
        env=os.environ | {"TMPDIR": str(temporary)},
        # A job in the background is started with this signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not list(temporary.rglob("correction.json")):
            assert process.poll() is None
            time.sleep(0.1)
        assert processes_in(temporary)
        process.send_signal(ending)
        assert process.wait(60)
    deadline = time.monotonic() + 30
    while processes_in(temporary):
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.parametrize("limit", ["0", "-1", "soon"])
def test_a_bad_limit_is_refused(clusterecc, word_folder, limit):
    status, output = clusterecc("prove", word_folder, f"--time-limit={limit}")
    assert status == 2 and "--time-limit" in output
