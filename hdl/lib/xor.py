"""Matrix products over GF(2) as networks of XOR gates."""

from collections.abc import Callable, Sequence

from amaranth.hdl import Cat, Const, Module, Value

from ...models.algebra.gf2 import BitMatrix
from ...models.algebra.integers import ceil_div
from .logic import gated, kept, register, wire
from .xor_sharing import plan_xors

# So many inputs lie so far apart that a clock has time for one LUT and its wires, and not for two.
_SCATTERED_INPUTS = 256
_WIDEST = 2048
_PIECE = 16
_SLICE_ROWS = (4, 5, 6, 8)


def xor_cost(matrix: BitMatrix) -> int:
    """The LUTs of the product."""
    return len(plan_xors(matrix).gates)


def xor_latency(matrix: BitMatrix) -> int:
    """The clocks that `pipelined_product` takes. Mere wiring takes none."""
    return ceil_div(plan_xors(matrix).depth, _levels_per_clock(matrix))


def _levels_per_clock(matrix: BitMatrix) -> int:
    return 1 if matrix.width >= _SCATTERED_INPUTS else 2


def product(m: Module, matrix: BitMatrix, source: Value, name: str) -> Value:
    """`matrix` times `source`, within the clock."""
    return _build(m, matrix, source, name, pipelined=False)


def compact_product(m: Module, matrix: BitMatrix, source: Value, name: str) -> list[Value]:
    """As `product`, in the fewest LUTs found, each of which is kept through synthesis.

    In a slice of a few rows, many columns of a wide matrix are equal, and their inputs are summed only once.
    """
    heights = [
        matrix.height,
        *(rows for rows in _SLICE_ROWS if rows < matrix.height and matrix.width > 4 << min(rows, 5)),
    ]
    slices = min((_sliced(matrix, rows) for rows in heights), key=lambda parts: sum(map(xor_cost, parts)))
    inputs = list(source)
    bits = []
    for number, part in enumerate(slices):
        plan = plan_xors(part)
        terms = list(inputs)
        for index, operands in enumerate(plan.gates):
            terms += kept(m, [Cat(terms[term] for term in operands).xor()], f"{name}{number}_xor{index}")
        bits += [Const(0, 1) if term is None else terms[term] for term in plan.outputs]
    return bits


def _sliced(matrix: BitMatrix, rows: int) -> list[BitMatrix]:
    return [BitMatrix.from_rows(matrix.rows[low : low + rows], matrix.width) for low in range(0, matrix.height, rows)]


def pipelined_product(m: Module, matrix: BitMatrix, source: Value, name: str) -> Value:
    """`matrix` times `source`, from registers, `xor_latency` clocks later."""
    return _build(m, matrix, source, name, pipelined=True)


def stacked(matrices: Sequence[BitMatrix]) -> BitMatrix:
    return BitMatrix.from_rows((row for matrix in matrices for row in matrix.rows), matrices[0].width)


def selected_product(m: Module, options: Sequence[tuple[Value, BitMatrix]], source: Value, name: str) -> Value:
    """The product with the matrix whose flag is set, or zero if none is. Equal matrices share their gates."""
    flags: dict[BitMatrix, Value] = {}
    for flag, matrix in options:
        flags[matrix] = flags[matrix] | flag if matrix in flags else flag
    height = options[0][1].height
    products = product(m, stacked(list(flags)), source, name)
    total = None
    for index, flag in enumerate(flags.values()):
        term = gated(products[index * height : (index + 1) * height], flag)
        total = term if total is None else total | term
    return total


def _build(m: Module, matrix: BitMatrix, source: Value, name: str, pipelined: bool) -> Value:
    plan = plan_xors(matrix)
    inputs = [source[index] for index in range(plan.inputs)]
    if len(plan.gates) > _WIDEST:
        inputs = [wire(m, bit, f"{name}_input") for bit in inputs]
    levels = _levels_per_clock(matrix)
    values = dict(enumerate(inputs))
    gates = list(enumerate(plan.gates, plan.inputs))
    for level in range(1, plan.depth + 1):
        now = [(term, operands) for term, operands in gates if plan.levels[term] == level]
        sums = _in_pieces(
            m, wire, [Cat(values[t] for t in operands).xor() for _, operands in now], f"{name}_xor{level}"
        )
        values |= {term: sums[index] for index, (term, _) in enumerate(now)}
        if pipelined and level < plan.depth and level % levels == 0:
            wanted = {t for term, operands in gates if plan.levels[term] > level for t in operands}
            live = sorted(t for t in values if t in wanted or t in plan.outputs)
            held = _in_pieces(m, register, [values[t] for t in live], f"{name}_part{level // levels}")
            values = {term: held[index] for index, term in enumerate(live)}
    result = Cat(Const(0, 1) if term is None else values[term] for term in plan.outputs)
    return register(m, result, name) if pipelined and plan.depth else wire(m, result, name)


def _in_pieces(m: Module, hold: Callable[[Module, Value, str], Value], bits: list[Value], name: str) -> list[Value]:
    """Amaranth copies a whole signal for each bit that is taken from it, so none may be very wide."""
    size = _WIDEST if len(bits) <= _WIDEST else _PIECE
    return [bit for low in range(0, len(bits), size) for bit in hold(m, Cat(bits[low : low + size]), name)]
