"""Check bits, silent errors and search time of the matrix family."""

import time

from measuring import table

from clusterecc.models import design
from clusterecc.models.text import format_sides, share

TITLE = "Short codes"

DATA_BITS = (16, 32, 64)
# The errors, what is detected, and a quoted figure for scale.
WORDS = [
    ("box:2", "any:2", "two interleaved SECDED codes: 10 / 12 / 14"),
    ("box:3", None, ""),
    ("box:3", "any:2", ""),
    ("box:4", None, "best published: 9 for 16 data bits"),
    ("box:4", "any:2", "four interleaved SECDED codes: 16 / 20 / 24"),
    ("patterns:1,11,111", None, "published: 6 / 7 / 8"),
]
ARRAYS = [
    ("72", "any:1", "any:2+block:4", "SEC-DED-S4ED: 8"),
    ("78", "any:2", None, "BCH: 14"),
    ("4x19", "box:2x2", None, ""),
    ("4x11", "box:2x2", "any:2", ""),
    ("4x20", "box:2x2", "any:2", ""),
    ("8x18", "box:2x2", "any:2", ""),
    ("8x11", "box:3x3", "any:2", ""),
    ("4x72", "block:1x8+block:4x1", "any:2", "an HBM2 entry has 32"),
    ("2x40", "block:2x4", None, "DDR5 chipkill, RS(10,8): 16"),
    ("2x40", "block:2x4+any:2", None, "Unity ECC: 16"),
    ("304", "block:16", None, "HBM3 on-die: 32"),
]
# The data bits, the check bits, and the share of pairs that Dutta and Touba's code miscorrects.
BUDGETS = [(16, 6, "64.3%"), (32, 7, "57.3%"), (64, 8, "")]


def _timed(array, errors, **flags):
    start = time.perf_counter()
    return design(array, errors, "matrix", **flags), time.perf_counter() - start


def _specs(errors, detect):
    return [f"`{errors}`", f"`{detect}`" if detect else ""]


def report() -> str:
    design(12, "box:2", "matrix", detect="any:2")
    rows = []
    for errors, detect, scale in WORDS:
        codes, seconds = zip(*(_timed("N", errors, detect=detect, data_bits=bits) for bits in DATA_BITS))
        bounds, bits = (
            " / ".join(str(getattr(code, name)) for code in codes) for name in ("lower_bound", "check_bits")
        )
        rows.append(
            ["16 / 32 / 64 data bits", *_specs(errors, detect), bounds, f"**{bits}**", f"{max(seconds):.0f}", scale]
        )
    for array, errors, detect, scale in ARRAYS:
        code, seconds = _timed(array, errors, detect=detect)
        rows.append(
            [array, *_specs(errors, detect), code.lower_bound, f"**{code.check_bits}**", f"{seconds:.0f}", scale]
        )
    budgets = []
    for data_bits, check_bits, published in BUDGETS:
        code = design(data_bits + check_bits, "box:2", check_bits=check_bits)
        budgets.append([format_sides(code.array), check_bits, share(code.silence.two_cells.share), published])
    headings = ["Array", "`--errors`", "`--detect`", "Lower bound", "Check bits", "Seconds", "For scale (quoted)"]
    return f"""
Each row runs `design --family matrix` on two cores, once its inner loops are compiled. The lower bound is for
correction alone, without `--detect`. Where a row has three sizes, the time is the longest of the three.

{table(headings, rows)}
No code for `patterns:1,11,111` has 16 data bits and 6 check bits. Its 63 errors would take all 63 nonzero syndromes,
which sum to zero. In that sum only the two cells at each end are counted an odd number of times, so the two pairs at
the ends would have the same syndrome.

The codes below have `--errors box:2` and too few `--check-bits` to flag every pair of wrong cells. The search then
leaves as few pairs silent as it can.

{table(["Cells", "Check bits", "Silent pairs", "Dutta and Touba (quoted)"], budgets)}
"""
