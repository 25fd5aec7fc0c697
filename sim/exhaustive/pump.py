"""A core compiled by Verilator into a program that turns arrays of inputs into arrays of outputs."""

import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from os import cpu_count
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...models.algebra.integers import ceil_div
from ..runner.simulators import complaints, verilator_environment

# For each port, one row of bytes for each transfer, the lowest first.
Values = Mapping[str, NDArray[np.uint8]]

CLOCK = "clock"


class PumpError(Exception):
    """The Verilog could not be built or run."""


@dataclass(frozen=True)
class Ports:
    """The widths of a core's ports, without those of the handshake."""

    handshake: Literal["STREAM", "PIPELINE", "COMBINATIONAL"]
    inputs: Mapping[str, int]
    outputs: Mapping[str, int]


def _stored_bytes(bits: int) -> int:
    """Verilator keeps a port in the smallest integer that holds it, or in an array of 32-bit words."""
    return next((size for size in (1, 2, 4, 8) if bits <= 8 * size), ceil_div(bits, 32) * 4)


def _record(widths: Mapping[str, int]) -> np.dtype[np.void]:
    return np.dtype([(port, np.uint8, (_stored_bytes(bits),)) for port, bits in widths.items()])


def _build_step(command: list[str], work: Path) -> None:
    environment = verilator_environment()
    result = subprocess.run(
        command, cwd=work, env=environment, input="", capture_output=True, text=True, errors="replace"
    )
    if result.returncode:
        raise PumpError(f"the build failed:\n{complaints(result.stderr.splitlines(keepends=True))}")


class Pump:
    def __init__(
        self,
        sources: Sequence[Path],
        top: str,
        ports: Ports,
        work: Path,
        *,
        optimised: bool,
        is_reset_low: bool = False,
    ) -> None:
        """Build in the folder `work`. Optimising takes some seconds, and makes the program several times as fast."""
        self.ports = ports
        self._program = work / "obj_dir" / "Vcore"
        # Copies keep the user's paths, with any spaces or quotes, out of makefiles.
        copies = [Path(shutil.copy(source, work)).name for source in sources if source.suffix == ".v"]
        (work / "pump.cpp").write_text(files(__package__).joinpath("pump.cpp").read_text())
        reset = "core.rst_n = !(level)" if is_reset_low else "core.rst = (level)"
        lines = [f"#define {ports.handshake}", f"#define RESET(level) {reset}"]
        for side, widths in (("INPUTS", ports.inputs), ("OUTPUTS", ports.outputs)):
            lines.append(f"#define {side}(EACH) " + " ".join(f"EACH({port})" for port in widths))
            for port, bits in widths.items():
                lines.append(f'static_assert(sizeof Vcore::{port} == {_stored_bytes(bits)}, "{port} has {bits} bits");')
        (work / "ports.h").write_text("\n".join(lines) + "\n")
        options = ["--cc", "--exe", "--prefix", "Vcore", "--top-module", top, "-Wno-fatal", "-Wno-lint", "--no-timing"]
        _build_step(["verilator", *options, *copies, "pump.cpp"], work)
        objects = self._program.parent
        _build_step(["make", "-f", "Vcore.mk", f"-j{cpu_count() or 1}", *["OPT_FAST=-O1"] * optimised], objects)

    def run(self, sent: Values, due: int, patience: int) -> Values:
        """Reset the core and collect `due` transfers, each with its `CLOCK`. There are fewer if it gets stuck."""
        records = np.zeros(len(next(iter(sent.values()))), _record(self.ports.inputs))
        for port, values in sent.items():
            records[port][:, : values.shape[1]] = values
        result = subprocess.run([self._program, str(due), str(patience)], input=records.tobytes(), capture_output=True)
        if result.returncode:
            raise PumpError(f"the simulation did not finish: {result.stderr.decode(errors='replace').strip()}")
        widths = {**self.ports.outputs, CLOCK: 64}
        layout = _record(widths)
        received = np.frombuffer(result.stdout, layout, len(result.stdout) // layout.itemsize)
        return {port: received[port][:, : ceil_div(bits, 8)] for port, bits in widths.items()}
