"""Check bits and search time of the lattice designer."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from measuring import WORK, table

from clusterecc.models import Code, InputError, load
from clusterecc.models.code.construction import Request
from clusterecc.models.families import family_class, family_names

TITLE = "The lattice designer"

# The spectral family is left out, since its zeros come from our own search.
PAPER_FAMILIES = sorted(set(family_names()) - {"lattice", "ldpc", "matrix", "product", "spectral", "cyclic"})
WISHES = [
    ("32x32", "box:2x2"),
    ("256x256", "box:2x2"),
    ("16x16", "box:3x3"),
    ("64x64", "box:3x3"),
    ("256x256", "box:3x3"),
    ("1024x1024", "box:4x4"),
    ("32x32x32", "box:2x2x2"),
    ("64x64", "lee:1"),
    ("128x128", "lee:2"),
    ("16x16x16", "lee:1"),
    ("64x64", "connected:3"),
    ("64x64", "box:3x3 --max-weight 2"),
    ("16x16x16", "line:3"),
    ("1024x1024", "box:8x8"),
    ("64x64x64", "box:4x4x4"),
]

_MEASURE = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024]))
"""


def _design(array: str, errors: str, *flags: str, cache: str | None = None) -> tuple[Path, float, float]:
    """The code file, the seconds and the peak MiB of the whole command."""
    path = WORK / "designed.json"
    command = [sys.executable, "-m", "clusterecc.cli", "design", "-q", "--array", array, "--errors", *errors.split()]
    prefix = ["env", f"NUMBA_CACHE_DIR={cache}"] if cache else []
    output = subprocess.check_output([sys.executable, "-c", _MEASURE, *prefix, *command, *flags, "-o", str(path)])
    return path, *json.loads(output)


def _best_of_the_papers(code: Code) -> str:
    errors = code.errors
    best = None
    for family in PAPER_FAMILIES:
        with suppress(InputError):
            request = Request(errors, max_bits=best and best.check_bits - 1)
            rival = Code(family_class(family).design(request))
            best = rival if best is None or rival.check_bits < best.check_bits else best
    return f"{best.check_bits}, `{best.family}`" if best else "-"


def report() -> str:
    _design("32x32", "box:2x2", "--optimize", "bits")
    rows = []
    for array, errors in WISHES:
        path, seconds, memory = _design(array, errors)
        code = load(path)
        is_small = code.errors.cells <= 1 << 14
        fewest = load(_design(array, errors, "--family", "lattice", "--optimize", "bits")[0]) if is_small else None
        bits = [
            code.lower_bound,
            f"**{code.check_bits}**",
            code.family,
            fewest.check_bits if fewest else "-",
            _best_of_the_papers(code),
        ]
        rows.append([array, f"`{errors}`", *bits, f"{seconds:.1f}", f"{memory:.0f}"])
    with tempfile.TemporaryDirectory() as empty:
        first = _design("256x256", "box:3x3", cache=empty)[1]
    headings = ["Array", "Errors", "Lower bound", "Check bits", "Family", "`--optimize bits`", "Best paper code"]
    return (
        "Each row runs `clusterecc design` with its defaults, so that every family competes. The time and memory are "
        "those of the whole command, on two cores. The best paper code has the fewest check bits of the published "
        "constructions that clusterecc builds.\n\n"
        f"{table([*headings, 'Seconds', 'MiB'], rows)}\n"
        "The first run after installing also compiles the inner loops: "
        f"256x256 with `box:3x3` then takes {first:.0f} s."
    )
