"""The longest path through a netlist of standard cells. The ABC in Yosys' wheel keeps its own report to itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from .liberty_file import LibertyGroup, Library

_EDGES = ("rise", "fall")
_CLOCKED = ("rising_edge", "falling_edge")


class Arrival(NamedTuple):
    time: float = 0.0
    slew: float = 0.0


class _Arc(NamedTuple):
    """`source` is None for an ideal clock."""

    source: Any
    timing: LibertyGroup
    library: Library


def longest_path(module: Mapping[str, Any], libraries: Mapping[str, Library]) -> float:
    """In nanoseconds, for a module of Yosys' JSON: from an input or the clock, to an output or a flip-flop's setup.

    `libraries` has the library of each cell, and they share their units.
    There are no wires, and inputs and the clock are ideal. A RAM's pins count as the module's own.
    """
    loads: dict[tuple[Any, str], float] = defaultdict(float)
    arcs: dict[Any, list[_Arc]] = defaultdict(list)
    setups: list[_Arc] = []
    for cell in (cell for cell in module["cells"].values() if not cell["type"].startswith("$")):
        nets = {pin: bits[0] for pin, bits in cell["connections"].items() if bits}
        library = libraries[cell["type"]]
        for name, pin in library.pins(cell["type"]).items():
            if name not in nets:
                continue
            for edge in _EDGES if pin.get("direction") == "input" else ():
                loads[nets[name], edge] += float(pin.get(f"{edge}_capacitance", pin.get("capacitance", "0")))
            for timing in pin.all("timing"):
                kind = timing.get("timing_type", "combinational")
                if kind in _CLOCKED:
                    arcs[nets[name]].append(_Arc(None, timing, library))
                elif kind.startswith("combinational"):
                    related = timing.get("related_pin").split()
                    arcs[nets[name]] += [_Arc(nets[source], timing, library) for source in related]
                elif kind.startswith("setup"):
                    setups.append(_Arc(nets[name], timing, library))

    arrivals: dict[tuple[Any, str], Arrival] = defaultdict(Arrival)
    for net in TopologicalSorter({net: [arc.source for arc in own] for net, own in arcs.items()}).static_order():
        for edge in _EDGES:
            options = [one for arc in arcs.get(net, ()) for one in _through(arc, edge, loads[net, edge], arrivals)]
            arrivals[net, edge] = Arrival(*map(max, zip(*options)))
    ends = [arrival.time for arrival in arrivals.values()]
    for net, timing, library in setups:
        for edge in _EDGES:
            time, slew = arrivals[net, edge]
            ends += [
                time + library.look_up(table, constrained_pin_transition=slew)
                for table in timing.all(f"{edge}_constraint")
            ]
    return max(ends, default=0.0) * next(iter(libraries.values())).nanoseconds


def _through(arc: _Arc, edge: str, load: float, arrivals: Mapping[tuple[Any, str], Arrival]) -> Iterator[Arrival]:
    other = _EDGES[edge == "rise"]
    causes = {"positive_unate": [edge], "negative_unate": [other]}.get(arc.timing.get("timing_sense"), [edge, other])
    for delay, transition in zip(arc.timing.all(f"cell_{edge}"), arc.timing.all(f"{edge}_transition")):
        for time, slew in (arrivals[arc.source, cause] for cause in causes):
            point = {"input_net_transition": slew, "total_output_net_capacitance": load}
            yield Arrival(time + arc.library.look_up(delay, **point), arc.library.look_up(transition, **point))
