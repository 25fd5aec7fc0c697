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

    rows = [pattern.word_select(row, layout.row_bits) for row in range(layout.rows)]
    firsts = [_first([(bit, Const(column)) for column, bit in enumerate(row)]) for row in rows]
    firsts = [
        (register(m, hit, f"row{k}_is_hit"), register(m, column, f"row{k}_column"))
        for k, (hit, column) in enumerate(firsts)
    ]
    column_bits = (layout.row_bits - 1).bit_length()
    places = [(hit, column | Const(row << column_bits)) for row, (hit, column) in enumerate(firsts)]
    is_located, place = _first(places)
    place = wire(m, Mux(is_located, place, 0), "error_place")
    m.d.sync += [
        registers["ERROR_POSITION_LOCATED"].eq(is_located),
        registers["ERROR_POSITION_COLUMN"].eq(place[:column_bits]),
        registers["ERROR_POSITION_ROW"].eq(place[column_bits:]),
    ]
    return Cat(causes).any()


def _first(candidates: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
    """Whether any flag is set, and the value beside the first that is, within the clock."""
    if len(candidates) == 1:
        return candidates[0]
    half = 1 << ((len(candidates) - 1).bit_length() - 1)
    (early, early_value) = _first(candidates[:half])
    (late, late_value) = _first(candidates[half:])
    return early | late, Mux(early, early_value, late_value)
