"""Kills each chip of a DDR3 module in turn, under LiteDRAM's SECDED and under a chipkill code of the same size.

    python examples/litedram_chipkill.py

The controller, the DRAM's model and the DMA engines are LiteDRAM's. It needs the extra `litex`, and Icarus Verilog.
"""

import random
import re
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

from litedram.common import LiteDRAMNativePort
from litedram.core import LiteDRAMCore
from litedram.frontend.bist import LFSR
from litedram.frontend.dma import LiteDRAMDMAReader, LiteDRAMDMAWriter
from litedram.frontend.ecc import LiteDRAMNativePortECC
from litedram.modules import MT41K128M16
from litedram.phy import dfi
from litedram.phy.model import SDRAMPHYModel
from litex.build.generic_platform import GenericPlatform, Pins
from litex.gen import LiteXModule
from migen import Array, Cat, ClockDomain, Constant, Display, Finish, If, Signal

from clusterecc.hdl.litex import ProtectedDramPort
from clusterecc.models import design

CLOCK = 100e6
CHIPS = 18
CHIP_PINS = 4
PINS = CHIPS * CHIP_PINS
# A burst of eight beats, each with 64 data bits.
WORD_BITS = 512
WORDS = 4
BENCH = """
module bench;
    reg clk = 0, rst = 1;
    top soc (.clk(clk), .rst(rst));
    always #5 clk = ~clk;
    initial #22 rst = 0;
    initial #100000 $finish;
endmodule
"""


class ShortRows(MT41K128M16):
    """Few cells, so that the simulator needs little memory."""

    nrows = 2048
    ncols = 32


class FailingDram(LiteXModule):
    """LiteDRAM on its model of a module. Each chip whose bit is set in `dead` gives noise."""

    def __init__(self) -> None:
        module = ShortRows(CLOCK, "1:4")
        geometry = module.geom_settings
        self.model = model = SDRAMPHYModel(module, data_width=PINS, clk_freq=CLOCK)
        self.dead = Signal(CHIPS)
        self.noise = LFSR(32, n_state=31, taps=[27, 30])
        dead_pins = Signal(2 * PINS)
        self.comb += dead_pins.eq(Cat(self.dead[pin % PINS // CHIP_PINS] for pin in range(2 * PINS)))
        pins = dfi.Interface(geometry.addressbits, geometry.bankbits, 1, 2 * PINS, model.settings.nphases)
        self.comb += pins.connect(model.dfi, omit={"rddata"})
        for phase, (seen, stored) in enumerate(zip(pins.phases, model.dfi.phases)):
            # A phase has two beats.
            noise = self.noise.o[2 * CHIP_PINS * phase :][: 2 * CHIP_PINS]
            garbage = Cat(*[noise[:CHIP_PINS]] * CHIPS, *[noise[CHIP_PINS:]] * CHIPS)
            self.comb += seen.rddata.eq(stored.rddata & ~dead_pins | garbage & dead_pins)
        phy = SimpleNamespace(dfi=pins, settings=model.settings)
        self.core = LiteDRAMCore(phy, geometry, module.timing_settings, CLOCK)


class Traffic(LiteXModule):
    """Writes the words. Then it reads them in rounds: with no dead chip, and then with each. It prints every read."""

    def __init__(self, port: LiteDRAMNativePort, words: list[int], dead: Signal) -> None:
        writes, reads = (LiteDRAMNativePort(mode, port.address_width, WORD_BITS) for mode in ("write", "read"))
        self.writer = writer = LiteDRAMDMAWriter(writes)
        self.reader = reader = LiteDRAMDMAReader(reads)
        written, asked, answered = (Signal(max=WORDS + 1) for _ in range(3))
        rounds = Signal(max=CHIPS + 2)
        is_writing = written < WORDS
        self.comb += [
            If(is_writing, writes.cmd.connect(port.cmd)).Else(reads.cmd.connect(port.cmd)),
            writes.wdata.connect(port.wdata),
            port.rdata.connect(reads.rdata),
            writer.sink.valid.eq(is_writing),
            writer.sink.address.eq(written),
            writer.sink.data.eq(Array(Constant(word, WORD_BITS) for word in words)[written]),
            reader.sink.valid.eq(asked < WORDS),
            reader.sink.address.eq(asked),
            reader.source.ready.eq(1),
            dead.eq(Cat(rounds == chip + 1 for chip in range(CHIPS))),
        ]
        self.sync += [
            If(writer.sink.valid & writer.sink.ready, written.eq(written + 1)),
            If(reader.sink.valid & reader.sink.ready, asked.eq(asked + 1)),
            If(reader.source.valid, answered.eq(answered + 1), Display("read %h", reader.source.data)),
            If(answered == WORDS, asked.eq(0), answered.eq(0), rounds.eq(rounds + 1)),
        ]
        self.done = rounds > CHIPS


def simulate(folder: Path, words: list[int], has_chipkill: bool) -> str:
    """Returns what the simulation prints."""
    platform = GenericPlatform("simulation", [(name, 0, Pins(1)) for name in ("clk", "rst")])
    top = LiteXModule()
    top.cd_sys = ClockDomain("sys")
    top.comb += [top.cd_sys.clk.eq(platform.request("clk")), top.cd_sys.rst.eq(platform.request("rst"))]
    top.dram = FailingDram()
    dram_port = top.dram.core.crossbar.get_port()
    if has_chipkill:
        # A codeword is two beats, in which one chip has a block of 2x4 cells.
        code = design(f"2x{PINS}", f"block:2x{CHIP_PINS}")
        top.ecc = ProtectedDramPort(platform, code, folder, dram_port, pipeline=2)
        port = top.ecc.port
        counts = top.ecc.corrected_reads, top.ecc.uncorrectable_reads
    else:
        port = LiteDRAMNativePort("both", dram_port.address_width, WORD_BITS)
        top.ecc = LiteDRAMNativePortECC(port, dram_port)
        counts = top.ecc.sec_errors, top.ecc.ded_errors
    top.traffic = Traffic(port, words, top.dram.dead)
    summary = Display("%0d corrected, %0d flagged", *(count.status for count in counts))
    top.sync += If(top.traffic.done, summary, Finish())

    verilog = platform.get_verilog(top.get_fragment(), name="top", regular_comb=False)
    for name, text in {"top.v": verilog.main_source, "bench.v": BENCH, **verilog.data_files}.items():
        (folder / name).write_text(text)
    sources = ["bench.v", "top.v", *(source[0] for source in platform.sources)]
    subprocess.run(["iverilog", "-g2005", "-o", "dram", *sources], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "dram"], cwd=folder, check=True, capture_output=True, text=True).stdout


def main(folder: Path) -> None:
    rng = random.Random(0)
    words = [rng.getrandbits(WORD_BITS) for _ in range(WORDS)]
    for title, has_chipkill in ("LiteDRAM's SECDED", False), ("chipkill", True):
        printed = simulate(folder, words, has_chipkill)
        reads = [int(word, 16) for word in re.findall(r"read (\w+)", printed)]
        is_right = [read == words[number % WORDS] for number, read in enumerate(reads)]
        sound, dead = is_right[:WORDS], is_right[WORDS:]
        [counts] = re.findall(r"\d+ corrected.*", printed)
        print(f"{title}: right are {sum(sound)} of {len(sound)} reads with no dead chip, ", end="")
        print(f"and {sum(dead)} of {len(dead)} with one; {counts}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
