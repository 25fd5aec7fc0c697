"""A module that any language can print: variables, and the items that drive them, in sections."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from textwrap import wrap
from typing import Any

from .attributes import KEPT_REGISTER, KEPT_WIRE
from .expressions import BitRange, Concatenation, Constant, Expression, IndexedPart, MemoryWord, leaves
from .style import HdlStyle

CLOCK = "clk"

_LINE = 110


@dataclass
class Variable:
    """`kind` is input, output, wire, register, ram or rom. `initial` has a register's value, or a memory's words."""

    name: str
    kind: str
    width: int
    depth: int = 1
    initial: Sequence[int] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)
    # See `CARRIES_CODE`.
    carries_code: bool = False
    # Whether the design resets this register. Those that it does not hold data on its way.
    is_control: bool = False

    @property
    def whole(self) -> BitRange:
        return BitRange(self.width, self.name)


@dataclass
class Update:
    """Of a register's or a memory word's bits from `low` on."""

    name: str
    low: int
    value: Expression
    address: Expression | None = None


@dataclass
class Branch:
    condition: Expression
    then: list[Statement]
    otherwise: list[Statement] = field(default_factory=list)


Statement = Update | Branch


@dataclass
class Assignment:
    name: str
    value: Expression
    # Whether synthesis should end a LUT here.
    is_cut: bool = False
    # Whether it is one of several equal wires, which synthesis must take for different ones.
    is_copy: bool = False
    comment: str = ""
    # If there are any, one for each bit. The value then is a concatenation of single bits, or one bit.
    notes: Sequence[str] = ()
    is_constant: bool = False

    @property
    def noted_bits(self) -> Iterator[tuple[Expression, str]]:
        return zip(self.value.operands if isinstance(self.value, Concatenation) else [self.value], self.notes)


@dataclass(frozen=True)
class Domain:
    """A clock and a reset, by the prefixes of their ports. These differ only in a reset synchroniser."""

    clock_prefix: str = ""
    reset_prefix: str = ""

    @property
    def clock(self) -> str:
        return self.clock_prefix + CLOCK

    def reset(self, style: HdlStyle) -> str:
        return self.reset_prefix + style.reset_port

    def is_async(self, style: HdlStyle) -> bool:
        """Another clock's reset cannot wait for this one."""
        return style.is_async or self.clock_prefix != self.reset_prefix


@dataclass
class Clocked:
    """What happens to `name` at the clock's rising edge, and what reset gives it, if anything."""

    name: str
    statements: list[Statement]
    reset: Constant | None = None
    is_memory_port: bool = False
    # Whether it is one of several equal registers, which synthesis must not merge.
    is_copy: bool = False
    domain: Domain = Domain()


@dataclass
class Instantiation:
    """`name` is the wire that all its outputs lie in."""

    name: str
    module: str
    label: str
    parameters: Mapping[str, Any]
    inputs: Mapping[str, Expression]
    outputs: Mapping[str, BitRange]


Item = Assignment | Clocked | Instantiation


@dataclass
class FlatModule:
    """`sections` are keyed by their headings. They and their items come in the order in which data flows."""

    name: str
    style: HdlStyle
    ports: list[Variable]
    variables: dict[str, Variable]
    sections: dict[str, list[Item]]
    # Those that it instantiates, which are written into its file, each under its own comment.
    submodules: list[FlatModule] = field(default_factory=list)
    comment: str = ""

    @property
    def items(self) -> Iterator[Item]:
        return (item for items in self.sections.values() for item in items)


def kept_copies(module: FlatModule) -> dict[str, Mapping[str, Any]]:
    """The attributes of each variable that is a copy."""
    return {
        item.name: KEPT_REGISTER if isinstance(item, Clocked) else KEPT_WIRE
        for item in module.items
        if isinstance(item, Clocked | Assignment) and item.is_copy
    }


def expressions_of(statements: Iterable[Statement]) -> Iterator[Expression]:
    for statement in statements:
        if isinstance(statement, Branch):
            yield statement.condition
            yield from expressions_of(statement.then + statement.otherwise)
        else:
            yield from filter(None, (statement.address, statement.value))


def mentions(item: Item) -> Iterator[BitRange | IndexedPart | MemoryWord]:
    """All that an item reads."""
    expressions: Iterable[Expression]
    if isinstance(item, Clocked):
        expressions = expressions_of(item.statements)
    else:
        expressions = [item.value] if isinstance(item, Assignment) else item.inputs.values()
    return (leaf for expression in expressions for leaf in leaves(expression))


def in_flow_order(items: Sequence[Item]) -> list[Item]:
    """Each item after those that it reads, as far as loops through registers allow."""
    drivers: dict[str, list[int]] = {}
    for index, item in enumerate(items):
        drivers.setdefault(item.name, []).append(index)

    def sources(index: int) -> Iterator[int]:
        return (driver for leaf in mentions(items[index]) for driver in drivers.get(leaf.name, ()))

    ordered = []
    seen = set()
    # A pipeline may be deeper than Python's stack.
    path: list[tuple[int | None, Iterator[int]]] = [(None, iter(range(len(items))))]
    while path:
        current, waiting = path[-1]
        source = next((index for index in waiting if index not in seen), None)
        if source is not None:
            seen.add(source)
            path.append((source, sources(source)))
            continue
        path.pop()
        if current is not None:
            ordered.append(items[current])
    return ordered


def blocks(items: Iterable[Item]) -> Iterator[Assignment | Instantiation | list[Clocked]]:
    """Registers that follow each other and are clocked and reset alike share a clocked block."""

    def kind(item: Item) -> object:
        if isinstance(item, Clocked) and not item.is_memory_port:
            return item.domain, item.reset is None, item.is_copy
        return id(item)

    for _, group in groupby(items, kind):
        members = list(group)
        first = members[0]
        yield [item for item in members if isinstance(item, Clocked)] if isinstance(first, Clocked) else first


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" if line else line for line in lines]


def comment_lines(mark: str, text: str) -> list[str]:
    """Short enough that `wrapped` leaves them alone, even when they are indented."""
    return [f"{mark} {line}" for line in wrap(text, _LINE - 8)]


def with_note(line: str, mark: str, note: str) -> list[str]:
    """The note ends the line if there is room, and else stands above it."""
    noted = f"{line}  {mark} {note}"
    return [noted] if note and len(noted) <= _LINE - 4 else [*comment_lines(mark, note), line]


def wrapped(lines: Iterable[str]) -> Iterator[str]:
    """Long lines are broken at spaces."""
    for line in lines:
        indent = " " * (len(line) - len(line.lstrip()) + 4)
        start = 0
        prefix = ""
        while len(prefix) + len(line) - start > _LINE:
            cut = line.rfind(" ", start + (0 if start else len(indent)) + 1, start + _LINE - len(prefix))
            if cut < 0 and (cut := line.find(" ", start + _LINE - len(prefix))) < 0:
                break
            yield prefix + line[start:cut]
            start = cut + 1
            prefix = indent
        yield prefix + line[start:]
