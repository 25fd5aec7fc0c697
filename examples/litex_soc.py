"""Puts a protected memory on the Wishbone bus of a LiteX SoC, strikes it, and reads it through LiteX's interconnect.

    python examples/litex_soc.py

It needs the extra `litex`, and Icarus Verilog.
"""

import logging
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

from litex.build.generic_platform import GenericPlatform, Pins
from litex.gen import LiteXModule
from litex.soc.interconnect import wishbone
from migen import Array, ClockDomain, Display, If, Signal

from clusterecc.hdl.litex import ProtectedPeripheral
from clusterecc.models import design

# On import, LiteX takes each folder here that has a core.py for a processor, and this project's root has one.
with chdir(Path(__file__).parent):
    from litex.soc.integration.soc import SoCRegion
    from litex.soc.integration.soc_core import SoCMini

ORIGIN = 0x4000_0000
SRAM = 0x1000_0000
BENCH = """
module bench;
    reg clk = 0, rst = 1;
    wire done;
    top soc (.clk(clk), .rst(rst), .done(done));
    always #5 clk = ~clk;
    initial #22 rst = 0;
    initial #100000 $finish;
    always @(posedge done) $finish;
endmodule
"""


class Script(LiteXModule):
    """Stands in for a processor. A step is an address, and a word to write there or a label for what is read."""

    def __init__(self, steps: list[tuple[int, int | str]]) -> None:
        self.bus = bus = wishbone.Interface(data_width=32, addressing="word")
        self.done = Signal()
        step = Signal(max=len(steps) + 1)
        self.comb += [
            self.done.eq(step == len(steps)),
            bus.sel.eq(0xF),
            bus.cyc.eq(bus.stb),
            bus.adr.eq(Array(address // 4 for address, _ in steps)[step]),
            bus.we.eq(Array(isinstance(action, int) for _, action in steps)[step]),
            bus.dat_w.eq(Array(action if isinstance(action, int) else 0 for _, action in steps)[step]),
        ]
        self.sync += If(bus.ack | bus.err, bus.stb.eq(0), step.eq(step + 1)).Else(bus.stb.eq(~self.done))
        for number, (_, action) in enumerate(steps):
            if isinstance(action, str):
                self.sync += If(bus.ack & (step == number), Display(f"{action}: %h", bus.dat_r))
                self.sync += If(bus.err & (step == number), Display(f"{action}: bus error"))


def steps(ram: ProtectedPeripheral) -> list[tuple[int, int | str]]:
    def strike(cells: int) -> list[tuple[int, int | str]]:
        return [(ORIGIN + ram.offsets["INJECT_PATTERN"], cells), (ORIGIN + ram.offsets["INJECT"], 8)]

    return [
        (ORIGIN, "preloaded"),
        (ORIGIN + 8, 0xC0FFEE42),
        (SRAM, 0x12345678),
        *strike(0b111 << 4),
        (ORIGIN + 8, "after a burst of three"),
        (ORIGIN + ram.offsets["CORRECTED_COUNT"], "corrections"),
        (SRAM, "LiteX's own SRAM"),
        *strike(1 << 0 | 1 << 9),
        (ORIGIN + 8, "after two stray cells"),
    ]


def main(folder: Path) -> None:
    code = design("42", "box:3", detect="any:2")
    logging.disable(logging.WARNING)
    platform = GenericPlatform("simulation", [(name, 0, Pins(1)) for name in ("clk", "rst", "done")])
    soc = SoCMini(platform, 100_000_000, with_ctrl=False)
    soc.add_ram("sram", SRAM, size=0x100, contents=[0] * 64)
    soc.cd_sys = ClockDomain("sys")
    soc.protected = ram = ProtectedPeripheral(platform, code, folder, tiles=16, preload=bytes.fromhex("efbeadde"))
    soc.bus.add_slave("protected", ram.bus, SoCRegion(origin=ORIGIN, size=ram.size))
    soc.script = script = Script(steps(ram))
    soc.bus.add_master("script", script.bus)
    soc.comb += [soc.cd_sys.clk.eq(platform.request("clk")), soc.cd_sys.rst.eq(platform.request("rst"))]
    soc.comb += platform.request("done").eq(script.done)
    soc.finalize()

    verilog = platform.get_verilog(soc.get_fragment(), name="top", regular_comb=False)
    for name, text in {"top.v": verilog.main_source, "bench.v": BENCH, **verilog.data_files}.items():
        (folder / name).write_text(text)
    sources = ["bench.v", "top.v", *(source[0] for source in platform.sources)]
    subprocess.run(["iverilog", "-g2005", "-o", "soc", *sources], cwd=folder, check=True)
    subprocess.run(["vvp", "-n", "soc"], cwd=folder, check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
