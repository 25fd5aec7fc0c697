"""The ECP5's block RAM with its own output register, which synthesis does not infer."""

from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from amaranth.hdl import Cat, ClockSignal, Const, Elaboratable, Instance, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ...models.algebra.integers import ceil_div
from ..backend.attributes import CARRIES_CODE
from .logic import held

PRIMITIVE = "DP16KD"

_ADDRESS_BITS = 14
MAX_DEPTH = 1 << _ADDRESS_BITS
_DATA_BITS = 18
# Address bits -> bits in a word
BLOCK_WIDTHS = {10: 18, 11: 9, 12: 4, 13: 2, 14: 1}
# With so few addresses, a word may use the data pins of both ports.
_DOUBLE_ADDRESS_BITS = 9
# The contents come as so many parameters.
_SLICES = 64
_SLICE_BITS = 320
# Yosys sets these, but they change nothing in a design with one rising clock edge and synchronous resets.
_IDLE_SETTINGS = ("RESETMODE", "ASYNC_RESET_RELEASE", "CSDECODE_A", "CSDECODE_B", "CLKAMUX", "CLKBMUX", "GSR")


class Write(NamedTuple):
    enable: Value
    address: Value
    data: Value


def registered_ram(
    m: Module,
    name: str,
    write: Write,
    read_at: Value,
    advance: Any,
    contents: Sequence[int] = (),
    *,
    carries_code: bool = False,
) -> Value:
    """The word at `read_at`, two clocks of `advance` later. `contents` are for at most 2,048 words."""
    is_writing, write_at, data = write
    advance = Value.cast(advance)
    address_bits = max(len(write_at), _DOUBLE_ADDRESS_BITS if len(data) > _DATA_BITS else min(BLOCK_WIDTHS))
    width = BLOCK_WIDTHS.get(address_bits, 2 * _DATA_BITS)
    is_double = width > _DATA_BITS

    def pins(name: str, value: Value, count: int) -> dict[str, Value]:
        return {f"i_{name}{k}": value[k] if k < len(value) else Const(0, 1) for k in range(count)}

    def port(side: str, address: Value, words: Value, enable: Value, writes: Value) -> dict[str, object]:
        # Addresses are aligned to the top. From 18 bits on, the lowest pins enable the bytes of a write.
        low = Cat(writes.replicate(width // 9 if width >= _DATA_BITS else 0), Const(0, _ADDRESS_BITS))
        gives_data = side == "B" or is_double
        controls = {"CLK": ClockSignal(), "CE": enable, "WE": Const(side == "A"), "RST": Const(0, 1)}
        controls["OCE"] = advance if gives_data else Const(0, 1)
        return {
            f"p_DATA_WIDTH_{side}": width,
            f"p_REGMODE_{side}": "OUTREG" if gives_data else "NOREG",
            **{f"i_{name}{side}": value for name, value in controls.items()},
            **pins(f"CS{side}", Cat(), 3),
            **pins(f"AD{side}", Cat(low[: _ADDRESS_BITS - address_bits], address), _ADDRESS_BITS),
            **pins(f"DI{side}", words, _DATA_BITS),
        }

    parts = []
    for index, low in enumerate(range(0, len(data), width)):
        word = data[low : low + width]
        outputs = {side: Signal(_DATA_BITS, name=f"{name}{index}_{side.lower()}") for side in "AB"}
        # Half of a double word is read through port A, so that port stays enabled, and its byte enables say when.
        enable, writes = (Const(1, 1), is_writing) if is_double else (is_writing, Const(1, 1))
        m.submodules[f"{name}{index}"] = Instance(
            PRIMITIVE,
            **({f"a_{CARRIES_CODE}": 1} if carries_code else {}),
            **_initial_values([entry >> low for entry in contents], width),
            **port("A", write_at, word, enable, writes),
            **port("B", read_at, word[_DATA_BITS:], advance, Const(0, 1)),
            **{f"o_DO{side}{k}": bit for side, output in outputs.items() for k, bit in enumerate(output)},
        )
        parts.append(Cat(outputs.values()) if is_double else outputs["B"][:width])
    m.submodules[f"{name}_stand_in"] = stand_in = _StandIn(Cat(parts)[: len(data)], write, read_at, advance, contents)
    return stand_in.word


def _initial_values(words: Sequence[int], width: int) -> dict[str, Value]:
    """Each 18 bits of the words have a place of 20."""
    bits = sum((word % (1 << width)) << (width * address) for address, word in enumerate(words))
    parts = range(ceil_div(width * len(words), _DATA_BITS))
    placed = sum(((bits >> (_DATA_BITS * part)) % (1 << _DATA_BITS)) << (20 * part) for part in parts)
    slices = range(ceil_div(20 * len(parts), _SLICE_BITS))
    return {
        f"p_INITVAL_{k:02X}": Const((placed >> (_SLICE_BITS * k)) % (1 << _SLICE_BITS), _SLICE_BITS) for k in slices
    }


class _StandIn(Elaboratable):
    """`word` is that of the blocks, or in Amaranth's simulator, which skips instances, the same from a plain memory.

    There the inverter is skipped too, so the flag keeps its first value. Yosys folds it to 0 and drops the memory.
    """

    def __init__(self, of_blocks: Value, write: Write, read_at: Value, advance: Value, contents: Sequence[int]) -> None:
        self._of_blocks = of_blocks
        self._write = write
        self._read_at = read_at
        self._advance = advance
        self._contents = contents
        self.word = Signal(len(of_blocks), name="")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if platform is not None:
            m.d.comb += self.word.eq(self._of_blocks)
            return m
        write = self._write
        is_simulated = Signal(init=1)
        widths = {"p_A_SIGNED": 0, "p_A_WIDTH": 1, "p_Y_WIDTH": 1}
        m.submodules.inverter = Instance("$not", i_A=Const(1, 1), o_Y=is_simulated, **widths)
        m.submodules.words = words = Memory(shape=len(self.word), depth=1 << len(write.address), init=self._contents)
        writer = words.write_port()
        reader = words.read_port()
        m.d.comb += [writer.addr.eq(write.address), writer.data.eq(write.data), writer.en.eq(write.enable)]
        m.d.comb += [reader.addr.eq(self._read_at), reader.en.eq(self._advance)]
        m.d.comb += self.word.eq(Mux(is_simulated, held(m, reader.data, self._advance, "registered"), self._of_blocks))
        return m


def simulation_model(name: str, *, for_netlist: bool = False) -> str:
    """A Verilog model of the primitive as the module `name`. `for_netlist`, it takes all that Yosys sets."""

    def bus(pin: str, count: int) -> str:
        return ", ".join(f"{pin}{k}" for k in reversed(range(count)))

    sizes = {"DI": _DATA_BITS, "DO": _DATA_BITS, "AD": _ADDRESS_BITS, "CS": 3}
    buses = {f"{pin}{side}": bus(pin + side, count) for pin, count in sizes.items() for side in "AB"}
    text = files(__package__).joinpath("ecp5_ram.v").read_text()
    slices = [f"INITVAL_{k:02X}" for k in reversed(range(_SLICES))]
    rows = [slices[low : low + 4] for low in range(0, _SLICES, 4)]
    parameters = "".join(f"    parameter [{_SLICE_BITS - 1}:0] {' = 0, '.join(row)} = 0;\n" for row in rows)
    if for_netlist:
        parameters += "".join(f'    parameter {setting} = "";\n' for setting in _IDLE_SETTINGS)
    contents = "{" + ",\n            ".join(map(", ".join, rows)) + "}"
    return Template(text).substitute(buses, name=name, parameters=parameters, contents=contents)
