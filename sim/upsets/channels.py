"""Traffic as transfers on channels, so that one driver can serve every kind of core and follow it out of step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Offer(NamedTuple):
    """The values of some input ports. It is made `pause` clocks after the core has given `after` answers in all."""

    values: Mapping[str, int]
    after: int = 0
    pause: int = 0


@dataclass
class InputChannel:
    """The ports `valid` are set while an offer stands. `is_taken` is a condition on the ports, in Verilog."""

    valid: Sequence[str]
    is_taken: str
    offers: list[Offer] = field(default_factory=list)

    @property
    def payload(self) -> list[str]:
        return sorted({port for offer in self.offers for port in offer.values})


@dataclass(frozen=True)
class OutputChannel:
    """The conditions are in Verilog. A flag excuses the `payload` of the answers up to the one that `is_last`.

    The `remarks` mean something only beside an answer, and do not make it wrong.
    """

    is_valid: str
    ready: str | None
    payload: Sequence[str]
    is_flagged: str = "0"
    is_last: str = "1"
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Workload:
    """`patience` is the most clocks for which a sound core does nothing.

    Inputs that no channel has are 0, but for those that are `driven` by `logic`, which is Verilog. With `count_at`, the
    very last answer has the core's count of upsets from that bit of its payload on.
    """

    inputs: Sequence[InputChannel]
    outputs: Sequence[OutputChannel]
    patience: int
    logic: str = ""
    driven: Sequence[str] = ()
    count_at: int | None = None
    # The widths of the wires that `logic` declares, and that a payload names.
    wires: Mapping[str, int] = field(default_factory=dict)


def random_number(bits: int, rng: np.random.Generator) -> int:
    return int.from_bytes(rng.bytes(bits // 8 + 1), "little") % (1 << bits)
