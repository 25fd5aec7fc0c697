"""Measuring a code on a channel. The codes are linear, so with hard decisions only the errors are decoded."""

import logging
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool

import numpy as np

from ..code.block_code import BlockCode
from ..code.frames import Status
from ..families.ldpc.soft_input import SoftInput
from ..types import Indices
from .channels import Channel
from .soft_channels import SoftChannel
from .tally import OUTCOMES, Tally

log = logging.getLogger(__name__)

_BATCH_DRAWS = 1 << 17
_MAX_BATCH_FRAMES = 1 << 13
_BATCH_CELLS = 1 << 28
_PROGRESS_SECONDS = 2


def decode_errors(code: BlockCode, wrong: Indices, frames: int) -> Tally:
    """What decoding makes of `frames` frames, whose `wrong` cells are as `Channel.sample` gives them."""
    cells = code.errors.cells
    count = code.tile_count
    size = code.tile.errors.cells
    numbers, within = code.find(wrong % cells)
    # From here on, cells are counted tile after tile.
    wrong = np.sort((wrong // cells * count + numbers) * size + within)
    is_first = np.diff(wrong // size, prepend=-1) > 0
    hit = wrong[is_first] // size
    status, remaining = code.decode_errors(hit % count, np.cumsum(is_first) - 1, wrong % size)
    return _tally(code, frames, len(wrong), hit, status, remaining)


def decode_random_data(
    code: BlockCode, channel: SoftChannel, first: int, frames: int, rng: np.random.Generator
) -> Tally:
    """A soft channel may treat 0 and 1 differently, so it gets real frames."""
    sent = code.encode(rng.integers(0, 2, (frames, code.data_bits), np.uint8))
    ratios, bits = channel.read(first, sent, rng)
    if channel.is_hard or not isinstance(code, SoftInput):
        return decode_errors(code, np.flatnonzero(bits != sent), frames)
    tile = code.tile
    places = code.place(np.arange(code.tile_count)[:, None], np.arange(tile.errors.cells))

    def in_tiles(values: np.ndarray) -> np.ndarray:
        return values.reshape(frames, -1).take(places, axis=1).reshape(-1, *tile.array)

    decoded = tile.decode_soft(in_tiles(ratios))
    wrong = in_tiles(bits != sent).sum(axis=(1, 2))
    remaining = (decoded.frames != in_tiles(sent)).sum(axis=(1, 2))
    hit = np.flatnonzero((wrong > 0) | (remaining > 0) | (decoded.status == Status.UNCORRECTABLE))
    return _tally(code, frames, int(wrong.sum()), hit, decoded.status[hit], remaining[hit])


def _tally(code: BlockCode, frames: int, wrong: int, hit: Indices, status: np.ndarray, remaining: Indices) -> Tally:
    """`hit` numbers the tiles that had errors, through all frames. Each has a status, and wrong cells left."""
    count = code.tile_count
    is_flagged = status == Status.UNCORRECTABLE
    in_frames = np.bincount(hit // count, remaining, frames).astype(np.int64)
    frame_is_hit, frame_is_flagged = (
        np.bincount(hit[some] // count, minlength=frames) > 0 for some in (..., is_flagged)
    )
    return Tally(
        _outcomes(frames, frame_is_flagged[frame_is_hit], in_frames[frame_is_hit]),
        _outcomes(frames * count, is_flagged, remaining),
        frames * code.errors.cells,
        wrong,
        int(remaining.sum()),
        int((in_frames**2).sum()),
    )


def _outcomes(total: int, is_flagged: np.ndarray, remaining: Indices) -> tuple[int, ...]:
    """The counts of `OUTCOMES`, from the facts about those that had an error."""
    counts = np.bincount(np.where(is_flagged, 2, np.where(remaining, 3, 1)), minlength=len(OUTCOMES))
    return (total - len(remaining), *counts[1:].tolist())


@dataclass(frozen=True)
class _Run:
    code: BlockCode
    channel: Channel
    frames: int
    seed: int

    @property
    def batch(self) -> int:
        # An iterative decoder takes whole frames, which must fit in memory.
        fitting = _MAX_BATCH_FRAMES if self.code.is_exact else _BATCH_CELLS // self.code.errors.cells
        return int(min(_MAX_BATCH_FRAMES, max(1, min(fitting, _BATCH_DRAWS // (self.channel.draws + 1)))))

    def __call__(self, first: int) -> Tally:
        """Each batch has its own random stream, so the result does not depend on who runs it."""
        frames = min(self.batch, self.frames - first)
        rng = np.random.default_rng([self.seed, first])
        if isinstance(self.channel, SoftChannel):
            return decode_random_data(self.code, self.channel, first, frames, rng)
        return decode_errors(self.code, self.channel.sample(first, frames, rng), frames)


_inherited: list[_Run] = []


def _start_worker(run: _Run) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _inherited.append(run)


def _work(first: int) -> Tally:
    return _inherited[0](first)


def _batches(run: _Run, jobs: int) -> Iterator[Tally]:
    # The first batch compiles the kernels and builds the tables once, for all workers.
    yield run(0)
    firsts = range(run.batch, run.frames, run.batch)
    if (jobs := min(jobs, len(firsts))) <= 1:
        yield from map(run, firsts)
    elif sys.platform == "linux":
        with multiprocessing.get_context("fork").Pool(jobs, _start_worker, (run,)) as pool:
            yield from pool.imap_unordered(_work, firsts)
    else:
        # Elsewhere a process would have to load and prove the code again. The kernels release the GIL.
        with ThreadPool(jobs) as threads:
            yield from threads.imap_unordered(run, firsts)


def evaluate(code: BlockCode, channel: Channel, frames: int, *, seed: int = 0, jobs: int | None = None) -> Tally:
    """Send `frames` frames through the channel, on all cores unless `jobs` says otherwise."""
    total = Tally()
    logged_at = time.monotonic()
    for tally in _batches(_Run(code, channel, frames, seed), jobs or os.cpu_count() or 1):
        total += tally
        if time.monotonic() - logged_at > _PROGRESS_SECONDS:
            log.info("%s of %s frames", f"{sum(total.frames):,}", f"{frames:,}")
            logged_at = time.monotonic()
    return total
