"""GHDL, which turns our VHDL into Verilog for the tools that read only that."""

import shutil
import subprocess
from pathlib import Path

from ...models.exceptions import InputError
from ..backend.translation import restored
from .yowasp import ToolError


def require_ghdl() -> None:
    if shutil.which("ghdl") is None:
        raise InputError("the cores are VHDL, and ghdl is not on the PATH", "Install GHDL 2.0 or later (package ghdl)")


def as_verilog(source: Path, work: Path) -> Path:
    """The file itself if it is Verilog, or else what GHDL makes of it, in `work`. The top has the file's name."""
    if source.suffix != ".vhd":
        return source
    require_ghdl()
    shutil.copy(source, work)
    command = ["ghdl", "--synth", "--std=08", "--out=verilog", source.name, "-e", source.stem]
    result = subprocess.run(command, cwd=work, input="", capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise ToolError(f"ghdl failed: {''.join(result.stderr.splitlines(keepends=True)[:10]).rstrip()}")
    target = work / f"{source.stem}.v"
    target.write_text(restored(result.stdout, source.read_text(errors="replace"), source.stem))
    return target
