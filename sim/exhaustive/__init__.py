"""Every error of a code's model through its Verilog, compiled by Verilator."""

from .runner import simulate_exhaustively

__all__ = ["simulate_exhaustively"]
