"""Compiling Verilog and a C++ harness into a program, with Verilator."""

import shutil
import subprocess
from collections.abc import Sequence
from os import cpu_count
from pathlib import Path

from .simulators import complaints, verilator_environment


class BuildError(Exception):
    """The Verilog could not be built or run."""


def build_program(sources: Sequence[Path], top: str, harness: Path, work: Path, *, optimised: bool) -> Path:
    """Build in the folder `work`. The harness knows the top module as `Vcore`.

    Optimising takes some seconds, and makes the program several times as fast.
    """
    # Copies keep the user's paths, with any spaces or quotes, out of makefiles.
    for source in (*sources, harness):
        if source.parent != work:
            shutil.copy(source, work)
    options = ["--cc", "--exe", "--prefix", "Vcore", "--top-module", top, "-Wno-fatal", "-Wno-lint", "--no-timing"]
    _build_step(["verilator", *options, *(source.name for source in sources), harness.name], work)
    objects = work / "obj_dir"
    _build_step(["make", "-f", "Vcore.mk", f"-j{cpu_count() or 1}", *["OPT_FAST=-O1"] * optimised], objects)
    return objects / "Vcore"


def _build_step(command: list[str], work: Path) -> None:
    environment = verilator_environment()
    result = subprocess.run(
        command, cwd=work, env=environment, input="", capture_output=True, text=True, errors="replace"
    )
    if result.returncode:
        raise BuildError(f"the build failed:\n{complaints(result.stderr.splitlines(keepends=True))}")
