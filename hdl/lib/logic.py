"""Small pieces of logic that all components share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...models.algebra.integers import ceil_div
from ..backend.attributes import CUT

# The bits that one register stage may reduce: two levels of 4-input LUTs.
_STAGE_FAN_IN = 16


if TYPE_CHECKING:
    # A base of unknown type would let any attribute pass. The ports come from the plugin in .ci.
    class _Component:
        signature: Any

        def __init__(self, signature: Any) -> None: ...
else:
    _Component = wiring.Component


class Block(_Component):
    """A component that may be built only to read its figures, such as its latency."""

    _MustUse__silence = True


def wire(m: Module, value: Any, name: str) -> Signal:
    signal = Signal(Value.cast(value).shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def kept(m: Module, bits: Sequence[Any], name: str) -> list[Value]:
    """A wire for each bit, at which synthesis must end one LUT and start the next.

    Left alone, a mapper that aims at speed builds its own wider functions out of several LUTs each, and so undoes
    logic that was already planned for LUTs.
    """
    wires = [Signal(name=f"{name}_{index}" if len(bits) > 1 else name, attrs={CUT: 1}) for index in range(len(bits))]
    m.d.comb += [signal.eq(bit) for signal, bit in zip(wires, bits)]
    return list(wires)


def kept_flag(m: Module, value: Any, name: str) -> Value:
    """`kept` for one bit that much logic depends on, and that synthesis would copy into all of it."""
    return kept(m, [value], name)[0]


def disguised(m: Module, value: Value, name: str) -> Value:
    """The same bits, but synthesis cannot tell. So it does not merge copies of the logic that follows."""
    # A mere alias would have no net of its own to be cut.
    return Cat(kept(m, [~~bit for bit in value], name))


def gate_count(inputs: int) -> int:
    """The 4-input LUTs that reduce some bits to one."""
    return (inputs + 1) // 3


def delay(m: Module, value: Any, clocks: int, name: str, *, reset: bool = False) -> Value:
    """`value` some clocks later. Only flags that start an action need `reset`."""
    value = Value.cast(value)
    if isinstance(value, Const) and not reset:
        return value
    for stage in range(clocks):
        later = Signal(value.shape(), name=name if stage == clocks - 1 else f"{name}_{stage}", reset_less=not reset)
        m.d.sync += later.eq(value)
        value = later
    return value


def register(m: Module, value: Any, name: str, *, reset: bool = False) -> Value:
    return delay(m, value, 1, name, reset=reset)


def held(m: Module, value: Value, takes: Any, name: str) -> Signal:
    """A register that takes `value` only when `takes` is set."""
    latest = Signal(len(value), name=name, reset_less=True)
    with m.If(takes):
        m.d.sync += latest.eq(value)
    return latest


def cleared(m: Module, value: Value, zero: Value, name: str) -> Value:
    """A register for `value` that takes 0 when `zero` is set. A flip-flop's own reset does that with no LUT."""
    later = Signal(len(value), name=name, reset_less=True)
    m.d.sync += later.eq(Mux(zero, 0, value))
    return later


def any_of(bits: Iterable[Any]) -> Value:
    listed = list(bits)
    return Const(0, 1) if not listed else Value.cast(listed[0]) if len(listed) == 1 else Cat(listed).any()


def all_of(bits: Iterable[Any]) -> Value:
    listed = list(bits)
    return Const(1, 1) if not listed else Value.cast(listed[0]) if len(listed) == 1 else Cat(listed).all()


def gated(value: Any, enable: Any) -> Value:
    value = Value.cast(value)
    return value & Value.cast(enable).replicate(len(value))


def one_hot_select(options: Iterable[tuple[Any, Any]]) -> Value:
    """The value whose flag is set, or zero if none is."""
    terms = [gated(value, flag) for flag, value in options]
    while len(terms) > 1:
        terms = [terms[k] | terms[k + 1] if k + 1 < len(terms) else terms[k] for k in range(0, len(terms), 2)]
    return terms[0]


def part_of(value: Value, index: Value, bits: int) -> Value:
    """Part `index` of so many bits, by a tree of multiplexers. A shifter would cost far more."""
    options = [value[low : low + bits] for low in range(0, len(value), bits)]
    for bit in index:
        pairs = (options[k : k + 2] for k in range(0, len(options), 2))
        options = [Mux(bit, pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
    return options[0]


def constant_select(flags: Sequence[Any], constants: Sequence[int], width: int) -> Value:
    """The constant whose flag is set, or zero if none is."""
    return Cat(any_of(f for f, constant in zip(flags, constants) if (constant >> bit) & 1) for bit in range(width))


def at_least(value: Value, bound: int) -> Value:
    """An unsigned `value >= bound` as gates. Yosys would spend a carry chain on the comparison."""
    if bound <= 0 or bound >> len(value):
        return Const(bound <= 0, 1)
    result = None
    for bit in range(len(value)):
        if (bound >> bit) & 1:
            result = value[bit] if result is None else value[bit] & result
        elif result is not None:
            result = value[bit] | result
    return result


def add_as_gates(a: Value, b: Value) -> Value:
    """A short sum, as wide as `a`. As gates it merges with the logic around it, which a carry chain cannot."""
    bits = []
    carry = Const(0, 1)
    for x, y in zip(a, b):
        bits.append(x ^ y ^ carry)
        carry = (x & y) | (carry & (x ^ y))
    return Cat(bits)


def any_latency(bits: int, pairs: bool = False) -> int:
    """The clocks that `pipelined_any` takes."""
    groups = ceil_div(bits, _group_size(pairs))
    return 1 + (any_latency(groups) if groups > 1 else 0)


def _group_size(pairs: bool) -> int:
    return 12 if pairs else _STAGE_FAN_IN


def pipelined_any(m: Module, value: Value, name: str, *, pairs: bool = False) -> Value:
    """Whether any bit is set, `any_latency` clocks later. `pairs` says that each bit is an XOR of two."""
    size = _group_size(pairs)
    if len(value) <= size:
        return register(m, value.any(), name)
    groups = Cat(value[low : low + size].any() for low in range(0, len(value), size))
    return pipelined_any(m, register(m, groups, f"{name}_groups"), name)


def first_latency(candidates: int) -> int:
    """The clocks that `pipelined_first` takes."""
    return ceil_div((candidates - 1).bit_length(), 2)


def pipelined_first(m: Module, candidates: Sequence[tuple[Value, Value]], name: str) -> tuple[Value, Value]:
    """Whether any flag is set, and the value beside the first that is."""
    for stage in range(first_latency(len(candidates))):
        winners = []
        for index in range(0, len(candidates), 4):
            *group, (_, value) = rivals = candidates[index : index + 4]
            for flag, option in reversed(group):
                value = Mux(flag, option, value)
            hit = register(m, any_of(flag for flag, _ in rivals), f"{name}_{stage}_{index // 4}_hit", reset=True)
            winners.append((hit, register(m, value, f"{name}_{stage}_{index // 4}")))
        candidates = winners
    return candidates[0]


def gather(sources: Sequence[Mapping[int, int]], kinds: Value, data: Value) -> Value:
    """A rewiring that depends on the one-hot `kinds`: in kind k, bit j comes from bit `sources[k][j]`, or is 0."""
    bits = []
    for target in range(len(data)):
        options: dict[int, list[Value]] = {}
        for kind, wiring_of_kind in enumerate(sources):
            if target in wiring_of_kind:
                options.setdefault(wiring_of_kind[target], []).append(kinds[kind])
        is_fixed = [len(flags) == len(sources) for flags in options.values()] == [True]
        terms = (data[source] if is_fixed else data[source] & any_of(flags) for source, flags in options.items())
        bits.append(any_of(terms))
    return Cat(bits)
