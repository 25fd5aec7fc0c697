"""Moves each RAM into a small module of its own, which an ASIC team can replace by a macro."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from textwrap import wrap
from typing import NamedTuple

from .expressions import TRUE, BitRange, Expression, MemoryWord, concatenated
from .flat_module import (
    CLOCK,
    Assignment,
    Branch,
    Clocked,
    Domain,
    FlatModule,
    Instantiation,
    Item,
    Statement,
    Update,
    Variable,
    mentions,
)

_WORDS = "words"
_COMMENT_WIDTH = 100


class _Access(NamedTuple):
    """A port of a RAM. A read with no domain is combinational."""

    domain: Domain | None
    enable: Expression
    address: Expression


@dataclass
class _Lane:
    """An array of the flat module, with the items that write and read it."""

    array: Variable
    writer: Clocked
    readers: list[Item]

    @property
    def accesses(self) -> tuple[_Access, ...]:
        """The write, then the reads."""
        return tuple(_access(item) for item in (self.writer, *self.readers))

    @property
    def written(self) -> Expression:
        return _guarded_update(self.writer)[1].value


def _guarded_update(port: Clocked) -> tuple[Expression, Update]:
    match port.statements:
        case [Update() as update]:
            return TRUE, update
        case [Branch(enable, [Update() as update], [])]:
            return enable, update
    raise NotImplementedError(f"a RAM module has no port like that of {port.name}")


def _access(item: Item) -> _Access:
    if isinstance(item, Clocked):
        enable, update = _guarded_update(item)
        if update.address is not None:
            return _Access(item.domain, enable, update.address)
        if isinstance(update.value, MemoryWord):
            return _Access(item.domain, enable, update.value.address)
    if isinstance(item, Assignment) and isinstance(item.value, MemoryWord):
        return _Access(None, TRUE, item.value.address)
    raise NotImplementedError(f"{item.name} does more than read a RAM")


def _lanes(module: FlatModule) -> Iterator[_Lane]:
    readers: dict[str, list[Item]] = {}
    for item in module.items:
        for name in {leaf.name for leaf in mentions(item) if isinstance(leaf, MemoryWord)}:
            readers.setdefault(name, []).append(item)
    for item in module.items:
        if isinstance(item, Clocked) and module.variables[item.name].kind == "ram":
            yield _Lane(module.variables[item.name], item, readers[item.name])


def _side_by_side(module: FlatModule) -> list[list[_Lane]]:
    """The lanes into which a RAM was cut for an FPGA's blocks are one macro again."""
    rams: dict[object, list[_Lane]] = {}
    for lane in _lanes(module):
        array = lane.array
        rams.setdefault((array.name.rstrip("0123456789"), array.depth, lane.accesses), []).append(lane)
    return list(rams.values())


class _Ram:
    """One RAM module, and its instance."""

    def __init__(self, top: FlatModule, lanes: Sequence[_Lane]) -> None:
        self._top = top
        self._lanes = lanes
        self._write, *self._reads = lanes[0].accesses
        self._width = sum(lane.array.width for lane in lanes)
        self._depth = lanes[0].array.depth
        first_name = lanes[0].array.name
        self._label = (first_name if len(lanes) == 1 else first_name.rstrip("0123456789")).rstrip("_")
        self._has_one_clock = all(read.domain in (None, self._write.domain) for read in self._reads)
        first = self._reads[0]
        is_shared = (first.domain, first.address) == (self._write.domain, self._write.address)
        self._has_one_port = len(self._reads) == 1 and is_shared
        self._sides = ["read"] if len(self._reads) == 1 else [f"read{k}" for k in range(len(self._reads))]
        self.name = f"{top.name}_{self._label}"

    def _clock_of(self, side: str) -> Domain:
        return Domain() if self._has_one_clock else Domain(f"{side}_", f"{side}_")

    def _address_of(self, side: str) -> str:
        return "address" if self._has_one_port else f"{side}_address"

    def _inputs(self) -> dict[str, Expression]:
        """Each input port, with what the top module gives it."""
        inputs: dict[str, Expression] = {}
        for side, access in zip(("write", *self._sides), (self._write, *self._reads)):
            if access.domain:
                inputs[self._clock_of(side).clock] = BitRange(1, access.domain.clock)
                inputs[f"{side}_enable"] = access.enable
            inputs[self._address_of(side)] = access.address
            if side == "write":
                inputs["write_data"] = concatenated([lane.written for lane in self._lanes])
        return inputs

    def definition(self) -> FlatModule:
        inputs = {name: Variable(name, "input", value.width) for name, value in self._inputs().items()}
        outputs = [Variable(f"{side}_data", "output", self._width) for side in self._sides]
        words = replace(self._lanes[0].array, name=_WORDS, width=self._width, initial=())
        variables = {variable.name: variable for variable in (*inputs.values(), *outputs, words)}

        def port(side: str, update: Update) -> Clocked:
            enabled: list[Statement] = [Branch(inputs[f"{side}_enable"].whole, [update])]
            return Clocked(update.name, enabled, is_memory_port=True, domain=self._clock_of(side))

        write = Update(_WORDS, 0, inputs["write_data"].whole, inputs[self._address_of("write")].whole)
        items: list[Item] = [port("write", write)]
        for side, read, output in zip(self._sides, self._reads, outputs):
            word: Expression = MemoryWord(self._width, _WORDS, inputs[self._address_of(side)].whole)
            if read.domain:
                register = variables[f"{side}_word"] = Variable(f"{side}_word", "register", self._width)
                items.append(port(side, Update(register.name, 0, word)))
                word = register.whole
            items.append(Assignment(output.name, word))
        ports = [*inputs.values(), *outputs]
        sections = {"a model, for simulation and for FPGAs": items}
        return FlatModule(self.name, self._top.style, ports, variables, sections, comment=self._timing())

    def _timing(self) -> str:
        """All that the core relies on, and so all that a macro must do."""
        write_clock = self._clock_of("write").clock
        sentences = [
            f"A RAM of {self._depth} words of {self._width} bits. A macro with this timing can take its place.",
            f"Write: at a rising edge of {write_clock} with write_enable set, the word at {self._address_of('write')} "
            "becomes write_data.",
        ]
        for side, read in zip(self._sides, self._reads):
            address = self._address_of(side)
            if read.domain is None:
                sentences.append(
                    f"Read: {side}_data follows the word at {address} with no clock, as in a register file."
                )
                continue
            until = "the next read or write" if self._has_one_port else "the next read"
            clock = CLOCK if self._has_one_clock else self._clock_of(side).clock
            sentences.append(
                f"Read: after a rising edge of {clock} with {side}_enable set, {side}_data is the word at {address}. "
                f"It holds until {until}. It may be anything if that word is being written at that edge."
            )
        sentences.append("A word that was never written, or that lies beyond the last, may be read as anything.")
        return "\n".join(line for sentence in sentences for line in wrap(sentence, _COMMENT_WIDTH))

    def instantiate(self, variables: dict[str, Variable]) -> dict[int, list[Item]]:
        """What takes the place of each item that wrote or read the lanes, by its identity."""

        def wire(pin: str, width: int) -> Variable:
            name = f"{self._label}_{pin}"
            while name in variables:
                name += "_pin"
            variables[name] = Variable(name, "wire", width)
            return variables[name]

        items: list[Item] = []
        inputs: dict[str, Expression] = {}
        for pin, value in self._inputs().items():
            if not pin.endswith(CLOCK):
                items.append(Assignment(wire(pin, value.width).name, value))
                value = BitRange(value.width, items[-1].name)
            inputs[pin] = value
        read_data = wire("read_data", self._width * len(self._sides)).name
        outputs = {
            f"{side}_data": BitRange(self._width, read_data, k * self._width) for k, side in enumerate(self._sides)
        }
        items.append(Instantiation(read_data, self.name, self._label, {}, inputs, outputs))

        replacements = {id(lane.writer): list[Item]() for lane in self._lanes} | {id(self._lanes[0].writer): items}
        low = 0
        for lane in self._lanes:
            del variables[lane.array.name]
            for reader, output in zip(lane.readers, outputs.values()):
                if variables[reader.name].kind == "register":
                    variables[reader.name] = Variable(reader.name, "wire", lane.array.width)
                part = BitRange(lane.array.width, read_data, output.low + low)
                replacements[id(reader)] = [Assignment(reader.name, part)]
            low += lane.array.width
        return replacements


def with_ram_modules(module: FlatModule) -> FlatModule:
    """The RAMs lose their first contents, which a macro does not have."""
    rams = [_Ram(module, lanes) for lanes in _side_by_side(module)]
    variables = dict(module.variables)
    replacements = {old: new for ram in rams for old, new in ram.instantiate(variables).items()}
    sections = {
        heading: [new for item in items for new in replacements.get(id(item), [item])]
        for heading, items in module.sections.items()
    }
    return replace(
        module,
        variables=variables,
        sections={heading: items for heading, items in sections.items() if items},
        submodules=[*module.submodules, *(ram.definition() for ram in rams)],
    )
