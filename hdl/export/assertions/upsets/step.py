"""One clock of the plain core, as a module that is given its state."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ....backend.expressions import BitRange, Expression, MemoryWord, bitwise
from ....backend.flat_module import Assignment, Clocked, FlatModule, Instantiation, Item, Update, Variable, mentions
from ....backend.names import FreshNames
from ....hardening import Hardened
from ....hardening.banks import memory_read_by
from ....hardening.editor import guarded_updates, with_updates, with_words_read


class PlainRead(NamedTuple):
    """Where the plain core reads a helper RAM, and the hardened core's signal that stands for the result."""

    address: str
    result: str
    # For a read with a register: its next value, if the RAM has the watched word at that address.
    following: str | None
    # For one with no clock: the wire that has each copy's word.
    words: Sequence[str] = ()


class PlainWrite(NamedTuple):
    enable: str
    address: str
    data: str


def watched_word(memory: str) -> str:
    """The wire that has the vote of a helper RAM's word at the address that the proof watches."""
    return f"f_{memory}_word"


class PlainStep:
    """Its registers and the words that it reads are inputs, which come from the hardened core's votes.

    The attributes name the wires that its instance drives. `shared_wires` has one for each wire that must be equal in
    both cores, and `next_values` one for each register.
    """

    def __init__(self, hardened: Hardened) -> None:
        plain = hardened.plain
        self._hardened = hardened
        self._plain = plain
        self._liveness = {register.name: register.liveness for register in hardened.registers}
        self._helper_rams = {memory.name for memory in hardened.memories}
        self._fresh = FreshNames([plain.name, *hardened.module.variables, *plain.variables]).fresh
        self._items: list[Item] = []
        self._connections: dict[str, str] = {}
        self._wires: list[str] = []
        kept = {name: one for name, one in plain.variables.items() if one.kind in ("wire", "rom")}
        variables = {name: one for name, one in kept.items() if name not in self._helper_rams}
        self.module = FlatModule(f"{plain.name}_plain", plain.style, [], variables, {"one clock": self._items})
        self.shared_wires: dict[str, str] = {}
        self.next_values: dict[str, str] = {}
        self.coded_registers: set[str] = set()
        self.reads: dict[str, list[PlainRead]] = {name: [] for name in self._helper_rams}
        self.writes: dict[str, PlainWrite] = {}

        for port in plain.ports:
            if port.kind == "input":
                self._input(port.name, port.width, port.name)
            else:
                variables[port.name] = replace(port, kind="wire")
                self._share(port.name)
        for item in plain.items:
            self._add(item)

    def instance(self) -> str:
        pins = ",\n    ".join(f".{port}({value})" for port, value in self._connections.items())
        return "".join(self._wires) + f"{self.module.name} f_plain (\n    {pins});\n"

    def _add(self, item: Item) -> None:
        variable = self._plain.variables[item.name]
        source = memory_read_by(item)
        if isinstance(item, Instantiation):
            self._port_of_coded_ram(item)
        elif isinstance(item, Assignment):
            self._items.append(with_words_read(item, self._voted_word))
        elif variable.name in self._helper_rams:
            self._write(item)
        elif source in self._helper_rams:
            self._registered_read(item, source)
        elif variable.kind == "ram" or (source and self._plain.variables[source].kind == "ram"):
            self._port_of_coded_ram(item)
        else:
            self._register(with_words_read(item, self._voted_word))
            if variable.carries_code:
                self.coded_registers.add(item.name)

    def _port(self, name: str, kind: str, width: int, connection: str) -> BitRange:
        port = self.module.variables[name] = Variable(name, kind, width)
        self.module.ports.append(port)
        self._connections[name] = connection
        return port.whole

    def _input(self, name: str, width: int, value: str) -> BitRange:
        return (
            self.module.variables[name].whole if name in self._connections else self._port(name, "input", width, value)
        )

    def _wire(self, name: str, width: int) -> str:
        self._wires.append(f"wire [{width - 1}:0] f_{name};\n")
        return f"f_{name}"

    def _output(self, wanted: str, value: Expression) -> str:
        name = self._fresh(f"{wanted}_plain")
        self._port(name, "output", value.width, self._wire(name, value.width))
        self._items.append(Assignment(name, value))
        return self._connections[name]

    def _share(self, name: str) -> None:
        if name not in self.shared_wires:
            self.shared_wires[name] = self._output(name, self._plain.variables[name].whole)

    def _state(self, name: str) -> BitRange:
        """A bit that hardening has dropped as unneeded is free, so the proof shows that it is."""
        width = self._plain.variables[name].width
        liveness = self._liveness.get(name)
        if liveness is None or liveness.live.bit_count() == width:
            return self._input(name, width, name)
        unneeded = (1 << width) - 1 - liveness.live - liveness.constant
        terms = [f"{width}'h{liveness.ones:x}", f"{self._wire(f'{name}_unneeded', width)} & {width}'h{unneeded:x}"]
        if liveness.live:
            terms.append(f"{name} & {width}'h{liveness.live:x}")
        return self._input(name, width, " | ".join(terms))

    def _register(self, register: Clocked) -> str:
        name = self._fresh(f"{register.name}_following")
        variable = self.module.variables[name] = replace(self._plain.variables[register.name], name=name)
        updates = with_updates(register.statements, lambda update: [replace(update, name=name)])
        holding = Update(name, 0, self._state(register.name))
        self._items.append(Clocked(name, [holding, *updates], register.reset, domain=register.domain))
        self.next_values[register.name] = self._output(register.name, variable.whole)
        return self.next_values[register.name]

    def _voted_word(self, word: MemoryWord) -> Expression:
        if word.name not in self._helper_rams:
            return word
        words, vote = self._hardened.voted_reads[word]
        if vote not in self._connections:
            self.reads[word.name].append(PlainRead(self._output(f"{vote}_at", word.address), vote, None, words))
        return self._input(vote, word.width, vote)

    def _registered_read(self, register: Clocked, memory: str) -> None:
        addresses = []

        def watched(word: MemoryWord) -> Expression:
            if word.name != memory:
                return self._voted_word(word)
            addresses.append(self._output(f"{register.name}_at", word.address))
            return self._input(self._fresh(f"{memory}_watched"), word.width, watched_word(memory))

        following = self._register(with_words_read(register, watched))
        self.reads[memory].append(PlainRead(addresses[0], register.name, following))

    def _write(self, writer: Clocked) -> None:
        [(update, guards)] = guarded_updates(with_words_read(writer, self._voted_word).statements)
        parts = zip(PlainWrite._fields, (bitwise("&", guards), update.address or update.value, update.value))
        self.writes[writer.name] = PlainWrite(*(self._output(f"{writer.name}_{part}", value) for part, value in parts))

    def _port_of_coded_ram(self, port: Clocked | Instantiation) -> None:
        """Hardening leaves it as it is, so it does the same if all that it is given is the same."""
        variables = self._plain.variables
        if variables[port.name].kind != "ram":
            self._state(port.name)
        for leaf in mentions(port):
            if variables[leaf.name].kind in ("wire", "output"):
                self._share(leaf.name)
