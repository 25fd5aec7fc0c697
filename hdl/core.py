"""What every top module shares, so that one exporter can write them all."""

from collections.abc import Mapping
from typing import NamedTuple

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring

from ..models.code.block_code import BlockCode
from .backend.lowering import ONE_CLOCK
from .lib.logic import Block


class Port(NamedTuple):
    """A port of the Verilog, and the part of the component's signature that it stands for."""

    name: str
    is_input: bool
    value: Value
    meaning: str


class Core(Block):
    """A component that becomes a Verilog module of its own."""

    code: BlockCode
    is_clocked = True
    # A core that counts upsets leaves this undriven. `--harden` sets it for one clock for each upset that it repairs.
    masked_upset: Signal | None = None
    # With this, the member `warm_reset` takes the place of the reset port, and the full reset is a port of its own.
    has_warm_reset = False
    warm_reset: Signal
    # Each clock domain, with the prefix of its clock and reset ports.
    clock_domains: Mapping[str, str] = ONE_CLOCK

    @property
    def verilog_ports(self) -> list[Port]:
        """All but the clock and the reset."""
        raise NotImplementedError

    @property
    def probes(self) -> dict[str, Signal]:
        """The internal signals that benches and proofs watch, by their names in the Verilog."""
        return {}

    @property
    def bits_per_clock(self) -> float:
        raise NotImplementedError

    @property
    def title(self) -> str:
        """What it is, for the head of its file."""
        raise NotImplementedError

    @property
    def summary(self) -> str:
        """Its main figures, in one line."""
        raise NotImplementedError

    def wrapper(self) -> tuple[Module, dict[str, Signal]]:
        """A signal for each of the Verilog's ports, and a module that connects them to the component."""
        m = Module()
        signals = {}
        for port in self.verilog_ports:
            signal = signals[port.name] = Signal(len(port.value), name=port.name)
            m.d.comb += port.value.eq(signal) if port.is_input else signal.eq(port.value)
        return m, signals


def member_ports(interface: wiring.PureInterface, meanings: Mapping[str, str], prefix: str = "") -> list[Port]:
    """A port for each plain member of an interface."""
    return [
        Port(prefix + name, member.flow == wiring.In, getattr(interface, name), meanings[name])
        for name, member in interface.signature.members.items()
        if member.is_port
    ]
