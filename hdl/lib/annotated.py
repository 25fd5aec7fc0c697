"""Logic that is written to be read: named constants, and wires with comments."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value

from ..backend.attributes import COMMENT, CONSTANT, NOTE_SEPARATOR, NOTES


def _explained(m: Module, value: Any, name: str, attributes: dict[str, Any]) -> Signal:
    value = Value.cast(value)
    signal = Signal(len(value), name=name, attrs=attributes)
    # The OR gives the signal nets of its own, even if the value is a constant or mere wiring. It is not written.
    m.d.comb += signal.eq(value | Const(0, len(value)))
    return signal


def commented(m: Module, value: Any, name: str, comment: str) -> Signal:
    """A wire under a comment."""
    return _explained(m, value, name, {COMMENT: comment})


def listed(m: Module, bits: Sequence[Any], notes: Sequence[str], name: str, comment: str = "") -> Signal:
    """A vector that is written a bit to a line, each with its note."""
    return _explained(m, Cat(bits), name, {COMMENT: comment, NOTES: NOTE_SEPARATOR.join(notes)})


def named_constant(m: Module, value: int, width: int, name: str, comment: str = "") -> Signal:
    return _explained(m, Const(value, width), name, {COMMENT: comment, CONSTANT: 1})
