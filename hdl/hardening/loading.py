"""What the copies of a register are loaded with, in the form that takes the fewest LUTs.

A copy cannot use a flip-flop's enable, since it must take the vote even while the register keeps its value. So each
bit gets a multiplexer, and all else is kept out of that.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..backend.expressions import (
    BitRange,
    Constant,
    Expression,
    Selection,
    bitwise,
    concatenated,
    inverted,
    selected,
)
from ..backend.flat_module import Assignment, Branch, Clocked, Statement, Update
from .editor import COPIES, Editor, guarded_updates, sliced, with_updates
from .live_bits import runs, squeezed_number

# From this width on, a register's conditions get a LUT of their own. Synthesis would copy them into each bit's logic.
_WIDE = 4
# A value that so many registers take gets LUTs of its own too.
_MANY_TAKERS = 4


def cut_shared_values(editor: Editor, registers: Iterable[Clocked]) -> None:
    values = (update.value for register in registers for update, _ in guarded_updates(register.statements))
    takers = Counter(value.name for value in values if isinstance(value, BitRange) and value.width >= _WIDE)
    for item in list(editor.module.items):
        if isinstance(item, Assignment) and takers[item.name] >= _MANY_TAKERS and not item.is_copy:
            with editor.replacing(item):
                editor.add(replace(item, is_cut=True))


class Loads:
    """The statements of each copy, still under the register's own name. The copies have only the bits of `live`."""

    def __init__(self, editor: Editor, register: Clocked, live: int, conditions: dict[Expression, BitRange]) -> None:
        """`conditions` has the wire of each condition that has got one, in any register."""
        self._editor = editor
        self._register = register
        self._name = register.name
        self._whole = editor.variables[register.name].whole
        self._live = live
        self._width = live.bit_count()
        self._conditions = conditions

    def of_copies(self, vote: BitRange) -> list[list[Statement]]:
        register = self._register
        statements = register.statements
        if self._width < _WIDE:
            return [self._holding(vote, self._squeezed(statements))] * COPIES
        clear, rest = self._split_clear(statements)
        if register.domain.is_async(self._editor.module.style) or not (clear or register.reset):
            return [self._holding(vote, self._with_cut_conditions(self._squeezed(statements)))] * COPIES

        # Yosys leaves a clear to a flip-flop's own reset only if no other flip-flop shares the multiplexer for it.
        value = self._value_after(self._with_cut_conditions(self._squeezed(rest)), vote)
        value = self._editor.named(f"{self._name}_next", value)
        wires = (self._editor.wire(f"{self._name}_next{index}", value, is_cut=True) for index in range(COPIES))
        loads: list[list[Statement]] = [[Update(self._name, 0, wire)] for wire in wires]
        if clear is None:
            return loads
        clears = self._editor.named(f"{self._name}_clears", clear.condition)
        return [[Branch(clears, self._squeezed(clear.then), load)] for load in loads]

    def _is_constant(self, statements: Sequence[Statement]) -> bool:
        match statements:
            case [Update(_, 0, Constant(width, _))]:
                return width == self._whole.width
        return False

    def _split_clear(self, statements: list[Statement]) -> tuple[Branch | None, list[Statement]]:
        """The branch that sets the whole register to a constant before all else, and what happens otherwise."""
        match statements:
            case [Update(name, 0, Selection() as choice)]:
                sides: list[list[Statement]] = [[Update(name, 0, side)] for side in (choice.chosen, choice.otherwise)]
                return self._split_clear([Branch(choice.condition, *sides)])
            case [Branch(condition, then, otherwise)] if self._is_constant(then):
                return Branch(condition, then), otherwise
            case [Branch(condition, then, otherwise)] if self._is_constant(otherwise):
                return Branch(inverted(condition), otherwise), then
            case [Branch(enable, then, [])]:
                clear, rest = self._split_clear(then)
                if clear:
                    return Branch(bitwise("&", [enable, clear.condition]), clear.then), [Branch(enable, rest)]
        return None, statements

    def _squeezed(self, statements: Sequence[Statement]) -> list[Statement]:
        return with_updates(statements, self._live_part)

    def _live_part(self, update: Update) -> list[Statement]:
        own = (self._live >> update.low) & ((1 << update.value.width) - 1)
        if not own:
            return []
        place = (self._live & ((1 << update.low) - 1)).bit_count()
        value = self._editor.named(f"{self._name}_new", update.value)
        if isinstance(value, Constant):
            return [Update(self._name, place, Constant(own.bit_count(), squeezed_number(value.value, own)))]
        parts = [sliced(value, low, width) for is_live, low, width in runs(own, value.width) if is_live]
        return [Update(self._name, place, concatenated(parts))]

    def _with_cut_conditions(self, statements: Sequence[Statement]) -> list[Statement]:
        return [
            Branch(self._cut(one.condition), *map(self._with_cut_conditions, (one.then, one.otherwise)))
            if isinstance(one, Branch)
            else one
            for one in statements
        ]

    def _is_cut(self, condition: Expression) -> bool:
        return isinstance(condition, BitRange) and any(
            isinstance(item, Assignment) and item.is_cut and item.name == condition.name
            for item in self._editor.module.items
        )

    def _cut(self, condition: Expression) -> Expression:
        # A second cut would be a LUT that only delays an enable.
        if self._is_cut(condition):
            return condition
        if condition not in self._conditions:
            self._conditions[condition] = self._editor.wire(f"{self._name}_when", condition, is_cut=True)
        return self._conditions[condition]

    def _holding(self, vote: BitRange, statements: list[Statement]) -> list[Statement]:
        return statements if self._loads_every_bit(statements) else [Update(self._name, 0, vote), *statements]

    def _loads_every_bit(self, statements: Sequence[Statement]) -> bool:
        """Whether no way through them leaves a bit as it was, as far as updates of the whole register show."""
        return any(
            one.value.width == self._width
            if isinstance(one, Update)
            else self._loads_every_bit(one.then) and self._loads_every_bit(one.otherwise)
            for one in statements
        )

    def _value_after(self, statements: Sequence[Statement], value: Expression) -> Expression:
        """What the statements make of a value, as one expression."""
        for one in statements:
            if isinstance(one, Update) and one.value.width == self._width:
                value = one.value
                continue
            before = self._editor.named(f"{self._name}_so_far", value)
            if isinstance(one, Branch):
                value = selected(
                    one.condition, *(self._value_after(side, before) for side in (one.then, one.otherwise))
                )
                continue
            high = one.low + one.value.width
            parts = sliced(before, 0, one.low), one.value, sliced(before, high, self._width - high)
            value = concatenated([part for part in parts if part.width])
        return value
