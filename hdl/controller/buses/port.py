"""What all bus ports share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import Block, disguised, kept_flag
from ..layout import AddressMap


@dataclass(frozen=True)
class BusSettings:
    bursts: bool = False
    data_width: int = 32
    id_width: int = 0

    @property
    def tag_bits(self) -> int:
        """On a bus with IDs, a request carries its ID and whether it ends its burst."""
        return self.id_width + 1 if self.id_width else 0


class BusPort(Block):
    """A bus's side of the controller, with one register on the way in and one on the way out.

    Ports:
        bus (in): the members that `members` lists.
        requests (out), answers (in): streams. A request that is not speculative holds until it is taken.
        abandon (out): the speculative requests under way are not wanted. It holds until the engine `is_idle` (in).
    """

    # What the names of its Verilog ports start with.
    prefix: ClassVar[str]
    protocol: ClassVar[str]
    # The settings that it takes.
    defaults: ClassVar[Mapping[str, Any]] = {}
    # Whether a write can be asked for before the one before it is answered.
    overlaps_writes: ClassVar[bool] = True
    # Whether reads and writes have channels of their own.
    has_channels: ClassVar[bool] = False

    def __init__(self, layout: AddressMap, settings: BusSettings) -> None:
        self.layout = layout
        self.settings = settings
        super().__init__(
            {
                "bus": In(wiring.Signature(self.members())),
                "requests": Out(stream.Signature(layout.request)),
                "answers": In(layout.shape.answers),
                "abandon": Out(1),
                "is_idle": In(1),
            }
        )

    def members(self) -> dict[str, wiring.Member]:
        """The bus's signals, as its manager sees them."""
        raise NotImplementedError

    @property
    def title(self) -> str:
        """The protocol with its settings, for the datasheet."""
        return self.protocol

    @property
    def overlaps_reads(self) -> bool:
        return True

    def read_data(self, m: Module) -> Value:
        answer = self.answers.payload
        return Mux(kept_flag(m, answer.error | answer.is_write, "has_no_data"), 0, answer.data)


def hold(m: Module, name: str, valid: Value, ready: Signal, is_taken: Value, *fields: Signal) -> list[Signal]:
    """A register for a channel, whose `ready` it drives. Returns whether it is full, and its fields."""
    is_full = Signal(name=f"has_{name}")
    held = [Signal.like(field, name=f"held_{field.name}", reset_less=True) for field in fields]
    m.d.comb += ready.eq(~is_full | is_taken)
    with m.If(ready):
        m.d.sync += is_full.eq(valid)
    # A copy of `ready`, which saves this enable a level of logic.
    with m.If(kept_flag(m, valid & (~disguised(m, is_full, f"is_{name}_full") | is_taken), f"takes_{name}")):
        m.d.sync += [register.eq(field) for register, field in zip(held, fields)]
    return [is_full, *held]


def take_turns(m: Module, requests: stream.Interface, has_read: Value, has_write: Value) -> None:
    """Offer the read or the write. When both wait they alternate, and the choice stands until it is taken."""
    is_write = requests.payload.is_write
    prefers_write = Signal()
    with m.If(requests.valid):
        m.d.sync += prefers_write.eq(is_write ^ requests.ready)
    m.d.comb += requests.valid.eq(has_read | has_write)
    m.d.comb += is_write.eq(kept_flag(m, has_write & (prefers_write | ~has_read), "is_write"))
