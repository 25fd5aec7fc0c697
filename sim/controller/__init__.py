"""The cocotb bench of the protected memory."""
