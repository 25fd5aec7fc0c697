"""What `--harden` costs a controller, and what one upset does with it and without."""

from measuring import WORK, synthesized, table

from clusterecc.hdl import generate_controller
from clusterecc.models import design
from clusterecc.sim import simulate_upsets

TITLE = "Hardening"

TOP = "ecc_controller"
UPSETS = 1000
OUTCOMES = ["masked", "flagged", "silent", "hang"]
HEADINGS = ["Controller", "LUTs", "Flip-flops", "Block RAMs", "MHz", *map(str.capitalize, OUTCOMES), "Counted"]


def rows():
    code = design("N", "box:2", detect="any:2", data_bits=32)
    plain = None
    for harden in False, True:
        folder = WORK / ("hardened" if harden else "unhardened")
        generate_controller(code, folder, tiles=256, harden=harden)
        figures = synthesized((folder / f"{TOP}.v").read_text(), TOP, 0)
        plain = plain or figures
        [upsets] = simulate_upsets(folder, UPSETS)
        if not upsets.passed:
            raise SystemExit(f"the controller failed: {upsets.message}")
        yield [
            "`--harden`" if harden else "plain",
            f"{figures.luts:,}" + f" ({figures.luts / plain.luts:.2f}x)" * harden,
            f"{figures.flip_flops:,}",
            f"{figures.block_rams:g}",
            f"{figures.mhz:.0f}" + f" ({figures.mhz / plain.mhz:.2f}x)" * harden,
            *(f"{upsets.outcomes[outcome]:,}" for outcome in OUTCOMES),
            f"{upsets.counted.total():,}" if harden else "-",
        ]


def text(measured) -> str:
    return f"""
The cost of [`--harden`](hardening.md), and the outcomes of `sim --upsets {UPSETS}`. The controller has AXI4-Lite
and 256 tiles of `--array N --data-bits 32 --errors box:2 --detect any:2`. "Counted" is how many of the upsets reached
`UPSET_COUNT`, which by default [watches only the control state](hardening.md#counting-upsets).

{table(HEADINGS, measured)}
"""


def report() -> str:
    return text(rows())
