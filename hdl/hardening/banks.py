"""The helper RAMs of a module, each as a bank of the arrays that share all their addresses and enables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from ...models.exceptions import InputError
from ..backend.expressions import FALSE, Expression, MemoryWord, bitwise
from ..backend.flat_module import Clocked, Domain, FlatModule, Item, Update, Variable
from .editor import guarded_updates

# Up to this depth a ROM stays logic, which holds no state. Synthesis would put a deeper one in a RAM.
_DEEPEST_LOGIC = 64


class RamPort(NamedTuple):
    domain: Domain
    enable: Expression
    address: Expression


class Lane(NamedTuple):
    """One array. A ROM has no writer."""

    array: Variable
    writer: Clocked | None
    read_registers: list[Clocked]


@dataclass
class Bank:
    """`reads` has only the ports with a register."""

    write: RamPort | None
    reads: tuple[RamPort, ...]
    lanes: list[Lane] = field(default_factory=list)

    @property
    def is_written(self) -> Expression:
        return self.write.enable if self.write else FALSE


def holds_state(variable: Variable, module: FlatModule) -> bool:
    """A deep ROM becomes a RAM with first contents, unless the style has no such RAMs."""
    style = module.style
    if variable.kind == "rom":
        return variable.depth > _DEEPEST_LOGIC and not (style.no_initial_values or style.ram_modules)
    return variable.kind == "ram" and not variable.carries_code


def first_update(port: Clocked) -> tuple[Update, Expression]:
    """What a port does, and when."""
    update, guards = next(guarded_updates(port.statements))
    return update, bitwise("&", guards)


def memory_read_by(item: Item) -> str | None:
    """The name of a memory, if the item is its read register."""
    if not isinstance(item, Clocked) or not item.is_memory_port or not item.statements:
        return None
    update, _ = first_update(item)
    return update.value.name if update.address is None and isinstance(update.value, MemoryWord) else None


def banks_of(module: FlatModule, arrays: Sequence[Variable]) -> list[Bank]:
    banks: dict[object, Bank] = {}
    for lane in _lanes(module, arrays):
        write = _access(lane.writer) if lane.writer else None
        reads = tuple(map(_access, lane.read_registers))
        name = lane.array.name
        if len({access.domain for access in (write, *reads) if access}) != 1:
            raise InputError(f"--harden cannot repair {name}, which is not written and read on one clock", "Drop it")
        if lane.writer and [update.value.width for update, _ in guarded_updates(lane.writer.statements)] != [
            lane.array.width
        ]:
            raise InputError(f"--harden cannot repair {name}, which has more than one write enable", "Drop it")
        key = name.rstrip("0123456789"), lane.array.depth, write, reads
        banks.setdefault(key, Bank(write, reads)).lanes.append(lane)
    return list(banks.values())


def _lanes(module: FlatModule, arrays: Sequence[Variable]) -> Iterator[Lane]:
    ports = [item for item in module.items if isinstance(item, Clocked) and item.is_memory_port]
    writers = {port.name: port for port in ports}
    sources = [memory_read_by(port) for port in ports]
    for array in arrays:
        read_registers = [port for port, source in zip(ports, sources) if source == array.name]
        yield Lane(array, writers.get(array.name), read_registers)


def _access(port: Clocked) -> RamPort:
    update, enable = first_update(port)
    word = update.value
    return RamPort(port.domain, enable, update.address or cast(MemoryWord, word).address)
