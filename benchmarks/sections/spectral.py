"""Spectral codes for horizontal and vertical bursts: the search for zeros, the software decoder and the cores."""

import time

import numpy as np
from measuring import CORE_HEADINGS, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder
from clusterecc.models import Code, design
from clusterecc.models.errors.lists import all_errors
from clusterecc.models.errors.windows import error_count

TITLE = "Spectral codes"

BURSTS = "patterns:11,1/1"
TORI = ["3x5", "7x9", "15x15", "15x17", "31x33"]
# array, --count, --width
CORES = [("31x33", 1, 11), ("63x65", 1, 33), ("15x15", 2, 8), ("31x33", 2, 33)]
LOCATED = 20_000


def located_each_second(code: Code) -> float:
    """On errors drawn evenly from the model, of which nearly all are two bursts."""
    errors = all_errors(code.errors)
    syndromes = code.codec.error_syndromes(errors[np.random.default_rng(0).integers(len(errors), size=LOCATED)])
    code.codec.diagnose(syndromes[:1])
    start = time.process_time()
    code.codec.diagnose(syndromes)
    return LOCATED / (time.process_time() - start)


def report() -> str:
    # The first design pays for imports and compilation.
    design(TORI[0], BURSTS, "spectral", wrap=True)
    searches = []
    codes = {}
    for array in TORI:
        start = time.process_time()
        code = codes[array, 2] = design(array, BURSTS, "spectral", count=2, wrap=True)
        seconds = time.process_time() - start
        zeros = ",".join(":".join(map(str, zero)) for zero in code.construction.parameters["zeros"])
        sizes = [f"{error_count(code.errors):,}", code.check_bits, code.lower_bound]
        searches.append([array, *sizes, f"`{zeros}`", f"{seconds:.1f}", f"{round(located_each_second(code), -3):,.0f}"])
    cores = []
    for array, count, width in CORES:
        code = codes.get((array, count)) or design(array, BURSTS, "spectral", count=count, wrap=True)
        decoder = Decoder(code, width)
        clocks = [len(decoder.beats), f"{decoder.clocks_per_frame:,.0f}"]
        cores.append([array, count, code.check_bits, width, *clocks, *figure_cells(stream_figures(decoder))])
    headings = ["Torus", "Errors", "Check bits", "Lower bound", "Zeros", "Design, CPU s", "Errors located per CPU s"]
    return (
        f"Each row runs `design --family spectral --errors {BURSTS} --count 2 --wrap`. The time includes the proof, "
        "and the last column is the speed of the software decoder.\n\n"
        + table(headings, searches)
        + "\nThese decoders are for the same patterns, with `--io payload`. With `--count 2`, the clocks and Gbit/s "
        "are for the worst case. Clean frames and single bursts pass at line rate.\n\n"
        + table(["Torus", "Count", "Check bits", "Width", "Beats", "Clocks a frame", *CORE_HEADINGS], cores)
    )
