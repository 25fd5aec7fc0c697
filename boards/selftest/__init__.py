"""A design that tests the streaming cores by itself, and reports on a UART and on LEDs."""

from .design import SelfTest, selftest_verilog

__all__ = ["SelfTest", "selftest_verilog"]
