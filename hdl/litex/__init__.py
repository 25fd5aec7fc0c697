"""The cores as LiteX modules, which need the extra `litex`. The names listed here are the public interface."""

from importlib.util import find_spec

if not all(map(find_spec, ("litedram", "litex", "migen"))):
    raise ModuleNotFoundError(
        "LiteX is not installed. Install clusterecc with its `litex` extra: pip install '.[litex]' in its source folder"
    )

from .dram_port import ProtectedDramPort
from .peripheral import ProtectedPeripheral

__all__ = ["ProtectedDramPort", "ProtectedPeripheral"]
