"""Seeded random Amaranth designs, written in both languages, against Amaranth's own simulator."""

import operator
import random
import re
import subprocess

import pytest
from amaranth.hdl import Array, Cat, Const, EnableInserter, Module, Mux, Shape, Signal
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator
from hardware import assert_lint_clean, needs_ghdl, needs_icarus

from clusterecc.hdl.backend.lowering import lower
from clusterecc.hdl.backend.style import HdlStyle
from clusterecc.hdl.backend.verilog import verilog_text
from clusterecc.hdl.backend.vhdl import vhdl_text

CLOCKS = 40
INPUT_BITS = 24
BINARY = [getattr(operator, name) for name in "add sub mul and_ or_ xor eq ne lt le gt ge".split()]  # noqa: SIM905
# Names that are keywords in one language or both, or that differ only in case or underscores.
NAMES = ["reg", "signal", "out", "next", "wire", "Data", "data", "_data_", "index", "9lives", "a__b", "logic"]


class RandomDesign:
    def __init__(self, seed, has_first_values):
        self.rng = random.Random(seed)
        self.has_first_values = has_first_values
        self.given = Signal(INPUT_BITS, name="given")
        self.values = [self.given[:1], self.given[1:4], self.given[4:9].as_signed(), self.given[9:]]
        self.m = Module()
        for stage in range(3):
            m = Module()
            self.m.submodules[f"stage{stage}"] = EnableInserter(self.given[stage] | self.given[5])(m) if stage else m
            for _ in range(6):
                self.add_signal(m)
            self.add_memory(m, stage)
        self.result = Signal(sum(map(len, self.values[4:])), name="result")
        self.m.d.comb += self.result.eq(Cat(self.values[4:]))

    def part(self, value, most=10):
        low = self.rng.randrange(len(value)) * (self.rng.random() < 0.3)
        return value[low : low + self.rng.randint(1, most)]

    def expression(self, depth=3):
        rng = self.rng
        if not depth or rng.random() < 0.15:
            bits = rng.randint(1, 5)
            constant = Const(rng.choice([0, (1 << bits) - 1, rng.getrandbits(bits)]), bits)
            return constant if rng.random() < 0.25 else rng.choice(self.values)
        a, b, c = (self.expression(depth - 1) for _ in range(3))
        value = rng.choice(
            [
                *[lambda: rng.choice(BINARY)(a, b)] * 6,
                lambda: rng.choice([~a, -a, a.any(), a.all(), a.xor(), a.bool(), a.as_signed(), abs(a)]),
                lambda: rng.choice([operator.lshift, operator.rshift])(a, self.part(b, 3)),
                lambda: Mux(a, b, c),
                lambda: Cat(self.part(a), self.part(b, 1).replicate(3), c),
                # Amaranth's simulator shifts stray high bits into a part of anything but a concatenation.
                lambda: Cat(a).bit_select(self.part(b, 3), rng.randint(1, 4)),
                lambda: Cat(a).word_select(self.part(b, 2), rng.randint(1, 3)),
                lambda: Array([a, b, c, a])[self.part(c, 2)].as_value(),
                lambda: a.matches(*("".join(rng.choices("01--", k=len(a))) for _ in range(2))),
            ]
        )()
        return self.part(value, 14) if len(value) > 14 or rng.random() < 0.2 else value

    def add_signal(self, m):
        rng = self.rng
        shape = Shape(rng.randint(1, 9), rng.random() < 0.3)
        init = Const(rng.getrandbits(shape.width), shape).value
        signal = Signal(
            shape, name=rng.choice(NAMES), init=init, reset_less=self.has_first_values and rng.random() < 0.3
        )
        domain = rng.choice(["comb", "sync"])
        if domain == "sync":
            self.values.append(signal)

        def assign():
            m.d[domain] += (self.part(signal) if rng.random() < 0.3 else signal).eq(self.expression())

        if rng.random() < 0.6:
            assign()
        if rng.random() < 0.5:
            with m.If(self.expression(2).any()):
                assign()
            with m.Elif(self.expression(1).as_unsigned()):
                assign()
            with m.Else():
                assign()
        if rng.random() < 0.3:
            with m.Switch(Cat(self.part(self.expression(1), 2), 0)[:2]):
                for pattern in rng.sample(["00", "1-", "-1", "10"], 2):
                    with m.Case(pattern):
                        assign()
        if domain == "comb":
            self.values.append(signal)

    def add_memory(self, m, stage):
        rng = self.rng
        is_ram = self.has_first_values and rng.random() < 0.7
        m.submodules.memory = memory = Memory(shape=6, depth=4, init=[rng.getrandbits(6) for _ in range(4)])
        writers = [memory.write_port(granularity=rng.choice([2, 6]))] if is_ram else []
        for writer in writers:
            m.d.comb += [port.eq(self.expression(1)) for port in (writer.addr, writer.data, writer.en)]
        # A read port starts unknown, so what it gives is taken only after a clock. The first stage always runs.
        is_clocked = stage == 0
        reader = (
            memory.read_port(domain="sync", transparent_for=writers) if is_clocked else memory.read_port(domain="comb")
        )
        m.d.comb += reader.addr.eq(self.expression(1))
        has_read = Signal()
        m.d.sync += has_read.eq(1)
        word = Signal(6)
        m.d.comb += word.eq(Mux(has_read, reader.data, 0))
        self.values.append(word)


def simulated(seed, style):
    """The inputs and the results of each clock."""
    design = RandomDesign(seed, not style.no_initial_values)
    inputs = [design.rng.getrandbits(INPUT_BITS) for _ in range(CLOCKS)]
    results = []

    async def bench(sim):
        for value in inputs:
            sim.set(design.given, value)
            results.append(sim.get(design.result))
            await sim.tick()

    simulator = Simulator(design.m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return inputs, results


def written(seed, style):
    design = RandomDesign(seed, not style.no_initial_values)
    return lower(design.m, "dut", {"given": design.given, "result": design.result}, style=style), len(design.result)


def style_for(seed, language):
    return HdlStyle(["sync", "async"][seed % 2], ["high", "low"][seed // 2 % 2], seed % 3 == 0, language)


def printed(command, folder):
    output = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    return [int(line, 2) for line in re.findall(r"(?m)^result (\w+)$", output)]


@needs_icarus
@pytest.mark.parametrize("seed", range(18))
def test_verilog(seed, tmp_path):
    style = style_for(seed, "verilog")
    inputs, results = simulated(seed, style)
    module, bits = written(seed, style)
    text = verilog_text(module)
    assert not (style.no_initial_values and re.search(r"\binitial\b|reg [^;]* = ", text))
    assert not re.search(r"~\d+'[bdh]|[&|^] 1'b[01]\b", text)
    (tmp_path / "dut.v").write_text(text)
    # Only a design with no initial values needs its reset.
    steps = ["rst = 1; #1 clk = 1; #1 clk = 0; rst = 0;"] * style.no_initial_values
    steps += [f'given = {value}; #1 $display("result %b", result); clk = 1; #1 clk = 0;' for value in inputs]
    (tmp_path / "bench.v").write_text(
        f"module bench; reg clk = 0, rst = 0; reg [{INPUT_BITS - 1}:0] given = 0; wire [{bits - 1}:0] result;\n"
        f"dut dut(clk, {'!' * style.is_active_low}rst, given, result);\n"
        f"initial begin #1 {' '.join(steps)} end endmodule\n"
    )
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v", "dut.v"], cwd=tmp_path, check=True)
    assert printed(["vvp", "bench"], tmp_path) == results
    # Random logic holds comparisons and selections that only Verilator's deeper look finds to be foregone.
    assert_lint_clean(tmp_path / "dut.v", waived=["UNSIGNED", "CMPCONST", "UNUSEDSIGNAL"])


@needs_ghdl
@pytest.mark.parametrize("seed", range(18, 36))
def test_vhdl(seed, tmp_path):
    style = style_for(seed, "vhdl")
    inputs, results = simulated(seed, style)
    module, bits = written(seed, style)
    (tmp_path / "dut.vhd").write_text(vhdl_text(module))
    idle = int(style.is_active_low)
    tick = "clk <= '1'; wait for 1 ns; clk <= '0';"
    steps = [f"rst <= '{1 - idle}'; wait for 1 ns; {tick} rst <= '{idle}';"] * style.no_initial_values
    shown = 'write(output, "result " & to_string(result) & LF);'
    steps += [f'given <= {INPUT_BITS}d"{value}"; wait for 1 ns; {shown} {tick}' for value in inputs]
    (tmp_path / "bench.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all; use std.textio.all; entity bench is end;\n"
        f"architecture run of bench is signal clk : std_logic := '0'; signal rst : std_logic := '{idle}';\n"
        f"signal given : std_logic_vector({INPUT_BITS - 1} downto 0);\n"
        f"signal result : std_logic_vector({bits - 1} downto 0);\n"
        "begin dut : entity work.dut port map (clk, rst, given, result);\n"
        f"process begin {' '.join(steps)} wait; end process; end;\n"
    )
    subprocess.run(["ghdl", "-a", "--std=93", "-Werror", "dut.vhd"], cwd=tmp_path, check=True)
    subprocess.run(["ghdl", "-a", "--std=08", "dut.vhd", "bench.vhd"], cwd=tmp_path, check=True)
    assert printed(["ghdl", "-r", "--std=08", "bench"], tmp_path) == results
