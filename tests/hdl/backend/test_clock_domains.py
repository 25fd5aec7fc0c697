"""A design on two clocks, written as Verilog, carries its words across in order."""

import subprocess

import pytest
from amaranth.lib.fifo import AsyncFIFO
from hardware import assert_lint_clean, needs_icarus

from clusterecc.hdl.backend.style import HdlStyle
from clusterecc.hdl.backend.verilog import to_verilog

BENCH = """
module bench;
    reg write_clk = 0, read_clk = 0, resets = 1;
    reg [7:0] sent = 0;
    wire [7:0] received;
    wire has_room, has_word;
    always #5 write_clk = !write_clk;
    always #7 read_clk = !read_clk;
    dut dut(write_clk, {level}, read_clk, {level}, sent, 1'b1, has_room, received, 1'b1, has_word);
    always @(posedge write_clk) if (!resets && has_room) sent <= sent + 1;
    always @(posedge read_clk) if (!resets && has_word) $display("%0d", received);
    initial begin #52 resets = 0; #1000 $finish; end
endmodule
"""


@needs_icarus
@pytest.mark.parametrize("style", [HdlStyle(), HdlStyle("async", "low", no_initial_values=True)], ids=["fpga", "asic"])
def test_a_fifo_between_two_clocks(tmp_path, style):
    fifo = AsyncFIFO(width=8, depth=4)
    ports = {name: getattr(fifo, name) for name in ("w_data", "w_en", "w_rdy", "r_data", "r_en", "r_rdy")}
    text = to_verilog(fifo, "dut", ports, domains={"write": "write_", "read": "read_"}, style=style)
    assert f"posedge read_clk or {'neg' if style.is_active_low else 'pos'}edge write_{style.reset_port}" in text
    (tmp_path / "dut.v").write_text(text)
    (tmp_path / "bench.v").write_text(BENCH.format(level="!" * style.is_active_low + "resets"))
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v", "dut.v"], cwd=tmp_path, check=True)
    words = subprocess.run(["vvp", "bench"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout.split()
    assert len(words) > 20 and words == list(map(str, range(len(words))))
    # The reset synchroniser takes at once what the other registers take at a clock.
    assert_lint_clean(tmp_path / "dut.v", waived=["SYNCASYNCNET"])
