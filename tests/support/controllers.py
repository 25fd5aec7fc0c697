"""Running the two benches on a generated controller."""

import re
import subprocess
from dataclasses import replace
from functools import cache

from hardware import SIMULATOR

from clusterecc.hdl.export.folder import read_manifest
from clusterecc.models import design
from clusterecc.sim.cosim import plan_jobs
from clusterecc.sim.runner.simulators import run_bench


@cache
def secded(data_bits=32, rows=None, **wish):
    """One RAM row to a tile by default, which Icarus runs quickly."""
    return design(f"{rows}xN" if rows else "N", "any:1", "matrix", detect="any:2", data_bits=data_bits, **wish)


def verdict(folder, accesses, simulator=SIMULATOR):
    """Of `sim`, with fewer random accesses."""
    style = read_manifest(folder).style
    [job] = plan_jobs(folder, sees_inside=not (style.is_vhdl or style.ram_modules))
    source = folder / (job.top + style.suffix)
    return run_bench(job.bench, replace(job.script, accesses=accesses), job.top, [source], simulator)


def plain_bench(folder):
    """What the folder's own bench prints, when it is run as its heading says."""
    bench = folder / f"ecc_tb{read_manifest(folder).style.suffix}"
    command = re.search(r"for example:\n\W+(.*)", bench.read_text())[1]
    result = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)
    return result.stdout + result.stderr


def damage(folder, old, new):
    """A space in the pattern also matches a line's end."""
    source = folder / "ecc_controller.v"
    text, changes = re.subn(old.replace(" ", r"\s+"), new, source.read_text())
    assert changes
    source.write_text(text)
