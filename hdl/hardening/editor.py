"""Changing a copy of a `FlatModule`, and the few kinds of logic that hardening adds to it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from ..backend.expressions import (
    FALSE,
    TRUE,
    BitRange,
    Constant,
    Expression,
    MemoryWord,
    Operation,
    inverted,
    with_words,
)
from ..backend.flat_module import Assignment, Branch, Clocked, Domain, FlatModule, Item, Statement, Update, Variable
from ..backend.names import FreshNames

COPIES = 3

AnItem = TypeVar("AnItem", bound=Item)


class Editor:
    def __init__(self, original: FlatModule) -> None:
        sections = {heading: list(items) for heading, items in original.sections.items()}
        self.module = replace(
            original, ports=list(original.ports), variables=dict(original.variables), sections=sections
        )
        self.variables = self.module.variables
        self.fresh = FreshNames([original.name, *original.variables]).fresh
        self._added: list[Item] = []

    def heading_of(self, item: Item) -> str:
        return next(heading for heading, items in self.module.sections.items() if any(one is item for one in items))

    @contextmanager
    def replacing(self, old: Item) -> Iterator[None]:
        """What is added within this takes the place of `old`."""
        items = self.module.sections[self.heading_of(old)]
        place = next(index for index, item in enumerate(items) if item is old)
        self._added = []
        yield
        items[place : place + 1] = self._added

    @contextmanager
    def appending(self, heading: str) -> Iterator[None]:
        """What is added within this goes to the end of a section."""
        self._added = []
        yield
        self.module.sections.setdefault(heading, []).extend(self._added)

    def add(self, item: Item) -> None:
        self._added.append(item)

    def remove(self, old: Item) -> None:
        heading = self.heading_of(old)
        self.module.sections[heading] = [item for item in self.module.sections[heading] if item is not old]

    def declare(self, wanted: str, kind: str, width: int) -> BitRange:
        """A new wire, or a new register that starts at zero."""
        initial = (0,) if kind == "register" and not self.module.style.no_initial_values else ()
        variable = Variable(self.fresh(wanted), kind, width, initial=initial)
        self.variables[variable.name] = variable
        return variable.whole

    def wire(self, wanted: str, value: Expression, *, is_cut: bool = False) -> BitRange:
        wire = self.declare(wanted, "wire", value.width)
        self.add(Assignment(wire.name, value, is_cut))
        return wire

    def apart(self, wanted: str, value: Expression) -> Expression:
        """The same value, on a wire that synthesis takes for a new one."""
        if isinstance(value, Constant):
            return value
        wire = self.declare(wanted, "wire", value.width)
        self.add(Assignment(wire.name, value, is_copy=True))
        return wire

    def named(self, wanted: str, value: Expression) -> BitRange | Constant:
        """The value in a form that can be sliced, and is short enough to repeat."""
        return value if isinstance(value, BitRange | Constant) else self.wire(wanted, value)

    def turn_into_wire(self, name: str, value: Expression, *, is_cut: bool = False) -> None:
        self.variables[name] = Variable(name, "wire", value.width)
        self.add(Assignment(name, value, is_cut))

    def drive(self, register: BitRange, statements: list[Statement], domain: Domain) -> None:
        """A declared register is reset only if it has no initial value."""
        reset = Constant(register.width, 0) if self.module.style.no_initial_values else None
        self.add(Clocked(register.name, statements, reset, domain=domain))

    def flag(self, register: BitRange, condition: Expression, domain: Domain) -> None:
        """As `drive`, for one bit. A simulator takes an unknown condition for false, so the flag is never unknown."""
        self.drive(
            register, [Branch(condition, [Update(register.name, 0, TRUE)], [Update(register.name, 0, FALSE)])], domain
        )


def equal(a: Expression, b: Expression) -> Expression:
    return Operation(1, "==", (a, b))


def under(condition: Expression, statement: Statement) -> Statement:
    return statement if condition == TRUE else Branch(condition, [statement])


def majority(copies: Sequence[Expression]) -> Expression:
    a, b, c = copies
    both = Operation(a.width, "&", (a, b))
    either = Operation(a.width, "|", (a, b))
    return Operation(a.width, "|", (both, Operation(a.width, "&", (c, either))))


def disagreement(copies: Sequence[Expression]) -> Expression:
    """The bits in which the copies are not all alike."""
    a, b, c = copies
    return Operation(a.width, "|", (Operation(a.width, "^", (a, b)), Operation(a.width, "^", (a, c))))


def sliced(value: BitRange | Constant, low: int, width: int) -> BitRange | Constant:
    if isinstance(value, Constant):
        return Constant(width, (value.value >> low) & ((1 << width) - 1))
    return BitRange(width, value.name, value.low + low)


def with_updates(statements: Sequence[Statement], change: Callable[[Update], list[Statement]]) -> list[Statement]:
    """The same branches around other updates. A branch with nothing left in it goes."""
    changed: list[Statement] = []
    for statement in statements:
        if isinstance(statement, Update):
            changed += change(statement)
            continue
        then, otherwise = (with_updates(side, change) for side in (statement.then, statement.otherwise))
        if then or otherwise:
            changed.append(Branch(statement.condition, then, otherwise))
    return changed


def guarded_updates(
    statements: Sequence[Statement], guards: tuple[Expression, ...] = ()
) -> Iterator[tuple[Update, tuple[Expression, ...]]]:
    """Each update, with the conditions under which it is reached."""
    for statement in statements:
        if isinstance(statement, Update):
            yield statement, guards
        else:
            yield from guarded_updates(statement.then, (*guards, statement.condition))
            yield from guarded_updates(statement.otherwise, (*guards, inverted(statement.condition)))


def with_words_read(item: AnItem, change: Callable[[MemoryWord], Expression]) -> AnItem:
    """The item with something else in place of each word that it reads from a memory."""

    def changed(statement: Statement) -> Statement:
        if isinstance(statement, Branch):
            then, otherwise = (list(map(changed, side)) for side in (statement.then, statement.otherwise))
            return Branch(with_words(statement.condition, change), then, otherwise)
        address = statement.address and with_words(statement.address, change)
        return replace(statement, value=with_words(statement.value, change), address=address)

    if isinstance(item, Clocked):
        return replace(item, statements=list(map(changed, item.statements)))
    return replace(item, value=with_words(item.value, change)) if isinstance(item, Assignment) else item
