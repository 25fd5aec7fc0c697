"""The side of every cocotb bench that talks to the runner: it fetches the script and hands back the verdict."""

import json
import pickle
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

SCRIPT_FILE = "script.pickle"
VERDICT_FILE = "verdict.json"
PROGRESS_MARK = "clusterecc progress: "


class MismatchError(Exception):
    """The Verilog differs from the model."""


def progress(message: str) -> None:
    print(PROGRESS_MARK + message, flush=True)


def read(signal: Any, clock: int) -> int:
    """A signal's value, which must hold no X or Z."""
    value = signal.value
    try:
        return int(value)
    except ValueError:
        raise MismatchError(f"clock {clock}: {signal._name} is {value}, expected no X or Z") from None


def expect(signal: Any, wanted: int, clock: int, context: str = "") -> None:
    if (got := read(signal, clock)) != wanted:
        raise MismatchError(f"clock {clock}: {signal._name} is {got:#x}, expected {wanted:#x}{context}")


class Reset:
    """A module's reset port, of either polarity."""

    def __init__(self, dut: Any, prefix: str = "") -> None:
        self.is_active_high = not hasattr(dut, f"{prefix}rst_n")
        self.port = getattr(dut, f"{prefix}rst" if self.is_active_high else f"{prefix}rst_n")

    def drive(self, is_asserted: bool) -> None:
        self.port.value = int(is_asserted == self.is_active_high)

    @property
    def may_be_asserted(self) -> bool:
        return bool(self.port.value != int(not self.is_active_high))

    async def strike(self, clock: int, *flags: Any) -> None:
        """From a falling edge, assert an asynchronous reset. The flags must fall before the next rising one."""
        from cocotb.triggers import Timer

        await Timer(1, "ns")
        self.drive(True)
        await Timer(1, "ns")
        for flag in flags:
            expect(flag, 0, clock, " at once, in an asynchronous reset")


async def run_script(bench: Callable[[Any], Awaitable[str]]) -> None:
    """Run `bench` on the runner's script. It returns a summary, or raises `MismatchError`."""
    # The runner wrote this file a moment ago, in a private folder.
    script = pickle.loads(Path(SCRIPT_FILE).read_bytes())
    try:
        verdict = {"passed": True, "message": await bench(script)}
    except MismatchError as mismatch:
        verdict = {"passed": False, "message": str(mismatch)}
    Path(VERDICT_FILE).write_text(json.dumps(verdict))
