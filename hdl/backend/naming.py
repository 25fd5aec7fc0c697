"""Which variable each net of Amaranth's netlist lies in."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from amaranth.hdl import _nir

from .attributes import CUT
from .folding import Folder, Net, Nets
from .names import FreshNames


class Claim(NamedTuple):
    """A variable stands for successive outputs of one cell."""

    nets: Nets
    is_cut: bool = False


def is_stored(cell: Any) -> bool:
    return isinstance(cell, _nir.FlipFlop | _nir.SyncReadPort)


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

    def path(self, module: int, local: str = "") -> str:
        """Without the suffixes by which Amaranth tells equal names apart."""
        joined = "_".join([*self._netlist.modules[module].name[2:], local])
        return re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", joined), flags=re.ASCII).strip("_")

    def outputs(self, cell: int) -> list[Net]:
        return sorted(self._netlist.cells[cell].output_nets(cell))

    def claim(self, name: str, nets: Nets, is_cut: bool = False) -> None:
        self.claims[name] = Claim(nets, is_cut)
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
            # A register goes by its own name, not by that of a wire that repeats it.
            for signal, local in sorted(named, key=lambda entry: not self._is_register(entry[0])):
                nets = self._fold.all(self._netlist.signals[signal])
                for low, run in _runs(nets):
                    if self.can_claim(run) and self._netlist.cells[run[0].cell].module_idx == index:
                        suffix = "" if len(run) == len(nets) else f"_{low}"
                        self.claim(self.fresh(self.path(index, local + suffix)), run, CUT in signal.attrs)

    def _is_register(self, signal: Any) -> bool:
        nets = self._netlist.signals[signal]
        cell = self._netlist.cells[nets[0].cell] if nets and nets[0].is_cell else None
        return cell is not None and is_stored(cell) and cell.src_loc == signal.src_loc


def _runs(nets: Nets) -> Iterator[tuple[int, Nets]]:
    cuts = [0, *(k + 1 for k, (a, b) in enumerate(pairwise(nets)) if a.is_const or b != a + 1), len(nets)]
    return ((low, nets[low:high]) for low, high in pairwise(cuts) if low < high)
