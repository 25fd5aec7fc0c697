"""The bench of the RAM and of the FIFO."""
