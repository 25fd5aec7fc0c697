"""From the engine's findings to the registers that tell of them."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring

from ..lib.logic import register, wire
from .layout import AddressMap
from .register_file import RegisterFile


def keep_log(m: Module, layout: AddressMap, findings: wiring.PureInterface, registers: RegisterFile) -> Value:
    """Returns whether a flag is set whose interrupt is enabled."""
    causes = []
    for name, pulse in ("CORRECTED", findings.corrected), ("UNCORRECTABLE", findings.uncorrectable):
        m.d.comb += [registers.event(field).eq(pulse) for field in (f"STATUS_{name}", f"{name}_COUNT")]
        causes.append(registers[f"STATUS_{name}"] & registers[f"CONTROL_IRQ_{name}"])

    address = findings.tile.shift_left(layout.tile_byte_bits)
    pattern = registers["ERROR_PATTERN"]
    # A task that only heard of a bad tile from an earlier one must not wipe out what that one logged.
    is_news = findings.is_decoded | (registers["ERROR_ADDRESS"] != address)
    with m.If(findings.corrected | (findings.uncorrectable & is_news)):
        m.d.sync += [registers["ERROR_ADDRESS"].eq(address), pattern.eq(findings.pattern)]
    with m.If(findings.uncorrectable):
        m.d.sync += registers["BAD_ADDRESS"].eq(address)

    _locate(m, layout, registers)
    return Cat(causes).any()


def _locate(m: Module, layout: AddressMap, registers: RegisterFile) -> None:
    """The first cell of the logged pattern, in two clocks: the first within each run of cells, then the first run."""
    column_bits = (layout.row_bits - 1).bit_length()
    # About as many runs as cells in each. Synthesis spends many more LUTs on the deeper logic of an uneven split.
    run_cells = 1 << layout.cells.bit_length() // 2
    runs = []
    for row in range(layout.rows):
        cells = registers["ERROR_PATTERN"].word_select(row, layout.row_bits)
        for start in range(0, layout.row_bits, run_cells):
            is_hit, offset = _first([(cell, Const(k)) for k, cell in enumerate(cells[start : start + run_cells])])
            name = f"row{row}_from{start}"
            place = register(m, offset, f"{name}_offset") | Const(row << column_bits | start)
            runs.append((register(m, is_hit, f"{name}_is_hit"), place))
    is_located, place = _first(runs)
    place = wire(m, Mux(is_located, place, 0), "error_place")
    m.d.sync += [
        registers["ERROR_POSITION_LOCATED"].eq(is_located),
        registers["ERROR_POSITION_COLUMN"].eq(place[:column_bits]),
        registers["ERROR_POSITION_ROW"].eq(place[column_bits:]),
    ]


def _first(candidates: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
    """Whether any flag is set, and the value beside the first that is, within the clock."""
    if len(candidates) == 1:
        return candidates[0]
    half = 1 << ((len(candidates) - 1).bit_length() - 1)
    (early, early_value) = _first(candidates[:half])
    (late, late_value) = _first(candidates[half:])
    return early | late, Mux(early, early_value, late_value)
