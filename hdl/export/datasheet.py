"""The datasheet: a promise and ports, which every kind has, and then the sections that its kind names."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from ...models.errors.wording import describe_errors
from ...models.types import Cell
from ..controller.layout import AddressMap
from ..controller.registers import register_table
from ..word.cores import data_cells, inverted_cells
from .core_set import CoreSet
from .templating import render

Section = Callable[[CoreSet], str]


def datasheet(cores: CoreSet, noun: str, sections: Sequence[Section]) -> str:
    texts = list(filter(None, (section(cores) for section in (promise, ports, *sections, hardening))))
    return render("datasheet.md", name=cores.name, noun=noun, modules=cores.modules, sections=texts, style=cores.style)


def promise(cores: CoreSet) -> str:
    return render("promise.md", code=cores.code, errors=describe_errors(cores.code.errors))


def ports(cores: CoreSet) -> str:
    """One table for all modules. A port comes after the one that it follows in the first module that has it."""
    by_role = {role: {port.name: port for port in core.verilog_ports} for role, core in cores.cores.items()}
    names: list[str] = []
    for own in by_role.values():
        place = 0
        for name in own:
            if name not in names:
                names.insert(place, name)
            place = names.index(name) + 1
    names.sort(key=lambda name: not name.endswith("_i"))
    rows = []
    for name in names:
        found = [own.get(name) for own in by_role.values()]
        rows.append((next(filter(None, found)), [len(port.value) if port else "-" for port in found]))
    first = next(iter(cores.cores.values()))
    prefixes = first.clock_domains.values() if first.is_clocked else ()
    clocking = {"clock_prefixes": prefixes, "has_warm_reset": first.has_warm_reset, "style": cores.style}
    return render("ports.md", roles=list(by_role), rows=rows, **clocking)


def hardening(cores: CoreSet) -> str:
    if not cores.style.harden:
        return ""
    return render("hardening.md", cores=list(cores.cores.values()), style=cores.style)


def framing(cores: CoreSet) -> str:
    return render("framing.md", code=cores.code, roles=list(cores.cores))


def bit_order(cores: CoreSet) -> str:
    """With the way of one data bit, far enough in to cross both a beat and a row."""
    code = cores.code
    encoder = cores.cores["encoder"]
    data_bit = min((8 * code.payload_bytes or code.data_bits) - 1, encoder.width + code.array[-1] + 2)
    index = int(np.delete(np.arange(code.errors.cells), code.check_indices)[data_bit])
    cell = tuple(map(int, np.unravel_index(index, code.array)))
    beat, bit = encoder.beats.find(index)
    example = {"data_bit": data_bit, "cell": _format_cell(cell), "beat": beat, "bit": bit}
    return render("bit_order.md", code=code, core=encoder, has_decoder="decoder" in cores.cores, **example)


def check_cells(cores: CoreSet) -> str:
    if rule := cores.code.tile.check_cell_rule:
        return render("check_cells.md", code=cores.code, runs=[f"They are {rule}."])
    runs = []
    # Along a run, a cell's last coordinate and its place in the list rise together.
    numbered = enumerate(cores.code.tile.check_cells)
    for _, run in groupby(numbered, lambda item: (item[1][:-1], item[1][-1] - item[0])):
        first, *others = (cell for _, cell in run)
        runs.append(_format_cell(first)[:-1] + (f"..{others[-1][-1]})" if others else ")"))
    return render("check_cells.md", code=cores.code, runs=runs)


def stream_timing(cores: CoreSet) -> str:
    return render("stream_timing.md", code=cores.code, modules=cores.modules)


def word_layout(cores: CoreSet) -> str:
    return render(
        "word_layout.md", code=cores.code, blank=inverted_cells(cores.code.tile), name=cores.name, style=cores.style
    )


def wishbone(cores: CoreSet) -> str:
    """What the specification asks of a datasheet."""
    core = cores.cores["controller"]
    return render("wishbone.md", core=core, style=cores.style) if core.port.prefix == "wb" else ""


def memory_map(cores: CoreSet) -> str:
    core = cores.cores["controller"]
    tables = {"cells": cell_map(core.layout), "registers": register_table()}
    return render("memory_map.md", name=cores.name, core=core, style=cores.style, **tables)


def cell_map(layout: AddressMap) -> str:
    """A tile's cells, as the RAM holds them."""
    labels = ["c"] * layout.cells
    for bit, cell in enumerate(data_cells(layout.code)):
        labels[cell] = str(bit) if bit < 8 * layout.tile_bytes else "-"
    width = len(str(layout.cells))
    lines = [("RAM data bit", [str(column) for column in range(layout.row_bits)])]
    for row in range(layout.rows):
        address = f"{layout.rows}t+{row}" if layout.rows > 1 else "t"
        lines.append((f"address {address}", labels[row * layout.row_bits : (row + 1) * layout.row_bits]))
    margin = max(len(title) for title, _ in lines)
    return "".join(f"{title:<{margin}}  {' '.join(text.rjust(width) for text in row)}\n" for title, row in lines)


def _format_cell(cell: Cell) -> str:
    return "(" + ",".join(map(str, cell)) + ")"
