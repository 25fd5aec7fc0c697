"""A RAM's read port with a register, shared between the core and the sweep.

A RAM's own read register cannot be loaded from a vote. So it is loaded from the RAM in every clock, and an ordinary
register holds the core's word. The sweep gets the port whenever the core asks for nothing, or for the word that it has.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..backend.expressions import BitRange, Expression, MemoryWord, bitwise, inverted, selected
from ..backend.flat_module import Clocked, Update, Variable
from .banks import RamPort
from .editor import COPIES, Editor, equal, guarded_updates, majority, under


class HeldWord(NamedTuple):
    """An invariant: while the register `flag` is set, the wire `word` is the RAM's word at the register `address`."""

    flag: str
    word: str
    address: str


class TripledRead(NamedTuple):
    """The read register of each copy of one lane, and their vote."""

    registers: list[BitRange]
    vote: BitRange
    invariant: HeldWord


class LentPort:
    """`is_needed` says that the core has the port in this clock."""

    def __init__(self, editor: Editor, name: str, read: RamPort, sweep_at: BitRange, is_written: Expression) -> None:
        self._editor = editor
        self._domain = domain = read.domain
        enable = editor.named(f"{name}_enable", read.enable)
        address = editor.named(f"{name}_address", read.address)
        self._last_at = editor.declare(f"{name}_last_at", "register", address.width)
        editor.drive(self._last_at, [Update(self._last_at.name, 0, address)], domain)
        is_same = editor.wire(f"{name}_is_same", equal(address, self._last_at))
        self._is_current = editor.declare(f"{name}_is_current", "register", 1)
        editor.flag(self._is_current, bitwise("&", [enable, is_same, inverted(is_written)]), domain)
        has_word = bitwise("&", [self._is_current, is_same])
        self.is_needed = editor.wire(f"{name}_is_needed", bitwise("&", [enable, inverted(has_word)]))
        read_at = editor.wire(f"{name}_at", selected(self.is_needed, address, sweep_at))
        self._addresses = [editor.apart(f"{name}_at{index}", read_at) for index in range(COPIES)]

    def take_over(self, register: Clocked, copies: Sequence[str]) -> TripledRead:
        """A lane's read register becomes a wire, which has the same value in every clock."""
        editor = self._editor
        name = register.name
        width = editor.variables[name].width
        editor.remove(register)
        own = []
        for index, (copy, address) in enumerate(zip(copies, self._addresses)):
            variable = Variable(editor.fresh(f"{name}_copy{index}"), "register", width)
            editor.variables[variable.name] = variable
            read = Update(variable.name, 0, MemoryWord(width, copy, address))
            editor.add(Clocked(variable.name, [read], is_memory_port=True, domain=self._domain))
            own.append(variable.whole)
        vote = editor.wire(f"{name}_vote", majority(own))
        is_fresh = editor.declare(f"{name}_is_fresh", "register", 1)
        held = editor.declare(f"{name}_held", "register", width)
        editor.turn_into_wire(name, selected(is_fresh, vote, held))

        # A transparent port takes the word that is being written, if that is the one it asks for.
        _, *bypasses = ((bitwise("&", guards), update.value) for update, guards in guarded_updates(register.statements))
        is_passed = bitwise("|", [condition for condition, _ in bypasses])
        passed = [under(condition, Update(held.name, 0, word)) for condition, word in bypasses]
        is_read = bitwise("&", [self.is_needed, inverted(is_passed)])
        editor.drive(is_fresh, [Update(is_fresh.name, 0, is_read)], self._domain)
        editor.drive(held, [Update(held.name, 0, BitRange(width, name)), *passed], self._domain)
        return TripledRead(own, vote, HeldWord(self._is_current.name, name, self._last_at.name))
