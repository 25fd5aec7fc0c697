"""Writes an Amaranth design as one flat module, in Verilog-2005 or VHDL.

Amaranth's own back end goes through Yosys, whose output has numbered wires, mismatched widths that Verilator warns
of, and `always @*` blocks that leave X under SystemVerilog rules. These writers read the same netlist and use only
continuous assignments and clocked blocks, with exact widths and names from the design's hierarchy.

`folding` and `naming` serve `lowering`, which gives a `FlatModule`. `verilog` and `vhdl` print that.
"""
