"""Every error of a code of each family, through its Verilog."""

import re
import resource
import tempfile

from measuring import table

from clusterecc.hdl import generate
from clusterecc.models import design
from clusterecc.models.families import family_names
from clusterecc.sim.every_error import simulate_exhaustively

TITLE = "Exhaustive simulation"

# family, array, errors, the other flags of `design`, and those of `generate`
RUNS = [
    ("bbzs", "16x16", "box:2x2", {}, {"width": 16}),
    ("colouring", "16x16", "box:2x2", {}, {"width": 8}),
    ("cyclic", "512", "box:5", {}, {"width": 8}),
    ("fire", "32x32", "box:2x2", {}, {"width": 16}),
    ("lattice", "32x32", "box:2x2", {}, {"width": 16}),
    ("lee-transform", "16x16", "lee:1", {}, {"width": 8}),
    ("line-burst", "12x12x12", "line:3", {}, {"width": 12}),
    ("locator", "16x16", "box:2x2", {}, {"width": 8}),
    ("matrix", "4x20", "box:2x2", {}, {"width": 20}),
    ("pair-cross", "12x12x12", "cross:1", {"max_weight": 2}, {"width": 12}),
    ("pair-semicross", "12x12x12", "semicross:1", {"max_weight": 2}, {"width": 12}),
    ("spectral", "15x15", "patterns:11,1/1", {"wrap": True}, {"width": 15}),
    ("two-burst", "12x12x12", "line:2", {}, {"width": 12}),
    ("fire", "32x32", "box:2x2", {}, {"width": 16, "no_buffer": True}),
    ("fire", "8x8", "box:2x2", {}, {"io": "word", "pipeline": 2}),
    ("fire", "40x50", "box:2x2", {"tile": "16x16"}, {"width": 16}),
    ("fire", "16x16x16", "box:2x2x2", {}, {"width": 32}),
]


def processor_seconds() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def measured(family: str, array: str, errors: str, wish: dict, options: dict) -> list[str]:
    code = design(array, errors, family, **wish)
    with tempfile.TemporaryDirectory() as folder:
        generate(code, folder, **options)
        start = processor_seconds()
        verdicts = simulate_exhaustively(folder)
        seconds = processor_seconds() - start
    for verdict in verdicts:
        if not verdict.passed or "NOT exhaustive" in verdict.message:
            raise RuntimeError(f"{family} {array} {errors}, {verdict.module}: {verdict.message}")
    clocks, tried, where = re.search(r"(?:(\S+) clocks; )?all (\S+) errors (.*)", verdicts[-1].message).groups()
    flags = (
        f"--{flag.replace('_', '-')}" + (f" {value}" if value is not True else "")
        for flag, value in (wish | options).items()
    )
    tried += f" {where}" if "tile" in wish else ""
    return [family, array, f"`{errors}`", f"`{' '.join(flags)}`", tried, clocks or "-", f"{seconds:.0f}"]


def report() -> str:
    if missing := set(family_names()) - {"ldpc", "product"} - {family for family, *_ in RUNS}:
        raise RuntimeError(f"the family {min(missing)} has no run")
    headings = ["Family", "Array", "Errors", "Flags", "Errors corrected", "Clocks", "CPU seconds"]
    return f"""Each row runs `clusterecc generate` with its flags, and then `clusterecc sim DIR --exhaustive`.
In every row the Verilog corrected every error of the model, and the encoder gave the right frame for every data bit.
The clocks are the decoder's. The seconds include compiling and running both cores.

{table(headings, [measured(*run) for run in RUNS])}"""
