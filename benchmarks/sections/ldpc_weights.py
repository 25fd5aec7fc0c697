"""The search behind the row weights of LDPC codes."""

import random
from fractions import Fraction

from measuring import table
from soft_frames import losses

from clusterecc.models import LdpcCode
from clusterecc.models.errors.model import ErrorModel
from clusterecc.models.families.ldpc.search import Profile, grow_graph, profile_for

TITLE = "LDPC codes: the weights"

SIDE = 256
# For each number of bands, a raw bit error rate that is too high for them.
TOO_NOISY = {84: 8.4e-2, 64: 6.2e-2, 48: 4.5e-2, 28: 2.5e-2, 15: 1.3e-2}
PROFILES = [(3, 7, 12), (3, 7, 23), (3, 8, 18), (3, 8, 28), (3, 8, 40), (3, 5, 40), (4, 8, 10)]
FRAMES = 100


def threshold(bands: int, profile: Profile) -> float:
    graph = grow_graph(SIDE, SIDE, bands, profile, random.Random("0 0"))
    parameters = {"soft_bits": 4, "erasures": None, "bands": list(graph.bands)}
    code = LdpcCode(ErrorModel.parse((SIDE, SIDE), LdpcCode.fixed_errors), parameters)
    low, high = 0.75 * TOO_NOISY[bands], TOO_NOISY[bands]
    for _ in range(6):
        middle = (low + high) / 2
        low, high = (low, middle) if losses(code, middle, FRAMES).flagged > FRAMES // 10 else (middle, high)
    return low


def report() -> str:
    rows = []
    for light, heavy, percent in PROFILES:
        profile = Profile(light, heavy, Fraction(percent, 100))
        mark = " (the designer's)" if all(profile == profile_for(bands) for bands in TOO_NOISY) else ""
        thresholds = (f"{100 * threshold(bands, profile):.2f}%" for bands in TOO_NOISY)
        rows.append([f"{light}, and {percent}% of {heavy}{mark}", *thresholds])
    return f"""
A row's *weight* is the number of checks that each of its cells is in. For each choice of weights, the table gives the
raw BER at which a tenth of the frames is lost, on {SIDE}x{SIDE} with Gaussian noise and 4 soft bits. It is found by
bisection, with {FRAMES} frames a step. Heavier rows cost the decoder time in proportion.

{table(["Weights of the data rows", *(f"Rate {1 - bands / SIDE:.2f}" for bands in TOO_NOISY)], rows)}
"""
