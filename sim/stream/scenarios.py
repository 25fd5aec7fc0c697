"""The phases that a streaming core goes through in co-simulation."""

from ...hdl.stream.core import StreamCore
from ...models.stream import Beat
from ..cases import Cases
from .script import Script
from .stimuli import Stimuli, unended

# Small frames get more of them, up to about this many clocks for the random cases.
_CLOCKS = 6000
_MAX_RANDOM_FRAMES = 160


def stream_script(core: StreamCore, seed: int) -> Script:
    stimuli = Stimuli(core, seed)
    phase = stimuli.phase
    cases = Cases(core.code.tile, stimuli.rng)
    extra = int(min(_MAX_RANDOM_FRAMES, _CLOCKS / core.clocks_per_frame))

    phases = [phase("clean frames", [[]] * (3 + extra // 8), timed=core.is_encoder or core.line_rate)]
    if not core.is_encoder:
        placed = cases.corners() + cases.edges() + cases.beat_boundaries(core.beats, 3) + cases.check_cells(1)
        phases.append(phase("errors at corners, edges, beat boundaries and check cells", placed, timed=True))
        phases.append(phase("errors anywhere", cases.anywhere(2 + extra), timed=True))
        phases.append(phase("errors beyond the model", cases.beyond_the_model(8 + extra)))
    # A slow sink must fill the buffer and every slot, however short the frames are.
    backlog = 3 + min(40, core.buffer_beats // len(core.beats))
    for pauses, number in ((0.3, 0.3), 2 + extra // 8), ((0.0, 0.7), backlog), ((0.7, 0.0), 2):
        mixed = [[], *cases.anywhere(number - 1), *cases.beyond_the_model(1)]
        phases.append(phase("random stalls", mixed, pauses=pauses))
    for pauses in (0.0, 0.0), (0.3, 0.5):
        phases.append(stimuli.phase_of("wrong tlast", _misframed(stimuli, cases), pauses=pauses))
    phases.append(stimuli.early_tlasts(backlog + extra // 8))
    for clock in sorted({len(core.beats) // 2 + 1, core.latency - 3, core.latency + len(core.beats) // 2}):
        phases.append(phase("reset in mid-frame", cases.anywhere(2), reset_at=max(1, clock)))
        phases.append(phase("after the reset", cases.anywhere(1), timed=True))
    return stimuli.script(phases)


def _misframed(stimuli: Stimuli, cases: Cases) -> list[list[Beat]]:
    """An early, a missing and a late tlast and a short tkeep, each followed by more frames. Then a long tkeep."""
    early, missing, good, late, tail, short, final = map(stimuli.frame, cases.anywhere(7))
    if short[-1].keep is not None:
        short[-1] = short[-1]._replace(keep=short[-1].keep >> 1)
    frames = [stimuli.cut_short(early), unended(missing), good, unended(late), stimuli.cut_short(tail), short, final]
    if final[-1].keep is not None:
        frames.append([*final[:-1], final[-1]._replace(keep=(1 << (stimuli.core.width // 8)) - 1)])
    return frames
