"""Passing given beats through generated Verilog, to see what comes out. No model is consulted."""

import json
from collections.abc import Sequence
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...hdl.export.exporter import open_folder
from ...hdl.ldpc.decoder import LdpcDecoder
from ...hdl.stream.core import StreamCore
from ...models.code.block_code import as_bits
from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.stream import FRAMING, Beat
from ...models.types import Bits
from ..runner.simulators import choose_simulator, run_bench


class Capture(NamedTuple):
    """The beats that came out, and from a page's decoder, the reports: each a tile's number and its status."""

    beats: list[Beat]
    reports: list[tuple[int, int]]


def replay(source: Path, beats: Sequence[Beat], frames: int, patience: int, simulator: str = "verilator") -> Capture:
    """Send `beats` to the module in the file of its name, and wait up to `patience` clocks for `frames` frames."""
    script = list(map(tuple, beats)), frames, patience
    verdict = run_bench(f"{__package__}.replay_bench", script, source.stem, [source], simulator, clocks=len(beats))
    if not verdict.passed:
        raise InputError(f"{source}: {verdict.message}")
    received, reports = json.loads(verdict.message)
    return Capture([Beat(*beat) for beat in received], list(map(tuple, reports)))


class Replayed(NamedTuple):
    """`frames` is shaped (..., *array). `status` has a `Status` for each frame, and `tile_status` one for each tile."""

    frames: Bits
    status: NDArray[np.uint8]
    tile_status: NDArray[np.uint8]


def _as_beats(core: StreamCore, frames: ArrayLike) -> tuple[list[list[Beat]], tuple[int, ...]]:
    """The beats of each frame, and the shape of the batch."""
    array = core.code.array
    if isinstance(core, LdpcDecoder) and isinstance(frames, np.ndarray) and frames.dtype.kind == "f":
        values = core.code.quantise(frames)
        _, batch = as_bits(values < 0, array, "ratios")
        return list(map(core.model.value_beats, values.reshape(-1, *array))), batch
    given, batch = as_bits(frames, array, "frames")
    return list(map(core.input_beats, given)), batch


def run_frames(folder: PathLike, role: str, frames: ArrayLike, simulator: str | None = None) -> Replayed:
    """Pass frames shaped (..., *array) through the "encoder" or "decoder" of a folder generated with `io="frame"`.

    An LDPC decoder takes a float array as log-likelihood ratios, as `decode_soft` does, and anything else as bits.
    """
    _, cores = open_folder(folder)
    core = cores.cores.get(role) if role in ("encoder", "decoder") else None
    if not isinstance(core, StreamCore) or core.io != "frame":
        raise InputError(f"{folder} has no {role} that takes and gives whole frames", "Generate it with --io frame")
    code = cores.code
    given, batch = _as_beats(core, frames)
    if not len(given):
        raise InputError("there is no frame to simulate", "Give at least one")
    sent = [beat for beats in given for beat in beats]
    patience = (
        2 * (core.latency + len(given) * (ceil(core.clocks_per_frame) + code.tile_count * core.max_stall_clocks)) + 100
    )
    if cores.style.is_vhdl and simulator not in (None, "ghdl"):
        raise InputError(f"{folder} holds VHDL, which {simulator} does not run", "Choose ghdl")
    source = Path(folder, f"{cores.name}_{role}{cores.style.suffix}")
    result = replay(source, sent, len(given), patience, choose_simulator(simulator, cores.style.is_vhdl))
    answers = [result.beats[start : start + len(core.beats)] for start in range(0, len(sent), len(core.beats))]
    joined = np.array([core.beats.join([beat.data for beat in beats]) for beats in answers])
    status = np.array([beats[-1].user & ~FRAMING for beats in answers], np.uint8)
    tile_status = status[:, None].repeat(code.tile_count, axis=1)
    for index, (tile, reported) in enumerate(result.reports):
        tile_status[index // code.tile_count, tile] = reported
    return Replayed(joined.reshape(*batch, *code.array), status.reshape(batch), tile_status.reshape(*batch, -1))
