"""Expressions that any language can print. Each is unsigned and has an exact width."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

BITWISE = ("&", "|", "^")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
SHIFTS = ("<<", ">>")
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


@dataclass(frozen=True, slots=True)
class Constant:
    width: int
    value: int


@dataclass(frozen=True, slots=True)
class BitRange:
    """Of a variable, from its bit `low`."""

    width: int
    name: str
    low: int = 0


@dataclass(frozen=True, slots=True)
class IndexedPart:
    """Of a variable, from the bit that `low` gives."""

    width: int
    name: str
    low: Expression


@dataclass(frozen=True, slots=True)
class MemoryWord:
    width: int
    name: str
    address: Expression


@dataclass(frozen=True, slots=True)
class Concatenation:
    """The lowest part is first."""

    width: int
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Replication:
    """Of one bit."""

    width: int
    operand: Expression


@dataclass(frozen=True, slots=True)
class Inversion:
    width: int
    operand: Expression


@dataclass(frozen=True, slots=True)
class Reduction:
    width: int
    symbol: str
    operand: Expression


@dataclass(frozen=True, slots=True)
class Operation:
    """All operands are equally wide, but for a shift's amount. Only a bitwise operation has more than two."""

    width: int
    symbol: str
    operands: tuple[Expression, ...]
    is_signed: bool = False


@dataclass(frozen=True, slots=True)
class Selection:
    width: int
    condition: Expression
    chosen: Expression
    otherwise: Expression


Expression = (
    Constant
    | BitRange
    | IndexedPart
    | MemoryWord
    | Concatenation
    | Replication
    | Inversion
    | Reduction
    | Operation
    | Selection
)

TRUE = Constant(1, 1)
FALSE = Constant(1, 0)


def concatenated(parts: Sequence[Expression]) -> Expression:
    merged: list[Expression] = []
    for part in parts:
        last = merged[-1] if merged else None
        if part.width == 1 and last is not None and part == (last.operand if isinstance(last, Replication) else last):
            merged[-1] = Replication(last.width + 1, part)
        else:
            merged.append(part)
    return merged[0] if len(merged) == 1 else Concatenation(sum(part.width for part in merged), tuple(merged))


def inverted(operand: Expression) -> Expression:
    match operand:
        case Constant(width, value):
            return Constant(width, value ^ ((1 << width) - 1))
        case Inversion(_, inner):
            return inner
        case Operation(_, symbol, operands, is_signed) if symbol in _OPPOSITES:
            return Operation(1, _OPPOSITES[symbol], operands, is_signed)
    return Inversion(operand.width, operand)


def bitwise(symbol: str, operands: Sequence[Expression], width: int = 1) -> Expression:
    """With no constant operand of all zeros or all ones left in."""
    zeros = Constant(width, 0)
    ones = inverted(zeros)
    neutral = ones if symbol == "&" else zeros
    if symbol != "^" and inverted(neutral) in operands:
        return inverted(neutral)
    kept: list[Expression] = []
    for operand in operands:
        if isinstance(operand, Operation) and operand.symbol == symbol and symbol != "^":
            kept += operand.operands
        elif operand not in (zeros, ones):
            kept.append(operand)
    result = Operation(width, symbol, tuple(kept)) if len(kept) > 1 else kept[0] if kept else neutral
    return inverted(result) if symbol == "^" and operands.count(ones) % 2 else result


def selected(condition: Expression, chosen: Expression, otherwise: Expression) -> Expression:
    if isinstance(condition, Constant):
        return chosen if condition.value else otherwise
    if isinstance(condition, Inversion):
        return selected(condition.operand, otherwise, chosen)
    return Selection(chosen.width, condition, chosen, otherwise)


def with_words(expression: Expression, change: Callable[[MemoryWord], Expression]) -> Expression:
    """The expression with something else in place of each word of a memory."""

    def changed(inner: Expression) -> Expression:
        return with_words(inner, change)

    match expression:
        case MemoryWord():
            return change(replace(expression, address=changed(expression.address)))
        case IndexedPart():
            return replace(expression, low=changed(expression.low))
        case Concatenation() | Operation():
            return replace(expression, operands=tuple(map(changed, expression.operands)))
        case Replication() | Inversion() | Reduction():
            return replace(expression, operand=changed(expression.operand))
        case Selection(width, condition, chosen, otherwise):
            return Selection(width, changed(condition), changed(chosen), changed(otherwise))
    return expression


def leaves(expression: Expression) -> Iterator[BitRange | IndexedPart | MemoryWord]:
    """Every mention of a name."""
    waiting = [expression]
    while waiting:
        match node := waiting.pop():
            case BitRange():
                yield node
            case IndexedPart(_, _, inner) | MemoryWord(_, _, inner):
                yield node
                waiting.append(inner)
            case Concatenation() | Operation():
                waiting += reversed(node.operands)
            case Replication() | Inversion() | Reduction():
                waiting.append(node.operand)
            case Selection():
                waiting += [node.otherwise, node.chosen, node.condition]
