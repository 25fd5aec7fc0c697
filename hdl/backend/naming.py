"""Which variable each net of Amaranth's netlist lies in."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from amaranth.hdl import Format, Value, _nir

from .attributes import COMMENT, CONSTANT
from .expressions import BITWISE
from .folding import Folder, Net, Nets
from .names import FreshNames

# A concatenation of so many parts is short enough to repeat.
_FEW_RUNS = 3


class StructField(NamedTuple):
    """Of a struct, with the name that its wire should have."""

    name: str
    low: int
    width: int

    def holds(self, low: int, width: int) -> bool:
        return self.low <= low and low + width <= self.low + self.width


class Claim(NamedTuple):
    """A variable stands for successive outputs of one cell. It has `fields` if it holds several of a struct's."""

    nets: Nets
    # Those of the signal that named it.
    attributes: Mapping[str, Any]
    fields: tuple[StructField, ...]


def is_stored(cell: Any) -> bool:
    return isinstance(cell, _nir.FlipFlop | _nir.SyncReadPort)


def can_slice(cell: Any) -> bool:
    """Whether any of its outputs are an expression of their own."""
    if isinstance(cell, _nir.Operator):
        return cell.operator in (*BITWISE, "~", "m")
    return isinstance(cell, _nir.Matches | _nir.PriorityMatch | _nir.AssignmentList)


class Namer:
    """A signal that gathers several cells' outputs becomes a variable for each.

    An event-driven simulator would otherwise wake every reader of a wide vector for each bit that changes.
    Names are legal, and the same, in both languages.
    """

    def __init__(self, netlist: Any, fold: Folder, reserved: Iterable[str]) -> None:
        self._netlist = netlist
        self._fold = fold
        self.fresh = FreshNames(reserved).fresh
        self.claims: dict[str, Claim] = {}
        # The variable and the bit of each net.
        self.places: dict[Net, tuple[str, int]] = {}
        # The name of each signal that gathers many variables.
        self.gathered: dict[tuple[Net, ...], str] = {}

    def path(self, module: int, local: str = "") -> str:
        """Without the suffixes by which Amaranth tells equal names apart."""
        joined = "_".join([*self._netlist.modules[module].name[2:], local])
        return re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", joined), flags=re.ASCII).strip("_")

    def outputs(self, cell: int) -> list[Net]:
        return sorted(self._netlist.cells[cell].output_nets(cell))

    def claim(
        self, name: str, nets: Nets, attributes: Mapping[str, Any] | None = None, fields: tuple[StructField, ...] = ()
    ) -> None:
        self.claims[name] = Claim(nets, attributes or {}, fields)
        self.places |= {net: (name, bit) for bit, net in enumerate(nets)}

    def can_claim(self, nets: Nets) -> bool:
        """Whether the nets could be one variable. A register must be whole."""
        first = nets[0]
        if first.is_const or any(net != first + bit or net in self.places for bit, net in enumerate(nets)):
            return False
        return not is_stored(self._netlist.cells[first.cell]) or list(nets) == self.outputs(first.cell)

    def name_signals(self) -> None:
        for index, module in enumerate(self._netlist.modules):
            named = [(signal, local) for signal, local in module.signal_names.items() if local]
            for signal, local in sorted(named, key=lambda entry: not self._goes_first(entry[0])):
                nets = self._fold.all(self._netlist.signals[signal])
                runs = list(_runs(nets))
                if len(runs) > _FEW_RUNS and (tuple(nets) not in self.gathered or self.can_claim(runs[0][1])):
                    self.gathered[tuple(nets)] = self.path(index, local)
                for low, run in runs:
                    if self.can_claim(run) and self._netlist.cells[run[0].cell].module_idx == index:
                        self._name_run(signal, self.path(index, local), low, run)

    def _name_run(self, signal: Any, name: str, low: int, run: Nets) -> None:
        """`run` is the signal's bits from `low` on. It is cut between a struct's fields, if its cell allows that."""
        stem = name.removesuffix("_payload")
        high = low + len(run)
        fields = _fields(signal._format, stem) if isinstance(signal._format, Format.Struct) else ()
        met = [field for field in fields if field.low < high and low < field.low + field.width]
        if not met:
            name = name.upper() if CONSTANT in signal.attrs else name
            self.claim(self.fresh(name if len(run) == len(signal) else f"{stem}_{low}"), run, signal.attrs)
        elif len(met) == 1 or can_slice(self._netlist.cells[run[0].cell]):
            for field in met:
                start = max(low, field.low)
                part = run[start - low : field.low + field.width - low]
                self.claim(self.fresh(field.name + f"_{start - field.low}" * (len(part) < field.width)), part)
        else:
            whole = (field for field in met if low <= field.low and field.low + field.width <= high)
            inner = tuple(field._replace(low=field.low - low) for field in whole)
            self.claim(self.fresh(stem if len(run) == len(signal) else f"{met[0].name}_onward"), run, fields=inner)

    def _goes_first(self, signal: Any) -> bool:
        """A register or a commented signal goes by its own name, not by that of a wire that repeats it."""
        if COMMENT in signal.attrs:
            return True
        nets = self._netlist.signals[signal]
        cell = self._netlist.cells[nets[0].cell] if nets and nets[0].is_cell else None
        return cell is not None and is_stored(cell) and cell.src_loc == signal.src_loc


def _fields(layout: Any, name: str, low: int = 0) -> Iterator[StructField]:
    """The innermost ones. A struct's fields lie side by side, the first lowest."""
    for key, member in layout._fields.items():
        own = f"{name}_{key.strip('_')}"
        width = _width(member)
        if isinstance(member, Format.Struct):
            yield from _fields(member, own, low)
        elif width:
            yield StructField(own, low, width)
        low += width


def _width(member: Any) -> int:
    """Amaranth keeps a signal's layout only as the way to print it."""
    return len(Value.cast(member._chunks[0][0] if isinstance(member, Format) else member._value))


def _runs(nets: Nets) -> Iterator[tuple[int, Nets]]:
    cuts = [0, *(k + 1 for k, (a, b) in enumerate(pairwise(nets)) if a.is_const or b != a + 1), len(nets)]
    return ((low, nets[low:high]) for low, high in pairwise(cuts) if low < high)
