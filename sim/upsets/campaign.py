"""Flipping bits of a generated core under traffic, as `clusterecc sim --upsets` does."""

import logging
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...hdl.backend.flat_module import Instantiation
from ...hdl.backend.style import HdlStyle
from ...hdl.core import Core
from ...hdl.export.core_set import lowered_core
from ...hdl.export.exporter import open_folder
from ...hdl.flow.ghdl import as_verilog
from ...hdl.flow.yowasp import ToolError
from ...hdl.hardening import MASKED_UPSET
from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.text import parse_integer
from ..runner.programs import BuildError, build_program
from .channels import Workload
from .report import OUTCOMES, UpsetReport
from .rig import RIG, Packing, rig_source
from .storage import storage_in
from .workloads import workload

log = logging.getLogger(__name__)

DEFAULT_UPSETS = 1000
_MOST_UPSETS = 10_000_000


class _Upset(NamedTuple):
    """As `campaign.cpp` reads it. `repair_clocks` is 0 where nothing has promised a repair."""

    time: int
    target: int
    word: int
    place: int
    repair_clocks: int


def simulate_upsets(folder: PathLike, upsets: int = DEFAULT_UPSETS, *, seed: int = 0) -> list[UpsetReport]:
    """Run each module of `folder` so many times, each with one flip of a bit of its registers or helper RAMs.

    The bit and the clock are drawn at random. The memory that the code itself protects is not struck.
    """
    upsets = parse_integer(upsets, "--upsets", 1, _MOST_UPSETS)
    seed = parse_integer(seed, "--seed", low=0)
    _, cores = open_folder(folder)
    if not any(core.is_clocked for core in cores.cores.values()):
        raise InputError("these cores have no clock, and so no flip-flop to upset", "Generate them with --pipeline 1")
    reports = []
    for module, core in cores.modules.items():
        with tempfile.TemporaryDirectory(prefix="clusterecc-") as work:
            source = Path(folder, module + cores.style.suffix)
            try:
                reports.append(_Campaign(source, core, cores.style, seed, Path(work)).run(upsets))
            except (BuildError, ToolError) as error:
                reports.append(UpsetReport(module, cores.style.harden, fault=str(error)))
    return reports


class _Campaign:
    def __init__(self, source: Path, core: Core, style: HdlStyle, seed: int, work: Path) -> None:
        self._top = top = source.stem
        self._is_hardened = style.harden
        self._seed = seed
        design = lowered_core(core, top, style)
        coded = {name for name, variable in design.variables.items() if variable.carries_code}
        coded |= {item.label for item in design.items if isinstance(item, Instantiation) and item.name in coded}
        verilog = as_verilog(source, work)
        found = storage_in(verilog.read_text(errors="replace"), top)
        # Inside a RAM's own module, the instance has the RAM's name.
        is_coded = {one: one.name.partition(".")[0] in coded for one in found}
        self._storage = [one for one in found if not (is_coded[one] and one.depth)]
        self._is_coded = [is_coded[one] for one in self._storage]
        if not self._storage:
            raise BuildError(f"{source.name} holds no register")

        # An upset in a codeword is an error like any other, and the code need not correct it on top of a second.
        self._loads = {
            is_coded: workload(core, seed, has_errors=not is_coded, reads_log=style.harden and not is_coded)
            for is_coded in (False, True)
        }
        load = self._loads[False]
        ports = [port for port in design.ports if port.name != MASKED_UPSET]
        widths = {port.name: port.width for port in ports} | dict(load.wires)
        self._sent = Packing((channel.payload for channel in load.inputs), widths)
        self._got = Packing((channel.payload for channel in load.outputs), widths)
        rig = work / f"{RIG}.v"
        rig.write_text(rig_source(top, ports, load, self._sent, self._got, self._storage))
        log.info("%s: building with verilator", top)
        self._program = build_program(
            [rig, verilog], RIG, Path(__file__).with_name("campaign.cpp"), work, optimised=True
        )

    def run(self, count: int) -> UpsetReport:
        upsets = self._drawn(count)
        log.info("%s: %s upsets", self._top, f"{count:,}")
        workers = cpu_count() or 1
        batches = [
            (is_coded, [upset for upset in upsets if self._is_coded[upset.target] == is_coded][first::workers])
            for is_coded in (False, True)
            for first in range(workers)
        ]
        report = UpsetReport(self._top, self._is_hardened, bits=sum(one.bits for one in self._storage))
        if self._loads[False].count_at is not None:
            report.counted = Counter()
        with ThreadPoolExecutor(workers) as pool:
            for (is_coded, batch), lines in zip(batches, pool.map(lambda batch: self._results(*batch), batches)):
                for upset, line in zip(batch, lines):
                    self._record(report, upset, is_coded, line)
        return report

    def _drawn(self, count: int) -> list[_Upset]:
        """Each stored bit is as likely as any other, so the shares are those of real strikes.

        A hardened core has no shares to measure, and its one weak flag must not hide among a buffer's bits. So there,
        half of the upsets go to each register and RAM in turn.
        """
        rng = np.random.default_rng(self._seed)
        starts = np.cumsum([0, *(one.bits for one in self._storage)])
        times = np.sort(rng.integers(1 << 32, size=count))
        bits = rng.integers(starts[-1], size=count)
        if self._is_hardened:
            turns = np.resize(rng.permutation(len(self._storage)), len(bits[::2]))
            bits[::2] = rng.integers(starts[turns], starts[turns + 1])
        upsets = []
        for time, bit in zip(times, bits):
            target = int(np.searchsorted(starts, bit, "right")) - 1
            word, place = divmod(int(bit - starts[target]), self._storage[target].width)
            upsets.append(_Upset(int(time), target, word, place, self._repair_clocks(target)))
        return upsets

    def _repair_clocks(self, target: int) -> int:
        """A register is repaired by the next clock. A sweep takes two for each word."""
        if not self._is_hardened or self._is_coded[target]:
            return 0
        depth = self._storage[target].depth
        return 2 * depth + 64 if depth else 1

    def _results(self, is_coded: bool, upsets: Sequence[_Upset]) -> list[str]:
        if not upsets:
            return []
        numbers = [*self._plan(self._loads[is_coded]), len(upsets), *(number for upset in upsets for number in upset)]
        result = subprocess.run([self._program], input=np.array(numbers, np.uint32).tobytes(), capture_output=True)
        if result.returncode:
            raise BuildError(result.stderr.decode(errors="replace").strip() or "the simulation did not finish")
        return result.stdout.decode().splitlines()

    def _plan(self, load: Workload) -> Iterator[int]:
        """As `Plan` in `campaign.cpp` reads it."""
        yield from (load.patience, load.count_at is not None, load.count_at or 0)
        for packing in (self._sent, self._got):
            yield from (len(packing.words), *packing.words)
        yield from (channel.ready is not None for channel in load.outputs)
        for index, channel in enumerate(load.inputs):
            fields = list(self._sent.fields(index))
            yield len(channel.offers)
            for offer in channel.offers:
                payload = sum(offer.values.get(port, 0) << low for port, low in fields)
                yield from (offer.after, offer.pause)
                yield from ((payload >> 32 * word) % (1 << 32) for word in range(self._sent.words[index]))

    def _record(self, report: UpsetReport, upset: _Upset, is_coded: bool, line: str) -> None:
        number, differs, is_left, count = map(int, line.split())
        outcome = OUTCOMES[number]
        # Hardening promises more than right answers: no output may differ in any clock.
        if self._is_hardened and not is_coded and differs and outcome == "masked":
            outcome = "silent"
        name = self._storage[upset.target].name
        report.signals[outcome][name] += 1
        if is_left:
            report.unrepaired[name] += 1
        if report.counted is not None and count:
            report.counted[name] += count
