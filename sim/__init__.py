"""Simulating and proving generated Verilog. The names listed here are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .cosim import simulate
    from .formal.prover import prove
    from .runner.simulators import Verdict
    from .stream.replay import Replayed, run_frames
    from .upsets.campaign import simulate_upsets
    from .upsets.report import UpsetReport

__all__ = ["Replayed", "UpsetReport", "Verdict", "prove", "run_frames", "simulate", "simulate_upsets"]

_HOMES = {
    "Replayed": ".stream.replay",
    "UpsetReport": ".upsets.report",
    "Verdict": ".runner.simulators",
    "prove": ".formal.prover",
    "run_frames": ".stream.replay",
    "simulate": ".cosim",
    "simulate_upsets": ".upsets.campaign",
}


def __getattr__(name: str) -> Any:
    # Every bench imports this package inside the simulator, which should not have to load NumPy and Amaranth.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
