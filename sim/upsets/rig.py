"""The Verilog around a core, which gives `campaign.cpp` the same ports for every kind and reaches each stored bit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate

from ...hdl.backend.flat_module import Variable
from ...models.algebra.integers import ceil_div
from .channels import Workload
from .storage import Storage

RIG = "upset_rig"
# Verilator keeps a port of more than two words of 32 bits as an array of them.
_FEWEST_WORDS = 3


class Packing:
    """The payloads of several channels in one port. Each starts at a new word of 32 bits."""

    def __init__(self, payloads: Iterable[Sequence[str]], widths: Mapping[str, int]) -> None:
        self._payloads = list(payloads)
        self._widths = widths
        self.words = [max(1, ceil_div(sum(widths[port] for port in ports), 32)) for ports in self._payloads]
        self.bits = 32 * max(_FEWEST_WORDS, sum(self.words))

    def fields(self, channel: int) -> Iterator[tuple[str, int]]:
        """Each port, with its lowest bit within the channel."""
        ports = self._payloads[channel]
        return zip(ports, accumulate((self._widths[port] for port in ports), initial=0))

    def slices(self, name: str) -> Iterator[tuple[str, str]]:
        """Each port, with its part of the vector `name`."""
        for channel, first in enumerate(list(accumulate(self.words, initial=0))[:-1]):
            for port, low in self.fields(channel):
                yield port, f"{name}[{32 * first + low} +: {self._widths[port]}]"


def rig_source(
    top: str, ports: Sequence[Variable], load: Workload, sent: Packing, got: Packing, storage: Sequence[Storage]
) -> str:
    """At a rising edge of `poke`, one bit of `target` is flipped, or else compared with its other copies."""
    drivers = _drivers(load, sent)
    lines = [f"wire [{port.width - 1}:0] {port.name};" for port in ports]
    for port in ports:
        if port.kind == "input" and port.name not in load.driven:
            lines.append(f"assign {port.name} = {drivers.get(port.name) or _idle_level(port.name)};")
    lines += [load.logic, f"{top} core ({', '.join(f'.{port.name}({port.name})' for port in ports)});"]
    lines += [f"assign {part} = {port};" for port, part in got.slices("got")]
    conditions = {
        "taken": [channel.is_taken for channel in load.inputs],
        "given": [channel.is_valid for channel in load.outputs],
        "flagged": [channel.is_flagged for channel in load.outputs],
        "ends": [channel.is_last for channel in load.outputs],
    }
    lines += [f"assign {name}[{k}] = {text};" for name, texts in conditions.items() for k, text in enumerate(texts)]
    outputs = [port for port in ports if port.kind == "output"]
    validity = {port: channel.is_valid for channel in load.outputs for port in (*channel.payload, *channel.remarks)}
    watched = (f"{validity[p.name]} ? {p.name} : {p.width}'d0" if p.name in validity else p.name for p in outputs)
    lines.append(f"assign watched = {{{', '.join(watched)}}};")
    lines += ["always @(posedge poke) case (target)", *_pokes(storage), "endcase"]
    watched_bits = 32 * _FEWEST_WORDS + sum(port.width for port in outputs)
    return f"""module {RIG} (
    input wire clock, resetting, poke, flips,
    input wire [31:0] target, word, place,
    input wire [7:0] offered, accepts,
    input wire [{sent.bits - 1}:0] sent,
    output wire [7:0] taken, given, flagged, ends,
    output wire [{got.bits - 1}:0] got,
    output wire [{watched_bits - 1}:0] watched,
    output reg disagrees
);
{"".join(f"    {line}{chr(10)}" for line in lines)}endmodule
"""


def _drivers(load: Workload, sent: Packing) -> dict[str, str]:
    drivers = dict(sent.slices("sent"))
    drivers |= {port: f"offered[{k}]" for k, channel in enumerate(load.inputs) for port in channel.valid}
    return drivers | {channel.ready: f"accepts[{k}]" for k, channel in enumerate(load.outputs) if channel.ready}


def _idle_level(port: str) -> str:
    """All clocks are one, and so are all resets."""
    levels = {"clk": "clock", "rst": "resetting", "rst_n": "!resetting"}
    return next((level for ending, level in levels.items() if port.endswith(ending)), "0")


def _pokes(storage: Sequence[Storage]) -> Iterator[str]:
    def value(one: Storage) -> str:
        return f"core.{one.path}{'[word]' if one.depth else ''}"

    copies: dict[str, list[Storage]] = {}
    for one in storage:
        copies.setdefault(one.original, []).append(one)
    for index, one in enumerate(storage):
        differences = [f"{value(one)} != {value(other)}" for other in copies[one.original] if other is not one]
        flip = f"{value(one)} <= {value(one)} ^ ({one.width}'d1 << place);"
        yield f"    {index}: if (flips) {flip} else disagrees <= {' || '.join(differences) or 0};"
