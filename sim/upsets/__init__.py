"""Campaigns of upsets on the Verilog of a generated folder: one bit of state is flipped in each run of traffic."""
