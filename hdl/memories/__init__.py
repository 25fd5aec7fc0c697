"""A RAM and a FIFO that keep a codeword in each word."""

from .fifo import ProtectedFifo
from .ram import ProtectedRam

__all__ = ["ProtectedFifo", "ProtectedRam"]
