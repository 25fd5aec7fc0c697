"""`sim --exhaustive`: building each core of a folder, and sharing its batches out among the processors."""

import logging
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from os import cpu_count
from pathlib import Path

import numpy as np

from ..hdl.backend.style import HdlStyle
from ..hdl.export.exporter import open_folder
from ..models.exceptions import InputError
from ..models.files import PathLike
from .exhaustive.pump import Pump, PumpError
from .exhaustive.trials import Batch, DecoderTrial, EncoderTrial, Trial
from .netlist import check_module, require_netlist_target
from .protocols import protocol_of
from .runner.harness import MismatchError
from .runner.simulators import Verdict, verilator_environment

log = logging.getLogger(__name__)

# Without `max_errors`, a core gets as many frames as take this many clocks.
DEFAULT_CLOCKS = 200_000_000

_BATCH_CELLS = 1 << 24
_BATCH_CLOCKS = 1 << 19
_BATCH_FRAMES = 1 << 15
_CLOCKS_WORTH_OPTIMISING = 500_000
_PROGRESS_SECONDS = 5


def simulate_exhaustively(
    folder: PathLike, *, seed: int = 0, max_errors: int | None = None, netlist: str | None = None
) -> list[Verdict]:
    """Give the decoder in `folder` every error of its model, and the encoder every data bit.

    Where there are more than `max_errors`, that many are sampled, and the verdict says so.
    """
    kind, cores = open_folder(folder)
    verilator_environment()
    require_netlist_target(netlist)
    verdicts = []
    for module, core in cores.modules.items():
        connect = protocol_of(core).wiring
        if connect is None:
            raise InputError(
                f"--exhaustive is for encoders and decoders, and {folder} holds {kind.noun}",
                "Drop it, or run it on the word cores of the same code, from `clusterecc generate --io word`",
            )
        wiring = connect(core)
        most = max_errors or max(1, int(DEFAULT_CLOCKS / wiring.clocks_per_frame))
        trial = (EncoderTrial if core.role == "encoder" else DecoderTrial)(core.code, wiring, most)
        source = Path(folder, module + cores.style.suffix)
        verdicts.append(check_module(source, netlist, partial(_check, module, trial, seed, cores.style)))
    return verdicts


def _check(top: str, trial: Trial, seed: int, style: HdlStyle, sources: Sequence[Path]) -> Verdict:
    log.info("%s: building with verilator, for %s", top, trial.coverage)
    is_long = trial.frames * trial.wiring.clocks_per_frame > _CLOCKS_WORTH_OPTIMISING
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as work:
        try:
            pump = Pump(
                sources, top, trial.wiring.ports, Path(work), optimised=is_long, is_reset_low=style.is_active_low
            )
            clocks = _run(top, pump, trial, seed)
        except (MismatchError, PumpError) as error:
            return Verdict(top, False, str(error))
    timed = f"{clocks:,} clocks; " if trial.wiring.ports.handshake == "STREAM" else ""
    return Verdict(top, True, timed + trial.coverage)


def _batches(trial: Trial, seed: int) -> Iterator[Batch]:
    """Their sizes do not depend on the machine, so a seed gives the same run everywhere."""
    fitting = min(_BATCH_CELLS // trial.code.errors.cells, _BATCH_CLOCKS / trial.wiring.clocks_per_frame, _BATCH_FRAMES)
    size = max(4, int(fitting))
    rng = np.random.default_rng(seed)
    for start in range(0, trial.frames, size):
        yield trial.batch(start, min(size, trial.frames - start), rng)


def _run(top: str, pump: Pump, trial: Trial, seed: int) -> int:
    """Returns the clocks that it took. Only a few batches are held at a time."""

    def check(batch: Batch) -> tuple[int, int]:
        return batch.frames, batch.compare(pump.run(batch.sent, batch.transfers, trial.wiring.patience))

    def results(pool: ThreadPoolExecutor) -> Iterator[tuple[int, int]]:
        running: deque[Future[tuple[int, int]]] = deque()
        for batch in _batches(trial, seed):
            running.append(pool.submit(check, batch))
            if len(running) > workers:
                yield running.popleft().result()
        yield from (future.result() for future in running)

    workers = cpu_count() or 1
    done = 0
    clocks = 0
    started = logged_at = time.monotonic()
    with ThreadPoolExecutor(workers) as pool:
        for frames, took in results(pool):
            done = done + frames
            clocks = clocks + took
            if (now := time.monotonic()) > logged_at + _PROGRESS_SECONDS:
                logged_at = now
                left = (now - started) * (trial.frames - done) / done
                log.info("%s: %s of %s frames, about %.0f s to go", top, f"{done:,}", f"{trial.frames:,}", left)
    return clocks
