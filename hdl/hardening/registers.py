"""Three copies of each register. All logic reads their vote, and every clock loads all three, even to hold a value."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ..backend.expressions import BitRange, Constant, Expression, concatenated
from ..backend.flat_module import Branch, Clocked, Statement, Update
from .editor import COPIES, Editor, majority, sliced, with_updates
from .live_bits import Liveness, live_bits

# From this width on, a register's conditions get a LUT of their own. Synthesis would copy them into each bit's logic.
_WIDE = 4


@dataclass(frozen=True)
class TripledRegister:
    """The copies hold only the live bits, side by side."""

    name: str
    liveness: Liveness
    copies: list[Clocked]


def triple_registers(editor: Editor, tripled_already: Container[str]) -> list[TripledRegister]:
    liveness = live_bits(editor.module)
    tripled = []
    conditions: dict[Expression, BitRange] = {}
    for item in list(editor.module.items):
        if not isinstance(item, Clocked) or item.name not in liveness or item.name in tripled_already:
            continue
        if not editor.variables[item.name].carries_code:
            with editor.replacing(item):
                tripled.append(_Tripler(editor, item, liveness[item.name], conditions).build())
    return tripled


def runs(mask: int, width: int) -> Iterator[tuple[bool, int, int]]:
    """Each stretch of equal bits: whether they are set, the lowest, and how many there are."""
    for is_set, run in groupby(range(width), lambda bit: bool((mask >> bit) & 1)):
        bits = list(run)
        yield is_set, bits[0], len(bits)


def _squeezed_number(number: int, mask: int) -> int:
    kept = (bit for bit in range(mask.bit_length()) if (mask >> bit) & 1)
    return sum(((number >> bit) & 1) << place for place, bit in enumerate(kept))


def _squeezed(value: BitRange | Constant, mask: int) -> Expression:
    """The bits of the mask, side by side."""
    if isinstance(value, Constant):
        return Constant(mask.bit_count(), _squeezed_number(value.value, mask))
    return concatenated([sliced(value, low, width) for is_set, low, width in runs(mask, value.width) if is_set])


class _Tripler:
    def __init__(
        self, editor: Editor, register: Clocked, liveness: Liveness, conditions: dict[Expression, BitRange]
    ) -> None:
        """`conditions` has the wire of each condition that has got one."""
        self._editor = editor
        self._register = register
        self._name = register.name
        self._variable = editor.variables[register.name]
        self._liveness = liveness
        self._live = liveness.live
        self._width = liveness.live.bit_count()
        self._constants = Constant(self._variable.width, liveness.ones)
        self._conditions = conditions

    def build(self) -> TripledRegister:
        editor = self._editor
        name = self._name
        if not self._live:
            editor.turn_into_wire(name, self._constants)
            return TripledRegister(name, self._liveness, [])
        initial = [_squeezed_number(value, self._live) for value in self._variable.initial]
        names = [editor.fresh(f"{name}_copy{index}") for index in range(COPIES)]
        for copy in names:
            editor.variables[copy] = replace(self._variable, name=copy, width=self._width, initial=initial)
        vote = self._vote([editor.variables[copy].whole for copy in names])

        statements = with_updates(self._register.statements, self._squeeze)
        if self._width >= _WIDE:
            statements = self._with_cut_conditions(statements)
        if not _loads_every_bit(statements, self._width):
            statements.insert(0, Update(name, 0, vote))
        copies = [self._copy(copy, statements) for copy in names]
        for item in copies:
            editor.add(item)
        return TripledRegister(name, self._liveness, copies)

    def _vote(self, copies: Sequence[BitRange]) -> BitRange:
        """The register's own name goes to a wire, on which the bits that have no copies are constants."""
        editor = self._editor
        if self._width == self._variable.width:
            editor.turn_into_wire(self._name, majority(copies), is_cut=True)
            return self._variable.whole
        vote = editor.wire(f"{self._name}_vote", majority(copies), is_cut=True)
        parts = [
            sliced(vote, self._place(low), bits) if is_live else sliced(self._constants, low, bits)
            for is_live, low, bits in runs(self._live, self._variable.width)
        ]
        editor.turn_into_wire(self._name, concatenated(parts))
        return vote

    def _place(self, bit: int) -> int:
        """Where a bit lies in the copies."""
        return (self._live & ((1 << bit) - 1)).bit_count()

    def _squeeze(self, update: Update) -> list[Statement]:
        own = (self._live >> update.low) & ((1 << update.value.width) - 1)
        if not own:
            return []
        value = self._editor.named(f"{self._name}_next", update.value)
        return [Update(self._name, self._place(update.low), _squeezed(value, own))]

    def _with_cut_conditions(self, statements: Sequence[Statement]) -> list[Statement]:
        return [
            Branch(self._cut(one.condition), *map(self._with_cut_conditions, (one.then, one.otherwise)))
            if isinstance(one, Branch)
            else one
            for one in statements
        ]

    def _cut(self, condition: Expression) -> Expression:
        if condition not in self._conditions:
            self._conditions[condition] = self._editor.wire(f"{self._name}_when", condition, is_cut=True)
        return self._conditions[condition]

    def _copy(self, name: str, statements: Sequence[Statement]) -> Clocked:
        register = self._register
        own = with_updates(statements, lambda update: [replace(update, name=name)])
        reset = register.reset and Constant(self._width, _squeezed_number(register.reset.value, self._live))
        return Clocked(name, own, reset, is_copy=True, domain=register.domain)


def _loads_every_bit(statements: Sequence[Statement], width: int) -> bool:
    """Whether no way through them leaves a bit as it was, as far as updates of the whole register show."""
    return any(
        one.value.width == width
        if isinstance(one, Update)
        else _loads_every_bit(one.then, width) and _loads_every_bit(one.otherwise, width)
        for one in statements
    )
