"""The phases that a product code's cores go through in co-simulation."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...hdl.product.core import ProductCore
from ...hdl.product.decoder import ProductDecoder
from ...models.code.frames import Status, pack
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ...models.families.product.schedule import max_stall
from ...models.types import Indices
from ..cases import Error
from .script import Phase, Script
from .stimuli import Stimuli, unended

# Small frames get more of them, up to about this many clocks for each kind of random case.
_CLOCKS = 2500
_MAX_RANDOM_FRAMES = 8
# By t, the mean number of wrong cells in a row or a line at which iteration stops converging.
_THRESHOLDS = {1: 1.0, 2: 3.0, 3: 4.8}


class ProductCases:
    """Errors for whole frames, with one of the kind in every tile."""

    def __init__(self, core: ProductCore, rng: np.random.Generator) -> None:
        self._code = core.code
        self._tile = core.code.tile
        self._rng = rng

    def _frame(self, draw: Callable[[], Indices]) -> Error:
        tiling = self._code.tiling
        return [cell for tile in range(tiling.count) for cell in tiling.place(np.array(tile), draw()).tolist()]

    def _cluster(self) -> Indices:
        [row] = random_errors(self._tile.errors, 1, self._rng)
        return np.asarray(row[row != NO_CELL])

    def _stray(self, share_of_limit: float) -> Indices:
        chance = share_of_limit * _THRESHOLDS[self._tile.t] / np.sqrt(self._tile.errors.cells)
        return np.flatnonzero(self._rng.random(self._tile.errors.cells) < min(0.5, chance))

    def promised(self, frames: int) -> list[Error]:
        return [self._frame(self._cluster) for _ in range(frames)]

    def noise(self, *shares_of_limit: float) -> list[Error]:
        return [self._frame(partial(self._stray, share)) for share in shares_of_limit]

    def blobs_in_noise(self, frames: int) -> list[Error]:
        return [self._frame(lambda: np.concatenate([self._cluster(), self._stray(0.4)])) for _ in range(frames)]

    def stalls(self) -> list[Error]:
        """The smallest, the largest that is undone, and one that is too large."""
        tile = self._tile
        cells = np.argsort(tile.lines, axis=1) + tile.array[1] * np.arange(tile.array[0])[:, None]

        def crossings(*sides: int) -> Indices:
            rows, lines = (self._rng.choice(n, side, replace=False) for n, side in zip(tile.array, sides))
            return np.asarray(cells[np.ix_(rows, lines)].ravel())

        least = tile.t + 1
        sizes = (least, least), (least, max_stall(tile.t)), (max_stall(tile.t) + 1, least)
        return [self._frame(partial(crossings, *size)) for size in sizes]


def product_script(core: ProductCore, seed: int) -> Script:
    stimuli = Stimuli(core, seed)
    phase = stimuli.phase
    cases = ProductCases(core, stimuli.rng)
    extra = int(min(_MAX_RANDOM_FRAMES, _CLOCKS / core.clocks_per_frame))
    # A page has all kinds of tile in few frames, and takes long.
    is_long = core.code.tile_count > 4

    phases = [phase("errors of the promise", [[]] * (not is_long) + cases.promised(2 + extra), timed=True)]
    if isinstance(core, ProductDecoder):
        light = cases.noise(*[0.5] * (2 - is_long + extra)) + cases.blobs_in_noise(1 + extra)
        phases.append(_noisy(core, stimuli, "noise below the limit, and blobs in it", light))
        heavy = cases.noise(*np.linspace(0.9, 1.1, 2 - is_long + extra), 8.0)
        phases.append(_noisy(core, stimuli, "noise at the limit and far above it", heavy))
        phases.append(_noisy(core, stimuli, "stalls of the iteration", cases.stalls()[: 1 if is_long else None]))
    # A slow sink must fill the buffer and both banks.
    for pauses, number in ((0.3, 0.3), 1), ((0.0, 0.7), 1 if is_long else 3 + extra // 4), ((0.7, 0.0), not is_long):
        phases.append(phase("random stalls", cases.noise(*[0.5] * number), pauses=pauses))
    early, missing, good = map(stimuli.frame, cases.promised(3))
    phases.append(
        stimuli.phase_of("wrong tlast", [stimuli.cut_short(early), unended(missing), good], pauses=(0.1, 0.1))
    )
    if extra:
        phases.append(stimuli.early_tlasts(3))
    for clock in sorted({core.latency // 3, core.latency * 5 // 6, core.latency + core.layout.band_words // 2}):
        phases.append(phase("reset in mid-frame", cases.noise(0.8), reset_at=max(1, clock)))
    phases.append(phase("after the reset", cases.promised(1), timed=True))
    return stimuli.script(phases)


def _noisy(core: ProductDecoder, stimuli: Stimuli, name: str, errors: list[Error]) -> Phase:
    """The model's counts of passes and steps say whether the input may be held off, and for how long."""
    phase = stimuli.phase(name, errors)
    frames = np.zeros((len(errors), core.code.errors.cells), np.uint8)
    for frame, error in zip(frames, errors):
        np.bitwise_xor.at(frame, np.array(error, int), 1)
    status, passes, steps = (counts.ravel().tolist() for counts in core.code.codec.correct_with_effort(pack(frames)))
    clocks = list(map(core.engine.clocks, passes, steps, (one == Status.UNCORRECTABLE for one in status)))
    phase.timed = True
    phase.extra_latency = sum(max(0, own - core.engine.promised_clocks) for own in clocks[: core.layout.tiles])
    phase.extra_clocks = sum(max(0, own - core.free_clocks) for own in clocks)
    return phase
