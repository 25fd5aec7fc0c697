"""Which bits of a register are worth three copies.

Synthesis removes a bit that never changes, or that no output depends on. It may not remove a copy, so such bits are
found here. Both searches start from nothing and grow masks until they stand still.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import reduce
from itertools import groupby
from typing import NamedTuple

from ..backend.expressions import (
    BITWISE,
    BitRange,
    Concatenation,
    Constant,
    Expression,
    Inversion,
    Operation,
    Replication,
    Selection,
    leaves,
)
from ..backend.flat_module import Assignment, Clocked, FlatModule, Instantiation, Item, mentions
from .editor import guarded_updates

_EVERY_BIT = -1


class Levels(NamedTuple):
    """The bits that can be 0, and those that can be 1."""

    low: int = 0
    high: int = 0

    def joined(self, other: "Levels", shift: int = 0) -> "Levels":
        return Levels(self.low | (other.low << shift), self.high | (other.high << shift))


class Liveness(NamedTuple):
    """Masks of a register's bits: those that matter and vary, those that never vary, and which of these are 1."""

    live: int
    constant: int
    ones: int


def live_bits(module: FlatModule) -> dict[str, Liveness]:
    """For each register."""
    levels = _possible_levels(module)
    needed = _needed_bits(module)
    liveness = {}
    for name, variable in module.variables.items():
        if variable.kind == "register":
            low, high = levels[name]
            liveness[name] = Liveness(needed[name] & low & high, constant=low ^ high, ones=high & ~low)
    return liveness


def runs(mask: int, width: int) -> Iterator[tuple[bool, int, int]]:
    """Each stretch of equal bits: whether they are set, the lowest, and how many there are."""
    for is_set, run in groupby(range(width), lambda bit: bool((mask >> bit) & 1)):
        bits = list(run)
        yield is_set, bits[0], len(bits)


def squeezed_number(number: int, mask: int) -> int:
    """The bits of the mask, side by side."""
    kept = (bit for bit in range(mask.bit_length()) if (mask >> bit) & 1)
    return sum(((number >> bit) & 1) << place for place, bit in enumerate(kept))


def _full(width: int) -> int:
    return (1 << width) - 1


def _possible_levels(module: FlatModule) -> dict[str, Levels]:
    levels: dict[str, Levels] = defaultdict(Levels)
    blocks = {item.name for item in module.items if isinstance(item, Instantiation)}
    for name, variable in module.variables.items():
        if variable.kind == "input" or name in blocks:
            levels[name] = Levels(_full(variable.width), _full(variable.width))
        elif variable.kind == "register" and variable.initial:
            levels[name] = _levels(Constant(variable.width, variable.initial[0]), levels)
    items = list(module.items)
    readers = defaultdict(set)
    for index, item in enumerate(items):
        for leaf in mentions(item):
            readers[leaf.name].add(index)
    waiting = dict.fromkeys(range(len(items)))
    while waiting:
        item = items[index := next(iter(waiting))]
        del waiting[index]
        before = levels[item.name]
        for low, value in _values(item):
            levels[item.name] = levels[item.name].joined(_levels(value, levels), low)
        if levels[item.name] != before:
            waiting |= dict.fromkeys(readers[item.name])
    return levels


def _values(item: Item) -> Iterator[tuple[int, Expression]]:
    """All that an item can give its variable, each with the bit at which it starts."""
    if isinstance(item, Assignment):
        yield 0, item.value
    elif isinstance(item, Clocked):
        yield from ((update.low, update.value) for update, _ in guarded_updates(item.statements))
        if item.reset:
            yield 0, item.reset


def _levels(expression: Expression, known: dict[str, Levels]) -> Levels:
    full = _full(expression.width)
    match expression:
        case Constant(_, value):
            return Levels(value ^ full, value)
        case BitRange(_, name, low):
            return Levels(*((mask >> low) & full for mask in known[name]))
        case Concatenation(_, operands):
            levels = Levels()
            low = 0
            for operand in operands:
                levels = levels.joined(_levels(operand, known), low)
                low += operand.width
            return levels
        case Replication(_, operand):
            return Levels(*(bit * full for bit in _levels(operand, known)))
        case Inversion(_, operand):
            return Levels(*reversed(_levels(operand, known)))
        case Selection(_, _, chosen, otherwise):
            return _levels(chosen, known).joined(_levels(otherwise, known))
        case Operation(_, symbol, operands) if symbol in BITWISE:
            return reduce(lambda a, b: _gate(symbol, a, b), (_levels(operand, known) for operand in operands))
    return Levels(full, full)


def _gate(symbol: str, a: Levels, b: Levels) -> Levels:
    if symbol == "&":
        return Levels(a.low | b.low, a.high & b.high)
    if symbol == "|":
        return Levels(a.low & b.low, a.high | b.high)
    return Levels((a.low & b.low) | (a.high & b.high), (a.low & b.high) | (a.high & b.low))


def _needed_bits(module: FlatModule) -> dict[str, int]:
    """What nothing reads is an output or a probe, and is needed whole. So is a RAM."""
    drivers = defaultdict(list)
    for item in module.items:
        drivers[item.name].append(item)
    read = {leaf.name for item in module.items for leaf in mentions(item) if leaf.name != item.name}
    ends = (name for name, variable in module.variables.items() if variable.kind == "output" or name not in read)
    needed: dict[str, int] = defaultdict(int)
    waiting = deque((name, _EVERY_BIT) for name in ends)
    while waiting:
        name, mask = waiting.popleft()
        if new := mask & _full(module.variables[name].width) & ~needed[name]:
            needed[name] |= new
            for item in drivers[name]:
                waiting += _needs_of_item(item, new)
    return needed


def _needs_of_item(item: Item, mask: int) -> Iterator[tuple[str, int]]:
    if isinstance(item, Assignment):
        yield from _needs(item.value, mask)
    elif isinstance(item, Clocked):
        for update, guards in guarded_updates(item.statements):
            if own := (mask >> update.low) & _full(update.value.width):
                yield from _needs(update.value, own)
                for control in filter(None, (*guards, update.address)):
                    yield from _needs(control, _EVERY_BIT)
    else:
        for value in item.inputs.values():
            yield from _needs(value, _EVERY_BIT)


def _needs(expression: Expression, mask: int) -> Iterator[tuple[str, int]]:
    """The bits of each variable on which the masked bits of an expression depend."""
    mask &= _full(expression.width)
    if not mask:
        return
    match expression:
        case BitRange(_, name, low):
            yield name, mask << low
        case Concatenation(_, operands):
            for operand in operands:
                yield from _needs(operand, mask)
                mask >>= operand.width
        case Inversion(_, operand):
            yield from _needs(operand, mask)
        case Selection(_, condition, chosen, otherwise):
            yield from (*_needs(condition, 1), *_needs(chosen, mask), *_needs(otherwise, mask))
        case Operation(_, symbol, operands) if symbol in BITWISE:
            for operand in operands:
                yield from _needs(operand, mask)
        case _:
            for leaf in leaves(expression):
                yield leaf.name, _full(leaf.width) << leaf.low if isinstance(leaf, BitRange) else _EVERY_BIT
