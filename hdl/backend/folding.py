"""Constant folding on Amaranth's netlist, a net at a time."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import _nir

Net = Any
Nets = Sequence[Net]

ZERO = _nir.Net.from_const(0)
ONE = _nir.Net.from_const(1)

REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_ORDERS = {"u<": operator.lt, "u<=": operator.le, "u>": operator.gt, "u>=": operator.ge}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}


def is_constant(nets: Nets) -> bool:
    return all(net.is_const for net in nets)


def number(nets: Nets, unknown: int = 0) -> int:
    """The value, with `unknown` for each bit that is not constant."""
    return sum((int(net) if net.is_const else unknown) << bit for bit, net in enumerate(nets))


class Folder:
    """Calling it on a net gives the constant or the earlier net that it always equals, or else the net itself."""

    def __init__(self, cells: Sequence[Any], unfolded: Iterable[Net] = ()) -> None:
        self._cells = cells
        self._known: dict[Net, Net] = {net: net for net in (ZERO, ONE, *unfolded)}

    def __call__(self, net: Net) -> Net:
        if net not in self._known:
            folded = self._fold(self._cells[net.cell], net.bit)
            self._known[net] = net if folded is None else folded
        return self._known[net]

    def all(self, nets: Nets) -> list[Net]:
        return list(map(self, nets))

    def options(self, cell: Any, bit: int) -> tuple[list[Any], Any]:
        """The assignments that may reach a bit, the strongest first, and the one that holds if none does, if any."""
        options: list[Any] = []
        for assignment in reversed(cell.assignments):
            if assignment.start <= bit < assignment.start + len(assignment.value):
                if self(assignment.cond) == ONE:
                    return options, assignment
                if self(assignment.cond) != ZERO:
                    options.append(assignment)
        return options, None

    def tests(self, cell: Any) -> list[list[tuple[Net, int]]]:
        """For each pattern that can match, the nets that it still looks at, with the digits that it wants."""
        tests = []
        for pattern in cell.patterns:
            cared = [(self(net), int(digit)) for net, digit in zip(cell.value, reversed(pattern)) if digit != "-"]
            if all(net == digit for net, digit in cared if net.is_const):
                tests.append([(net, digit) for net, digit in cared if not net.is_const])
        return tests

    def rivals(self, cell: Any, bit: int) -> list[Net]:
        """The earlier cases of a priority match that can hold together with one."""
        earlier = (net for net in cell.inputs[:bit] if not self._are_exclusive(net, cell.inputs[bit]))
        return [net for net in map(self, earlier) if net != ZERO]

    def _are_exclusive(self, first: Net, second: Net) -> bool:
        a, b = (self._cells[net.cell] if net.is_cell else None for net in (first, second))
        if not (isinstance(a, _nir.Matches) and isinstance(b, _nir.Matches) and a.value == b.value):
            return False
        return all(any({x, y} == {"0", "1"} for x, y in zip(p, q)) for p in a.patterns for q in b.patterns)

    def _fold(self, cell: Any, bit: int) -> Net | None:
        if isinstance(cell, _nir.Operator):
            return self._fold_operator(cell.operator, cell.inputs, bit)
        if isinstance(cell, _nir.AssignmentList):
            options, certain = self.options(cell, bit)
            if not options:
                return self(certain.value[bit - certain.start] if certain else cell.default[bit])
        elif isinstance(cell, _nir.Matches):
            tests = self.tests(cell)
            if not tests or [] in tests:
                return ONE if tests else ZERO
            if len(tests) == len(tests[0]) == tests[0][0][1] == 1:
                return tests[0][0][0]
        elif isinstance(cell, _nir.PriorityMatch):
            rivals = self.rivals(cell, bit)
            own = ZERO if ONE in rivals else _combined("&", self.all([cell.en, cell.inputs[bit]]))
            return own if own == ZERO or not rivals else None
        elif isinstance(cell, _nir.FlipFlop) and cell.clk.is_const:
            # These are the bits of a register that nothing assigns.
            return ONE if (cell.init >> bit) & 1 else ZERO
        return None

    def _fold_operator(self, symbol: str, inputs: Sequence[Nets], bit: int) -> Net | None:
        if symbol in ("&", "|", "^"):
            return _combined(symbol, [self(nets[bit]) for nets in inputs])
        if symbol == "~":
            return _combined("^", [self(inputs[0][bit]), ONE])
        if symbol == "m":
            condition, chosen, otherwise = self.all([inputs[0][0], inputs[1][bit], inputs[2][bit]])
            if condition.is_const or (chosen.is_const and chosen == otherwise):
                return otherwise if condition == ZERO else chosen
            return None
        if symbol in REDUCTIONS:
            return _combined(REDUCTIONS[symbol], self.all(inputs[0]))
        if symbol in _ARITHMETIC and len(inputs) == 2:
            # A bit of the result depends on no higher bit of the operands.
            left, right = (self.all(nets[: bit + 1]) for nets in inputs)
            if is_constant(left + right):
                return ONE if (_ARITHMETIC[symbol](number(left), number(right)) >> bit) & 1 else ZERO
            return left[bit] if symbol != "*" and all(net == ZERO for net in right) else None
        operands = [self.all(nets) for nets in inputs]
        if symbol in ("==", "!="):
            pairs = [(a, b) for a, b in zip(*operands) if a != b]
            if not pairs or any(map(is_constant, pairs)):
                return ONE if bool(pairs) == (symbol == "!=") else ZERO
        elif symbol in _ORDERS:
            # Lint warns of a comparison that cannot vary.
            outcomes = {_ORDERS[symbol](number(operands[0], low), number(operands[1], 1 - low)) for low in (0, 1)}
            return (ONE if outcomes.pop() else ZERO) if len(outcomes) == 1 else None
        elif symbol[-2:] in ("<<", ">>") and all(net == ZERO for net in operands[1]):
            return operands[0][bit]
        return None


def _combined(symbol: str, nets: Nets) -> Net | None:
    """The AND, OR or XOR of some nets, if it needs no gate."""
    varying = [net for net in nets if not net.is_const]
    if symbol == "^":
        is_inverted = sum(net == ONE for net in nets) % 2
        return (
            (ONE if is_inverted else ZERO) if not varying else varying[0] if len(varying) + is_inverted == 1 else None
        )
    deciding, neutral = (ZERO, ONE) if symbol == "&" else (ONE, ZERO)
    if deciding in nets:
        return deciding
    return neutral if not varying else varying[0] if len(varying) == 1 else None
