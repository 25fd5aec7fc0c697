"""Co-simulation of generated Verilog against the model."""
