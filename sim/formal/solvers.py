"""Running the solvers, each in a process that has a time limit and ends when its owner does."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ...hdl.flow.yowasp import ToolError
from . import worker


class Undecided(Exception):
    """The solver was stopped before it had an answer."""


class Solvers:
    """Each process watches one pipe, which nothing writes to. `stop` closes it, and so does the owner's death."""

    def __init__(self, seconds: int) -> None:
        self._seconds = seconds
        self._watched, self._held = os.pipe()

    def run(self, arguments: Sequence[str], work: Path) -> str:
        """The output of `worker`."""
        try:
            result = subprocess.run(
                [sys.executable, "-m", worker.__name__, *arguments],
                cwd=work,
                # A Yosys that is stopped leaves its own temporary folder behind.
                env={**os.environ, "TMPDIR": str(work)},
                stdin=self._watched,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                timeout=self._seconds,
            )
        except subprocess.TimeoutExpired:
            raise Undecided(f"no answer in {self._seconds:,} s; give a longer --time-limit, or use `sim`") from None
        if result.returncode < 0:
            raise Undecided(f"signal {-result.returncode} ended the solver, perhaps for lack of memory; use `sim`")
        if result.returncode:
            lines = result.stdout.splitlines()
            raise ToolError("\n".join([line for line in lines if worker.ERROR in line] or lines[-10:]))
        return result.stdout

    def stop(self) -> None:
        """Ends all that run, and any that start later."""
        os.close(self._held)

    def close(self) -> None:
        os.close(self._watched)
