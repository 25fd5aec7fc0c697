"""The phases that an LDPC code's cores go through in co-simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...hdl.ldpc.decoder import LdpcDecoder
from ...hdl.ldpc.effort import noisy_values
from ...hdl.ldpc.encoder import LdpcEncoder
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ...models.families.ldpc.arithmetic import largest_value
from ...models.stream import Beat
from ...models.types import Bits
from .script import Phase, Script
from .stimuli import Stimuli, unended

# Small frames get more of them, up to about this many clocks of noisy ones.
_CLOCKS = 6000
_MAX_RANDOM_FRAMES = 8

Values = NDArray[np.int8]


class SoftCases:
    """Frames of random data, as the decoder's input values."""

    def __init__(self, core: LdpcDecoder, rng: np.random.Generator) -> None:
        self._core = core
        self._code = core.code
        self._rng = rng

    def _codeword(self) -> Bits:
        return self._code.encode(self._rng.integers(0, 2, self._code.data_bits))

    def clean(self) -> Values:
        return self._core.model.hard_values(self._codeword())

    def noisy(self, times_usual: float = 1) -> Values:
        raw_rate = times_usual * self._core.usual_effort.raw_rate
        return noisy_values(self._code, self._codeword(), raw_rate, self._rng)

    def erased(self) -> Values:
        """A cluster of `--erasures` is unknown, or else one cell."""
        values = self.clean()
        [cells] = random_errors(self._code.erasures or self._code.errors, 1, self._rng)
        values.ravel()[cells[cells != NO_CELL]] = 0
        return values

    def extreme(self) -> Values:
        """Every cell is as sure as its bits allow, and a few are wrong."""
        largest = largest_value(self._code.soft_bits)
        bits = self._codeword()
        bits.ravel()[self._rng.integers(bits.size, size=3)] ^= 1
        return np.array([largest, -largest - 1], np.int8)[bits]

    def hopeless(self) -> Values:
        largest = largest_value(self._code.soft_bits)
        return self._rng.integers(-largest - 1, largest + 1, self._code.array, np.int8)


class SoftStimuli(Stimuli):
    core: LdpcDecoder

    def beats_of(self, values: Values) -> list[Beat]:
        """With noise wherever the core must ignore its input."""
        model = self.core.model
        bits = model.soft_beats.width
        noise = int.from_bytes(self.rng.bytes(bits // 8 + 1)) % (1 << bits)
        beats = zip(model.value_beats(values), model.soft_beats.sizes.tolist())
        return [beat._replace(data=beat.data | (noise >> size << size)) for beat, size in beats]

    def soft_phase(self, name: str, frames: Sequence[Values], **manner: Any) -> Phase:
        return self.phase_of(name, list(map(self.beats_of, frames)), **manner)

    def timed_phase(self, name: str, frames: Sequence[Values]) -> Phase:
        """The model's count of visits says how long each frame may hold up the next."""
        core = self.core
        visits = core.code.codec.decode_values(np.array(frames)).visits.tolist()
        phase = self.soft_phase(name, frames, timed=True)
        phase.extra_latency = core.engine.clocks(visits[0]) - core.engine.clocks(core.code.band_count)
        phase.extra_clocks = sum(core.frame_clocks(own) - int(core.clocks_per_frame) for own in visits)
        return phase


def ldpc_encoder_script(core: LdpcEncoder, seed: int) -> Script:
    stimuli = Stimuli(core, seed)
    phase = stimuli.phase
    phases = [phase("frames with no gap", [[]] * 3, timed=True)]
    phases += [phase("random stalls", [[]] * 2, pauses=pauses) for pauses in ((0.3, 0.3), (0.0, 0.6), (0.6, 0.0))]
    early, missing, good = (stimuli.frame([]) for _ in range(3))
    phases.append(
        stimuli.phase_of("wrong tlast", [stimuli.cut_short(early), unended(missing), good], pauses=(0.1, 0.1))
    )
    for clock in core.latency // 2, core.latency + len(core.beats) // 2, int(core.clocks_per_frame):
        phases.append(phase("reset in mid-frame", [[]] * 2, reset_at=clock))
    phases.append(phase("after the reset", [[]], timed=True))
    return stimuli.script(phases)


def ldpc_decoder_script(core: LdpcDecoder, seed: int) -> Script:
    stimuli = SoftStimuli(core, seed)
    cases = SoftCases(core, stimuli.rng)
    extra = int(min(_MAX_RANDOM_FRAMES, _CLOCKS / core.mean_clocks(core.usual_effort.visits)))
    noisy = [cases.noisy(share) for share in np.linspace(1.3, 0.5, 1 + extra)]
    early, missing, good = (stimuli.beats_of(cases.noisy(0.1)) for _ in range(3))
    # The frame with the early tlast lacks only its last beat, so that it need not take all iterations.
    early = [*early[:-2], early[-2]._replace(last=True)] if len(early) > 1 else early
    phases = [
        stimuli.timed_phase("clean frames", [cases.clean(), cases.clean()]),
        stimuli.timed_phase("noise, erasures and extreme values", [*noisy, cases.erased(), cases.extreme()]),
        stimuli.timed_phase("a frame that fails, between others", [cases.clean(), cases.hopeless(), cases.noisy()]),
        stimuli.phase_of("wrong tlast and random stalls", [early, unended(missing), good], pauses=(0.3, 0.3)),
    ]
    # The sink must be slower than the engine, to fill both banks.
    stall = 1 - min(0.5, len(core.beats) / core.clocks_per_frame / 3)
    backlog = [cases.clean(), cases.noisy(0.1), cases.clean(), cases.clean()]
    phases.append(stimuli.soft_phase("a slow sink", backlog, pauses=(0.0, stall)))
    decoded = core.transfer_clocks + core.engine.clocks(core.code.band_count)
    for clock in core.transfer_clocks // 2, decoded - core.engine.band_clocks, core.latency + core.transfer_clocks // 4:
        phases.append(stimuli.soft_phase("reset in mid-frame", [cases.clean(), cases.noisy()], reset_at=clock))
    phases.append(stimuli.timed_phase("after the reset", [cases.noisy()]))
    return stimuli.script(phases)
