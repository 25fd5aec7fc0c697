"""How long users wait for a simulator."""

import subprocess
import time

from measuring import WORK, table

from clusterecc.hdl import generate
from clusterecc.models import design
from clusterecc.sim import simulate

TITLE = "Simulation speed"

CLOCKS = 3000
WIDTHS = (64, 256, 512)
BENCH = """
module bench;
    reg clk = 0, rst = 1;
    reg [{width} - 1:0] data = 0;
    always #1 clk = ~clk;
    always @(posedge clk) {{rst, data}} <= {{1'b0, {random}}};
    ecc_decoder decoder (
        .clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(1'b1), .s_axis_tlast(1'b0), .m_axis_tready(1'b1)
    );
    initial #(2 * {clocks}) $finish;
endmodule
"""


def icarus_clocks_per_second(code, width: int) -> float:
    folder = WORK / f"icarus{width}"
    generate(code, folder, width=width, io="frame")
    random = ", ".join(["$random"] * (width // 32))
    (WORK / "bench.v").write_text(BENCH.format(width=width, random=random, clocks=CLOCKS))
    subprocess.run(["iverilog", "-o", "bench.vvp", "bench.v", folder / "ecc_decoder.v"], cwd=WORK, check=True)
    start = time.perf_counter()
    subprocess.run(["vvp", "-n", "bench.vvp"], cwd=WORK, check=True, stdout=subprocess.DEVNULL)
    return CLOCKS / (time.perf_counter() - start)


def sim_seconds(code, simulator: str, **options) -> str:
    generate(code, WORK / "simulated", **options)
    start = time.perf_counter()
    if not all(verdict.passed for verdict in simulate(WORK / "simulated", simulator)):
        raise SystemExit(f"{code!r} failed in {simulator}")
    return f"{time.perf_counter() - start:.0f}"


def report() -> str:
    code = design("256x256", "box:3x3", "lattice")
    speeds = [f"{icarus_clocks_per_second(code, width):,.0f}" for width in WIDTHS]
    first = design("256x256", "box:3x3", detect="any:2")
    entry = design("4x72", "block:1x8+block:4x1", detect="any:2", check_bits=32)
    runs = [
        ["the README's first cores", "verilator", sim_seconds(first, "verilator", width=64, io="frame")],
        ["word cores of the HBM2 entry, 288 cells", "icarus", sim_seconds(entry, "icarus", io="word")],
    ]
    return f"""
Here Icarus simulates the decoder for 256x256 with `box:3x3`, with a random beat in each of {CLOCKS:,} clocks:

{table(["Width", *map(str, WIDTHS)], [["Clocks a second", *speeds]])}
These are the times of `clusterecc sim` on two cores, once Verilator's runtime is in the cache:

{table(["Cores", "Simulator", "Seconds"], runs)}
"""
