"""What the scenarios of every streaming core share: frames as beats, and what the model makes of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...hdl.stream.core import CodewordCore, StreamCore
from ...models.code.frames import pack
from ...models.stream import Beat
from ..cases import Error
from .script import Phase, Script, Transfer


def plain(beat: Beat) -> Transfer:
    return beat.data, beat.last, beat.keep, beat.user


class Stimuli:
    def __init__(self, core: StreamCore, seed: int) -> None:
        self.core = core
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self._used = core.input_beats(np.ones(core.code.array, np.uint8))

    def frame(self, error: Error) -> list[Beat]:
        """Random data with an error, and with noise wherever the core must ignore its input."""
        core = self.core
        frame = core.code.encode(self.rng.integers(0, 2, core.code.data_bits))
        np.bitwise_xor.at(frame.ravel(), np.array(error, int), 1)
        if core.is_encoder:
            frame.ravel()[core.code.check_indices] = self.rng.integers(0, 2, core.code.check_bits)
        noise = int.from_bytes(self.rng.bytes(core.width // 8 + 1)) % (1 << core.width)
        beats = zip(core.input_beats(frame), self._used)
        return [beat._replace(data=beat.data | (noise & ~cells.data)) for beat, cells in beats]

    def phase(self, name: str, errors: Sequence[Error], **manner: Any) -> Phase:
        """A frame for each error."""
        return self.phase_of(name, list(map(self.frame, errors)), **manner)

    def phase_of(self, name: str, frames: Sequence[list[Beat]], **manner: Any) -> Phase:
        core = self.core
        sent = [beat for frame in frames for beat in frame]
        passages = list(core.golden(sent))
        wanted = [beat for passage in passages for beat in passage.beats]
        phase = Phase(name, list(map(plain, sent)), list(map(plain, wanted)), **manner)
        if isinstance(core, CodewordCore):
            phase.registers = [value for passage in passages for value in core.unit.trace(passage.cells)]
        if core.code.is_page and not core.is_encoder:
            cells = np.array([passage.cells.ravel() for passage in passages])
            phase.tile_statuses = core.code.codec.correct_tiles(pack(cells)).tolist()
        return phase

    def cut_short(self, beats: list[Beat]) -> list[Beat]:
        """The frame with an early `last`."""
        end = self.rng.integers(max(1, len(beats) - 1))
        return [*beats[:end], beats[end]._replace(last=True)]

    def early_tlasts(self, frames: int) -> Phase:
        """An early `last` must not count while its beat still waits."""
        early = [self.cut_short(self.frame([])) for _ in range(frames)]
        return self.phase_of("early tlast behind a slow sink", early, pauses=(0.0, 0.7))

    def script(self, phases: list[Phase]) -> Script:
        core = self.core
        frame_side = "m_axis" if core.is_encoder else "s_axis"
        script = Script(core.latency, len(core.beats), core.clocks_per_frame, frame_side, phases, self.seed)
        script.latency_is_bound = core.latency_is_bound
        script.max_stall_clocks = core.max_stall_clocks
        if core.code.is_page and not core.is_encoder:
            script.tile_deadlines = _deadlines(core)
        return script


def _deadlines(core: StreamCore) -> list[int]:
    """For each tile, the output beat that has its first cell."""
    page = core.code
    starts = page.place(np.arange(page.tile_count), np.zeros(1, np.int64))
    if core.io == "frame":
        return [core.beats.find(start)[0] for start in starts]
    return list(map(int, (starts - np.searchsorted(page.check_indices, starts)) // core.width))


def unended(beats: list[Beat]) -> list[Beat]:
    """The frame without its `last`."""
    return [*beats[:-1], beats[-1]._replace(last=False)]
