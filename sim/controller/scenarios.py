"""What the bench of a protected memory is told about its code."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...hdl.controller import ProtectedMemory
from ...hdl.controller.buses.wishbone import long_burst_words
from ...hdl.controller.registers import REGISTERS, WORD_BYTES
from ...models.code.frames import Status, as_numbers
from ..cases import Cases
from .script import ControllerScript

_ACCESSES = 2000
_ERRORS = 2000
_LATER_REGISTERS = ("UPSET_COUNT", "RAW_ADDRESS", "RAW_CELLS")


def controller_script(core: ProtectedMemory, seed: int) -> ControllerScript:
    code = core.code
    layout = core.layout
    rng = np.random.default_rng(seed)
    units = np.eye(1 + 8 * layout.tile_bytes, code.data_bits, -1, np.uint8)
    codewords = code.encode(units)
    blank, *others = as_numbers(codewords)
    cases = Cases(code, rng)
    noise = rng.integers(0, 2, (_ERRORS, *code.array), np.uint8)
    is_refused = code.decode(codewords[0] ^ noise).status == Status.UNCORRECTABLE
    errors = code.errors
    is_paced_by_memory = core.port.overlaps_reads
    is_aligned = any(term.kind == "block" for term in errors.parts)
    return ControllerScript(
        bus=str(core.options["bus"]),
        memory=str(core.options["memory"]),
        seed=seed,
        accesses=_ACCESSES,
        tiles=layout.tiles,
        rows=layout.rows,
        row_bits=layout.row_bits,
        words=layout.tile_bytes // WORD_BYTES,
        bus_bytes=layout.word_bytes,
        register_base=layout.register_base,
        hit_latency=core.hit_latency,
        miss_latency=core.miss_latency,
        clocks_per_read=core.clocks_per_read if is_paced_by_memory else 0,
        clocks_per_write=core.clocks_per_write if is_paced_by_memory else 0,
        long_burst_words=long_burst_words(layout.shape) if core.settings.bursts else 0,
        keeps_on_reset=core.has_warm_reset,
        preload=core.preload,
        fields={
            register.full_name(field): (
                layout.register_base + register.offset,
                field.low,
                field.bits or 32,
                field.reset,
            )
            for register in REGISTERS
            for field in register.fields
        },
        blank=blank,
        generator=[codeword ^ blank for codeword in others],
        address_cells=list(code.address_cells.columns),
        checks=as_numbers(code.matrix()),
        correctable=[sum(1 << cell for cell in error) for error in cases.anywhere(_ERRORS) + cases.corners()],
        uncorrectable=[error for error, refused in zip(as_numbers(noise), is_refused) if refused],
        can_be_cut=code.errors.takes_subsets,
        can_straddle=errors.takes_subsets and errors.axes == 2 and not errors.wrap and not is_aligned,
        sees_inside=core.shows_cells,
    )


def as_written(script: ControllerScript, folder: Path, name: str) -> ControllerScript:
    """An earlier release's manifest looks like today's, but its C header shows which registers it lacks."""
    header = folder / f"{name}_registers.h"
    if not header.is_file() or any(register.encode() in header.read_bytes() for register in _LATER_REGISTERS):
        return script
    fields = {field: place for field, place in script.fields.items() if field not in _LATER_REGISTERS}
    return replace(script, fields=fields, is_current=False)
