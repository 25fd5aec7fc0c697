"""The self-test: data source, encoder, injector, decoder and comparison."""

from math import ceil
from typing import Any

from amaranth.hdl import Cat, ClockSignal, Const, Instance, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib.wiring import Out

from ...hdl.backend.style import HdlStyle
from ...hdl.backend.verilog import to_verilog
from ...hdl.core import Core
from ...hdl.export.core_set import banner
from ...hdl.export.kinds import kind_for
from ...hdl.lib.logic import Block, constant_select, wire
from ...models.code.block_code import BlockCode
from ...models.exceptions import InputError
from .injector import ROUND, Injector, plan_errors
from .prbs import prbs
from .reporter import Reporter

BAUD = 115_200
COUNT_LEDS = 6


def _port_bits(core: Core, name: str) -> int:
    return next(len(port.value) for port in core.verilog_ports if port.name == name)


class SelfTest(Block):
    """Runs frames through the modules `NAME_encoder` and `NAME_decoder`, exactly as `generate` writes them.

    A frame fails if its payload, its framing or its flags are not as expected. So does a long silence.
    `passing` is set once a frame has passed, until the first failure; then `failed` is, until reset.
    `count` holds bits of the number of corrected frames, the lowest changing a few times a second.
    """

    def __init__(self, code: BlockCode, name: str, width: int, clock_hz: int) -> None:
        self.code = code
        self.name = name
        self.clock_hz = clock_hz
        if not code.payload_bytes:
            raise InputError(f"this code has {code.data_bits} data bits, less than a byte", "Choose a larger array")
        self.cores = kind_for(code, "payload").cores(name, code, {"width": width}).cores
        decoder = self.cores["decoder"]
        if _port_bits(decoder, "s_axis_tdata") != _port_bits(self.cores["encoder"], "m_axis_tdata"):
            raise InputError(
                f"the {code.family} decoder takes soft values, and the self-test has only the encoder's bits",
                "Check its cores with `clusterecc generate` and `clusterecc sim`",
            )
        self.width = decoder.width
        self.beats = decoder.beats
        self.statuses, self.strikes = plan_errors(code, self.beats)
        self.frame_clocks = ceil(decoder.clocks_per_frame)
        self.patience = (
            2 * (sum(core.latency for core in self.cores.values()) + self.frame_clocks) + decoder.max_stall_clocks + 16
        )
        # By then a silent decoder has counted as a failure, and a sound one has met every kind of frame.
        self.first_report = self.patience + 4 * (ROUND * self.frame_clocks + decoder.max_stall_clocks)
        super().__init__({"tx": Out(1), "passing": Out(1), "failed": Out(1), "count": Out(COUNT_LEDS)})

    def _instance(self, m: Module, role: str) -> dict[str, Signal]:
        ports = {}
        connections = {}
        for port in self.cores[role].verilog_ports:
            ports[port.name] = Signal(len(port.value), name=f"{role}_{port.name}")
            connections[f"{'i' if port.is_input else 'o'}_{port.name}"] = ports[port.name]
        m.submodules[role] = Instance(f"{self.name}_{role}", i_clk=ClockSignal(), i_rst=ResetSignal(), **connections)
        return ports

    def _payloads(self, m: Module, step: Value, name: str) -> dict[str, Any]:
        """A stream of pseudo-random payloads. Two such streams agree."""
        whole, rest = divmod(8 * self.code.payload_bytes - 1, self.width)
        beat = Signal(range(whole + 2), name=f"{name}_beat")
        last = wire(m, beat == whole, f"{name}_last")
        with m.If(step):
            m.d.sync += beat.eq(Mux(last, 0, beat + 1))
        used = Mux(last, (2 << rest) - 1, (1 << self.width) - 1)
        members = {"tdata": prbs(m, self.width, step, name) & used, "tlast": last}
        return members | ({"tkeep": used[::8]} if self.width % 8 == 0 else {})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        encoder = self._instance(m, "encoder")
        decoder = self._instance(m, "decoder")
        m.submodules.injector = injector = Injector(self.beats, self.strikes)
        m.submodules.reporter = counts = Reporter(round(self.clock_hz / BAUD), self.first_report, self.clock_hz)

        sent = self._payloads(m, encoder["s_axis_tready"], "sent")
        m.d.comb += [encoder[f"s_axis_{member}"].eq(value) for member, value in sent.items()]
        m.d.comb += [
            encoder["s_axis_tvalid"].eq(1),
            encoder["m_axis_tready"].eq(decoder["s_axis_tready"]),
            injector.moved.eq(encoder["m_axis_tvalid"] & decoder["s_axis_tready"]),
            injector.last.eq(encoder["m_axis_tlast"]),
            decoder["s_axis_tdata"].eq(encoder["m_axis_tdata"] ^ injector.bits),
            decoder["s_axis_tvalid"].eq(encoder["m_axis_tvalid"]),
            decoder["s_axis_tlast"].eq(encoder["m_axis_tlast"]),
            decoder["m_axis_tready"].eq(1),
        ]

        arrived = decoder["m_axis_tvalid"]
        flags = decoder["m_axis_tuser"]
        wanted = self._payloads(m, arrived, "wanted")
        turn = counts.frames[: ROUND.bit_length() - 1]
        wanted["tuser"] = constant_select([turn == k for k in range(ROUND)], self.statuses, len(flags))
        differs = wire(
            m, Cat(decoder[f"m_axis_{member}"] != value for member, value in wanted.items()).any(), "differs"
        )
        ended = wire(m, arrived & wanted["tlast"], "ended")
        was_wrong = Signal()
        silence = Signal(range(self.patience + 1))
        is_stuck = wire(m, silence == self.patience, "is_stuck")
        m.d.sync += silence.eq(Mux(ended | is_stuck, 0, silence + 1))
        with m.If(arrived):
            m.d.sync += was_wrong.eq(~ended & (was_wrong | differs))
        with m.If(ended):
            for count, step in (
                (counts.frames, Const(1)),
                (counts.corrected, flags[0]),
                (counts.uncorrectable, flags[1]),
            ):
                m.d.sync += count.eq(count + step)
        with m.If(is_stuck | (ended & (was_wrong | differs))):
            m.d.sync += [counts.failures.eq(counts.failures + ~counts.failures.all()), self.failed.eq(1)]
            m.d.sync += self.passing.eq(0)
        with m.Elif(ended):
            m.d.sync += self.passing.eq(~self.failed)

        lowest = (self.clock_hz // self.frame_clocks // 16).bit_length()
        m.d.comb += [self.tx.eq(counts.tx), self.count.eq(counts.corrected[lowest:])]
        return m


def selftest_verilog(design: SelfTest, no_initial_values: bool = False) -> str:
    """The module `NAME_selftest`, which needs the files of the two cores beside it."""
    ports = {name: getattr(design, name) for name in design.signature.members}
    what = f"A self-test for a clock of {design.clock_hz:,} Hz. It reports on tx, at {BAUD:,} baud, 8N1."
    style = HdlStyle(no_initial_values=no_initial_values)
    return to_verilog(design, f"{design.name}_selftest", ports, header=banner(design.code, what), style=style)
