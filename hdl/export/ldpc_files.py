"""What a folder of LDPC cores has of its own: the datasheet's section on soft input, and the bench's noisy frames."""

import numpy as np

from ...models.families.ldpc.arithmetic import dead_zone, largest_value, step
from ...models.stream import Beat
from ...models.types import Bits
from ..ldpc.decoder import LdpcDecoder
from ..ldpc.effort import noisy_values
from .bench import Bench, stream_bench
from .core_set import CoreSet
from .templating import render

# A frame that fails takes all iterations, so the bench has one only if that is fewer clocks than this.
_PATIENCE = 50_000
_HOPELESS_RATE = 0.3


def soft_input(cores: CoreSet) -> str:
    bits = cores.cores["decoder"].code.soft_bits
    scale = {"largest": largest_value(bits), "step": float(step(bits)), "dead_zone": dead_zone(bits)}
    return render("soft_input.md", code=cores.code, **scale)


def soft_timing(cores: CoreSet) -> str:
    return render("soft_timing.md", code=cores.code, name=cores.name, **cores.cores)


def soft_bench(cores: CoreSet) -> Bench:
    def received(decoder: LdpcDecoder, frames: Bits) -> list[Beat]:
        """The first frame is clean, and the others are noisy."""
        rng = np.random.default_rng(0)
        values = noisy_values(decoder.code, frames, decoder.usual_effort.raw_rate, rng)
        values[0] = decoder.model.hard_values(frames[0])
        if decoder.max_frame_clocks < _PATIENCE:
            values[-2] = noisy_values(decoder.code, frames[-2], _HOPELESS_RATE, rng)
        return [beat for frame in values for beat in decoder.model.value_beats(frame)]

    return stream_bench(cores, received)
