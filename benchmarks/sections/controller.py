"""The protected memory: a long random run on each bus, its timing in that run, and its area."""

import re
from dataclasses import replace

from measuring import WORK, synthesized, table

from clusterecc.hdl import generate_controller
from clusterecc.models import design
from clusterecc.sim.cosim import plan_jobs
from clusterecc.sim.runner.simulators import run_bench

TITLE = "Protected memory"

TILES = 256
TILE = "4x19"
WORD = "one word"
# The tile, the options, and the random accesses. The external memory is a Python model, which is slow.
RUNS = [
    (TILE, {"bus": "axi4-lite", "memory": "block"}, 100_000),
    (TILE, {"bus": "wishbone", "memory": "external"}, 10_000),
    (TILE, {"bus": "wishbone", "memory": "block", "bursts": True}, 10_000),
    (WORD, {"bus": "axi4-lite", "memory": "block"}, 10_000),
    (WORD, {"bus": "wishbone-pipelined", "memory": "block"}, 10_000),
    (WORD, {"bus": "axi4", "memory": "block"}, 10_000),
]


def numbers(pattern: str, message: str) -> tuple[str, ...]:
    """The numbers that stand where the pattern has a `#`."""
    return re.search(pattern.replace("#", r"(\d[\d,.]*)"), message).groups()


def with_outreg(code, options) -> str:
    folder = WORK / "controller_outreg"
    generate_controller(code, folder, tiles=TILES, ecp5_outreg=True, **options)
    figures = synthesized((folder / "ecc_controller.v").read_text(), "ecc_controller", 0)
    return f"{figures.luts:,} LUTs and runs at {figures.mhz:.0f} MHz"


def report() -> str:
    codes = {
        TILE: design("4x19", "box:2x2", "lattice", invert=True),
        WORD: design("N", "box:2", detect="any:2", data_bits=32),
    }
    runs = []
    cores = []
    for number, (tile, options, accesses) in enumerate(RUNS):
        folder = WORK / f"controller{number}"
        generate_controller(codes[tile], folder, tiles=TILES, **options)
        [job] = plan_jobs(folder)
        source = folder / f"{job.top}.v"
        script = replace(job.script, accesses=accesses)
        verdict = run_bench(job.bench, script, job.top, [source], "verilator", clocks=10 * accesses)
        name = [tile, options["bus"] + ", `--bursts`" * ("bursts" in options), options["memory"]]
        if not verdict.passed:
            raise SystemExit(f"the controller {name} failed: {verdict.message}")
        counts = numbers("# random accesses with # clusters .*?# corrections and # tiles", verdict.message)
        hit, miss, reading, writing = numbers("latency # .*? and # .*? take # .*? and # to write", verdict.message)
        if options["bus"] == "axi4":
            [round_trip] = numbers("256 beats are written and read back in #", verdict.message)
        runs.append([*name, *counts])
        figures = synthesized(source.read_text(), job.top, 0)
        paces = [f"{clocks} ({script.bus_bytes * figures.mhz / float(clocks):,.0f})" for clocks in (reading, writing)]
        area = [f"{figures.luts:,}", f"{figures.flip_flops:,}", f"{figures.block_rams:g}", f"{figures.mhz:.0f}"]
        cores.append([*name, *area, f"{hit} / {miss}", *paces])
    names = ["Tile", "Bus", "Memory"]
    core_headings = [*names, "LUTs", "Flip-flops", "Block RAMs", "MHz"]
    core_headings += ["Read latency, forwarded / from RAM", "Clocks a read (MB/s)", "Clocks a write (MB/s)"]
    run_headings = [*names, "Random accesses", "Clusters struck", "Corrections", "Tiles made uncorrectable"]
    return f"""
Each memory has {TILES} tiles. A "4x19" tile is `--array 4x19 --errors box:2x2 --family lattice --invert`, and holds
64 data bits. A "one word" tile is `--array N --data-bits 32 --errors box:2 --detect any:2`.
Latencies are in clocks, for a [forwarded tile](controller.md#the-pipeline) and for one that is read from the RAM.
The rates are for consecutive bus words, with the scrubber off and a memory that answers in one clock. The masters are
those of cocotbext-axi and cocotbext-wishbone, and clusterecc's own for Wishbone's bursts and pipelined cycles.

{table(core_headings, cores)}
On AXI4, a burst of 256 beats is written and read back in {round_trip} clocks.
With `--ecp5-outreg`, the first of these takes {with_outreg(codes[TILE], RUNS[0][1])}.

The same Verilog then runs in Verilator with the scrubber on, and the external memory stalling and answering late.
Every answer is compared with a software model, and one wrong answer ends the benchmark. The counter of corrections
saturates at 65,535.

{table(run_headings, runs)}
"""
