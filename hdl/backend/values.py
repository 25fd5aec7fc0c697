"""From nets of Amaranth's netlist to expressions."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Protocol

from amaranth.hdl import _nir

from .expressions import (
    BITWISE,
    COMPARISONS,
    SHIFTS,
    BitRange,
    Constant,
    Expression,
    IndexedPart,
    MemoryWord,
    Operation,
    Reduction,
    bitwise,
    concatenated,
    inverted,
    selected,
)
from .folding import ONE, REDUCTIONS, ZERO, Folder, Net, Nets, is_constant, number
from .naming import Namer, can_slice

# A low bit of the result needs no higher bit of the operands.
_FROM_LOW_BITS = ("+", "-", "*", "<<")
# A reduction of up to so many bits reads better as a chain.
_CHAINED_BITS = 4


class Variables(Protocol):
    """Whoever keeps the variables that expressions mention."""

    def bits(self, name: str, low: int, width: int) -> Expression:
        """Part of a variable that has been claimed."""

    def helper(self, purpose: str, value: Expression) -> str:
        """The name of a new wire."""

    def gathered(self, nets: Nets, parts: Callable[[], Expression]) -> Expression:
        """The `parts`, or a wire that holds them."""

    def name_term(self, nets: Nets) -> None:
        """Claim some nets that no signal names."""

    def memory(self, cell: int) -> str:
        """The name of a memory."""


class ValueBuilder:
    """An unnamed result that is used once is written where it is used."""

    def __init__(self, cells: Sequence[Any], fold: Folder, namer: Namer, variables: Variables) -> None:
        self._cells = cells
        self._fold = fold
        self._places = namer.places
        self._outputs: Callable[[int], list[Net]] = namer.outputs
        self._variables = variables
        self._uses: Counter[Net] = Counter()
        for index, cell in enumerate(cells):
            outputs = cell.output_nets(index)
            if not outputs or any(fold(net) == net for net in outputs):
                self._uses.update(set(map(fold, cell.input_nets())))

    def value(self, nets: Nets) -> Expression:
        folded = self._fold.all(nets)
        return self._variables.gathered(folded, lambda: concatenated([self._run(run) for run in self._runs(folded)]))

    def address(self, port: Any) -> Expression:
        return self.value(port.addr or [ZERO])

    def word(self, port: Any) -> Expression:
        return MemoryWord(port.width, self._variables.memory(port.memory), self.address(port))

    def _runs(self, nets: Nets) -> Iterator[Nets]:
        """Stretches of constants, of one variable's bits, or of one cell's bits."""
        places = self._places

        def follows(previous: Net, net: Net) -> bool:
            if previous.is_const or net.is_const:
                return bool(previous.is_const and net.is_const)
            return bool(net == previous + 1) and places.get(net, "-")[0] == places.get(previous, "-")[0]

        cuts = [0, *(k + 1 for k, pair in enumerate(pairwise(nets)) if not follows(*pair)), len(nets)]
        return (nets[low:high] for low, high in pairwise(cuts))

    def _run(self, run: Nets) -> Expression:
        first = run[0]
        if first.is_const:
            return Constant(len(run), number(run))
        if first not in self._places:
            cell = self._cells[first.cell]
            is_small = isinstance(cell, _nir.Matches | _nir.PriorityMatch) or self._is_inverted_name(cell, run)
            if self._can_stand_alone(first, len(run)) and (is_small or self._uses[first] <= 1):
                return self._of_cell(cell, first.bit, first.bit + len(run))
            outputs = self._outputs(first.cell)
            is_free = not any(net in self._places for net in outputs)
            self._variables.name_term(outputs if is_free and not can_slice(cell) else run)
        return self._variables.bits(*self._places[first], len(run))

    def _is_inverted_name(self, cell: Any, run: Nets) -> bool:
        if not isinstance(cell, _nir.Operator) or cell.operator != "~" or len(run) > 1:
            return False
        return self._fold(cell.inputs[0][run[0].bit]) in self._places

    def _can_stand_alone(self, first: Net, width: int) -> bool:
        """Whether some of a cell's outputs are an expression of their own. Neither language can slice one."""
        cell = self._cells[first.cell]
        if isinstance(cell, _nir.Operator | _nir.Part | _nir.AsyncReadPort) and first.bit == 0:
            if width == cell.width or getattr(cell, "operator", "") in _FROM_LOW_BITS:
                return True
        return can_slice(cell)

    def definition(self, nets: Nets) -> Expression:
        """What drives a variable that has claimed some outputs of a combinational cell."""
        first = nets[0]
        cell = self._cells[first.cell]
        end = first.bit + len(nets)
        if self._can_stand_alone(first, len(nets)):
            return self._of_cell(cell, first.bit, end)
        whole = self._of_cell(cell, 0, end if getattr(cell, "operator", "") in _FROM_LOW_BITS else cell.width)
        return BitRange(len(nets), self._variables.helper("whole", whole), first.bit)

    def _of_cell(self, cell: Any, low: int, high: int) -> Expression:
        if isinstance(cell, _nir.Operator):
            return self._operator(cell.operator, cell.inputs, low, high)
        if isinstance(cell, _nir.AssignmentList):
            return self._choices(cell, low, high)
        if isinstance(cell, _nir.Matches):
            return bitwise("|", [self._equals(*zip(*test)) for test in self._fold.tests(cell)])
        if isinstance(cell, _nir.PriorityMatch):
            return concatenated([self._first_match(cell, bit) for bit in range(low, high)])
        if isinstance(cell, _nir.AsyncReadPort):
            return self.word(cell)
        if isinstance(cell, _nir.Part):
            return self._part(cell)
        raise NotImplementedError(f"the writers do not know {type(cell).__name__}")

    def _operator(self, symbol: str, inputs: Sequence[Nets], low: int, high: int) -> Expression:
        width = high - low
        if symbol in REDUCTIONS:
            return self._reduction(REDUCTIONS[symbol], self._fold.all(inputs[0]))
        if symbol == "m":
            return selected(self.value(inputs[0]), *(self.value(nets[low:high]) for nets in inputs[1:]))
        if symbol == "~":
            return inverted(self.value(inputs[0][low:high]))
        if symbol in BITWISE:
            return bitwise(symbol, [self.value(nets[low:high]) for nets in inputs], width)
        if symbol in ("+", "-", "*"):
            operands = [Constant(width, 0)] * (len(inputs) == 1) + [self.value(nets[:high]) for nets in inputs]
            return Operation(width, symbol, tuple(operands)) if width > 1 else bitwise("^&"[symbol == "*"], operands)
        if symbol in ("==", "!="):
            equal = self._equals(*zip(*(pair for pair in zip(*map(self._fold.all, inputs)) if pair[0] != pair[1])))
            return equal if symbol == "==" else inverted(equal)
        plain = symbol.lstrip("us")
        if plain in SHIFTS:
            return Operation(width, plain, (self.value(inputs[0][:high]), self.value(inputs[1])), symbol[0] == "s")
        if plain in COMPARISONS:
            return Operation(1, plain, tuple(map(self.value, inputs)), symbol[0] == "s")
        raise NotImplementedError("the writers do not know division")

    def _equals(self, left: Nets, right: Nets) -> Expression:
        operands = [self.value([_nir.Net(net) for net in nets]) for nets in (left, right)]
        return Operation(1, "==", tuple(operands)) if len(left) > 1 else inverted(bitwise("^", operands))

    def _reduction(self, symbol: str, nets: Nets) -> Expression:
        varying = [net for net in nets if not net.is_const]
        if len(varying) <= _CHAINED_BITS:
            result = bitwise(symbol, [self.value([net]) for net in varying])
        else:
            result = Reduction(1, symbol, self.value(varying))
        return inverted(result) if symbol == "^" and sum(net == ONE for net in nets) % 2 else result

    def _first_match(self, cell: Any, bit: int) -> Expression:
        rivals = (inverted(self.value([net])) for net in self._fold.rivals(cell, bit))
        return bitwise("&", [self.value([cell.en]), *rivals, self.value([cell.inputs[bit]])])

    def _choices(self, cell: Any, low: int, high: int) -> Expression:
        edges = {edge for one in cell.assignments for edge in (one.start, one.start + len(one.value))}
        parts = []
        for start, end in pairwise(sorted({low, high, *(edge for edge in edges if low < edge < high)})):
            options, certain = self._fold.options(cell, start)
            fallback = (
                certain.value[start - certain.start : end - certain.start] if certain else cell.default[start:end]
            )
            part = self.value(fallback)
            for option in reversed(options):
                chosen = self.value(option.value[start - option.start : end - option.start])
                part = selected(self.value([option.cond]), chosen, part)
            parts.append(part)
        return concatenated(parts)

    def _part(self, cell: Any) -> Expression:
        """The source is padded to all that the offset can reach."""
        fill = cell.value[-1] if cell.value_signed else ZERO
        size = ((1 << len(cell.offset)) - 1) * cell.stride + cell.width
        padded = [*cell.value, *[fill] * size][:size]
        if is_constant(offset := self._fold.all(cell.offset)):
            return self.value(padded[number(offset) * cell.stride :][: cell.width])
        source = self.value(padded)
        bits = (size - 1).bit_length()
        low = self.value([*cell.offset, *[ZERO] * bits][:bits])
        if cell.stride > 1:
            low = Operation(bits, "*", (low, Constant(bits, cell.stride)))
        return IndexedPart(cell.width, self._variables.helper("source", source), low)
