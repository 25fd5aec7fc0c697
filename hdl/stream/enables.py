"""The enables of an output pipeline that stalls as one.

On a wide stream they travel so far that no time is left for logic after them. So each is one LUT of its own.
"""

from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import stream

from ..lib.logic import cleared, disguised, gated, held, kept_flag, register, wire

# From this width on a stream is wide, and so many bits share an enable.
_WIDE = 128


def data_enable(m: Module, o: stream.Interface, name: str, when: Any = 1) -> Value:
    """Set if the output pipeline moves, and `when` is set."""
    if len(o.payload.data) < _WIDE:
        return wire(m, (~o.valid | o.ready) & when, name)
    return kept_flag(m, (~disguised(m, o.valid, f"{name}_is_offered") | o.ready) & when, name)


def cleared_stage(m: Module, o: stream.Interface, value: Value, zero: Value, name: str) -> Value:
    """As `cleared`. Under an enable, a flip-flop's reset needs logic after that, so a wide stream spends LUTs."""
    if len(o.payload.data) < _WIDE:
        return cleared(m, value, zero, name)
    return register(m, gated(value, ~zero), name)


def output_cells(m: Module, o: stream.Interface, cells: Value, is_read: Value) -> Value:
    """The pipeline's register after the buffer. It takes only beats that were read, so it is never unknown."""
    parts = []
    for index, low in enumerate(range(0, len(cells), _WIDE)):
        name = f"cells{index}" if len(cells) > _WIDE else "cells"
        parts.append(held(m, cells[low : low + _WIDE], data_enable(m, o, f"takes_{name}", is_read), name))
    return Cat(parts)
