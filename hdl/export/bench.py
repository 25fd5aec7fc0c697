"""Hex vectors and a self-checking bench for each port protocol, for people without Python."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.code.block_code import BlockCode
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ...models.stream import Beat
from ...models.types import Bits
from ..stream.core import StreamCore
from ..word.cores import random_addresses
from .core_set import CoreSet
from .templating import render

_FRAMES = 6
_WORDS = 64


class Bench(NamedTuple):
    source: str
    # The text of each file that it reads.
    vectors: dict[str, str]


class _Field(NamedTuple):
    """A port's place in a line of vectors."""

    port: str
    low: int
    bits: int


def _fields(widths: dict[str, int]) -> list[_Field]:
    lows = np.cumsum([0, *widths.values()]).tolist()
    return [_Field(port, low, bits) for (port, bits), low in zip(widths.items(), lows)]


def _hex(fields: Sequence[_Field], rows: Iterable[Iterable[int]]) -> str:
    digits = (sum(field.bits for field in fields) + 3) // 4
    words = (sum(int(value) << field.low for field, value in zip(fields, row)) for row in rows)
    return "".join(f"{word:0{digits}x}\n" for word in words)


def _damaged(code: BlockCode, frames: Bits) -> Bits:
    """The first frame stays clean, the last gets two errors of the model, and the others one."""
    errors = random_errors(code.errors, len(frames), np.random.default_rng(0))
    damaged = frames.reshape(len(frames), -1).copy()
    for frame, cells in zip([*range(1, len(frames)), -1], errors):
        damaged[frame, cells[cells != NO_CELL]] ^= 1
    return damaged


class Vectors:
    """What goes into each core of a set and what must come out, as files and as the templates want it."""

    def __init__(self, cores: CoreSet) -> None:
        self._cores = cores
        self._files: dict[str, str] = {}
        self._units: dict[str, dict[str, Any]] = {}

    def add(self, role: str, side: str, widths: dict[str, int], rows: Sequence[Iterable[int]]) -> None:
        fields = _fields(widths)
        self._files[f"{self._cores.name}_{role}_{side}.hex"] = _hex(fields, rows)
        self._units.setdefault(role, {})[side] = {"fields": fields, "bits": sum(widths.values()), "rows": len(rows)}

    def bench(self, template: str, timeout: int, **values: Any) -> Bench:
        style = self._cores.style
        values |= {"name": self._cores.name, "units": self._units, "timeout": timeout, "style": style}
        return Bench(render(template + style.suffix, **values), self._files)


def _damaged_beats(decoder: StreamCore, frames: Bits) -> list[Beat]:
    return [beat for frame in _damaged(decoder.code, frames) for beat in decoder.input_beats(frame)]


def stream_bench(cores: CoreSet, received: Callable[[Any, Bits], list[Beat]] = _damaged_beats) -> Bench:
    """`received` gives what a decoder is sent for some codewords."""
    code = cores.code
    data = np.random.default_rng(0).integers(0, 2, (_FRAMES, code.data_bits))
    if cores.cores["encoder"].io == "payload":
        data[:, 8 * code.payload_bytes :] = 0
    frames = code.encode(data)
    vectors = Vectors(cores)
    for role, core in cores.cores.items():
        sent = (
            [beat for frame in frames for beat in core.input_beats(frame)]
            if core.is_encoder
            else received(core, frames)
        )
        wanted = [beat for passage in core.golden(sent) for beat in passage.beats]
        widths = {port.name: len(port.value) for port in core.verilog_ports}
        vectors.add(role, "in", *_beat_rows("s_axis", widths, sent))
        vectors.add(role, "out", *_beat_rows("m_axis", widths, wanted))
    slowest = max(core.latency + int(core.clocks_per_frame) + core.max_stall_clocks for core in cores.cores.values())
    return vectors.bench("stream_tb", timeout=4 * _FRAMES * slowest + 100)


def _beat_rows(prefix: str, widths: dict[str, int], beats: Sequence[Beat]) -> tuple[dict[str, int], list[list[int]]]:
    members = [member for member in ("data", "keep", "last", "user") if f"{prefix}_t{member}" in widths]
    rows = [[getattr(beat, member) for member in members] for beat in beats]
    return {f"{prefix}_t{member}": widths[f"{prefix}_t{member}"] for member in members}, rows


def word_bench(cores: CoreSet) -> Bench:
    code = cores.code
    data = np.random.default_rng(0).integers(0, 2, (_WORDS, code.data_bits), np.uint8)
    addresses = random_addresses(code.tile, _WORDS, np.random.default_rng(2))
    received = _damaged(code, code.encode(data, addresses))
    # Noise makes sure of some words that must be flagged.
    received[_WORDS // 2 : -1] ^= np.random.default_rng(1).random((_WORDS // 2 - 1, code.errors.cells)) < 0.05
    vectors = Vectors(cores)
    for role, words in ("encoder", data), ("decoder", received):
        values = cores.cores[role].golden(words, addresses)
        for side, is_input in ("in", True), ("out", False):
            widths = {port.name: len(port.value) for port in cores.cores[role].word_ports if port.is_input == is_input}
            vectors.add(role, side, widths, list(zip(*(values[port] for port in widths))))
    return vectors.bench("word_tb", timeout=4 * _WORDS, is_clocked=cores.cores["decoder"].is_clocked)
