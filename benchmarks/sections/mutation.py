"""How many small faults in generated cores `sim` catches, with a proof for each that it does not."""

import hashlib
import random
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from os import cpu_count
from pathlib import Path

import equivalence
from measuring import WORK, table
from mutants import KINDS, mutants

from clusterecc.hdl import generate, generate_controller
from clusterecc.models import design
from clusterecc.sim.cosim import Job, plan_jobs
from clusterecc.sim.runner.simulators import run_bench

TITLE = "Mutation testing"

# family, array, errors, the rest of the wish, and the flags of `generate`, or with "tiles" those of `controller`
FOLDERS = [
    ("fire", "8x9", "box:2x2", {}, {"width": 4}),
    ("lattice", "9x9", "box:2x2", {}, {"width": 5, "io": "frame"}),
    ("fire", "6x6", "box:2x2", {}, {"io": "word"}),
    ("matrix", "2x12", "block:2x1", {"detect": "any:2"}, {"width": 4}),
    ("fire", "8x12", "box:1x2", {"tile": "4x6"}, {"width": 4}),
    ("product", "32x32", "box:1x1", {"line_errors": 1}, {"width": 32}),
    ("fire", "6x9", "box:2x2", {}, {"tiles": 4}),
]
MUTANTS_OF_A_KIND = dict(zip(KINDS, (10, 6, 8, 6)))

CAUGHT = "caught"
PASSED = "passed"
TOO_LARGE = "too large for a proof"


def simulated(job: Job, verilog: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, f"{job.top}.v")
        source.write_text(verilog)
        verdict = run_bench(job.bench, job.script, job.top, [source], "icarus")
        # An X may stop a bus master before any check. But a mutant that does not even compile says nothing.
        if verdict.message.startswith("the simulation did not finish"):
            subprocess.run(["iverilog", "-t", "null", source], check=True)
    return PASSED if verdict.passed else CAUGHT


def kept(inputs: tuple[str, ...], work: Callable[[], str]) -> str:
    """The result of `work`, which is done again only when its inputs change."""
    file = WORK / f"mutant-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]}.txt"
    if not file.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        file.write_text(work())
    return file.read_text()


def outcome(job: Job, sound: str, mutated: str) -> str:
    bench = [file.read_text() for file in sorted(Path(find_spec(job.bench).origin).parent.glob("*.py"))]
    if kept((mutated, repr(job.script), *bench), lambda: simulated(job, mutated)) == CAUGHT:
        return CAUGHT
    if sound == mutated:
        return equivalence.EQUIVALENT
    # With the product decoder's RAMs as registers, ABC does not even match the sound core to itself in minutes.
    if job.top.endswith("decoder") and "// product code" in sound:
        return TOO_LARGE
    proof = Path(equivalence.__file__).read_text()
    return kept((sound, mutated, proof), lambda: equivalence.compare(sound, mutated, job.top))


def campaign(job: Job, verilog: str) -> tuple[int, list[tuple[str, str]]]:
    """The number of mutants that a core has, and the description and outcome of those that were tried."""
    if outcome(job, verilog, verilog) != equivalence.EQUIVALENT:
        raise RuntimeError(f"{job.top} fails even without a mutation")
    possible = mutants(verilog)
    rng = random.Random(0)
    chosen = []
    for kind, most in MUTANTS_OF_A_KIND.items():
        of_kind = [mutant for mutant in possible if mutant.kind == kind]
        chosen += rng.sample(of_kind, min(most, len(of_kind)))
    with ThreadPoolExecutor(cpu_count()) as pool:
        outcomes = pool.map(lambda mutant: outcome(job, verilog, mutant.apply(verilog)), chosen)
        return len(possible), [(mutant.describe(verilog), result) for mutant, result in zip(chosen, outcomes)]


def require_a_prover_that_can_refute() -> None:
    """A counter whose limit is off by one shows it only after some clocks."""
    counter = """module count (input wire clk, output wire full);
    reg [2:0] n = 3'd0;
    always @(posedge clk) n <= n + 3'd1;
    assign full = n == 3'd5;
endmodule
"""
    if equivalence.compare(counter, counter.replace("3'd5", "3'd6"), "count") != equivalence.DIFFERENT:
        raise RuntimeError("the equivalence check does not find a difference that is there")


def report() -> str:
    require_a_prover_that_can_refute()
    rows = []
    survivors = []
    totals = Counter()
    for family, array, errors, wish, options in FOLDERS:
        code = design(array, errors, family, **wish)
        flags = " ".join(f"--{flag.replace('_', '-')} {value}" for flag, value in (wish | options).items())
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (generate_controller if "tiles" in options else generate)(code, folder, **options)
            for job in plan_jobs(folder):
                possible, tried = campaign(job, (folder / f"{job.top}.v").read_text())
                counts = Counter(result for _, result in tried)
                role = job.top.removeprefix("ecc_")
                totals += counts
                harmless = counts[equivalence.EQUIVALENT]
                figures = [possible, len(tried), counts[CAUGHT], harmless, len(tried) - counts[CAUGHT] - harmless]
                rows.append([f"{family} {array} `{errors}`", f"`{flags}`", role, *figures])
                survivors += [[f"{family} {array} {role}", *mutant] for mutant in tried if mutant[1] != CAUGHT]
    tried = totals.total()
    caught = totals[CAUGHT]
    headings = ["Code", "Flags", "Core", "Mutants", "Tried", "Caught", "Proven equivalent", "Missed"]
    most = ", ".join(f"{number} {kind}s" for kind, number in MUTANTS_OF_A_KIND.items())
    return f"""A mutant is a generated core with one XOR tap dropped, one comparison changed, one limit off by one,
or one signal dropped from the condition under which a register changes.
Each core gets a seeded sample of up to {most}, and each mutant the bench of
`clusterecc sim --simulator icarus`. It caught {caught} of {tried}, or {caught / tried:.1%}.
Of the other {tried - caught}, {totals[equivalence.EQUIVALENT]} are proven equivalent: no inputs, for any number of
clocks, make their ports differ from the sound core's. All the rest count as missed. Of those, "different" means
that some inputs do make the ports differ, if only in timing, and "undecided" that the proof ran out of time.

{table(headings, rows)}
{table(["Core", "Surviving mutant", "Outcome of the proof"], survivors) if survivors else ""}"""
