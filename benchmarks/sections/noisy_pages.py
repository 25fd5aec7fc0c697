"""Product codes under noise and dust, beside other codes of their rate and the channel's capacity."""

from dataclasses import dataclass
from math import exp, lgamma, log, log1p, log2, prod
from pathlib import Path

import numpy as np
from measuring import table

from clusterecc.cli.output.plotting import new_figure, save_figure
from clusterecc.models import design
from clusterecc.models.evaluation.channels import Channel
from clusterecc.models.evaluation.classic import bch_word
from clusterecc.models.evaluation.monte_carlo import evaluate
from clusterecc.models.evaluation.soft_channels import GaussianChannel
from clusterecc.models.evaluation.tally import OUTCOMES

TITLE = "Noisy pages"

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "noisy_pages.png"
# The array, the skew (None for the designer's), the raw bit error rate, the disc, and the frames.
RUNS = [
    ("256x256", None, 1.4e-2, 0, 100_000),
    ("256x256", None, 1.7e-2, 0, 100_000),
    ("256x256", None, 1.9e-2, 0, 10_000),
    ("256x256", None, 1e-2, 24, 100_000),
    ("256x256", None, 1e-2, 32, 10_000),
    ("256x256", 27, 1e-2, 32, 100_000),
    ("1024x1024", None, 4e-3, 0, 5_000),
    ("1024x1024", None, 4.5e-3, 0, 2_000),
    ("1024x1024", None, 5e-3, 0, 1_000),
]
PLOT_FRAMES = 5_000
PRODUCT_RATES = [1.7e-2, 1.75e-2, 1.8e-2, 1.85e-2, 1.9e-2, 2e-2, 2.2e-2, 2.6e-2, 3.2e-2, 4e-2, 6e-2]
LDPC_RATES = [3.9e-2, 4e-2, 4.1e-2, 4.15e-2, 4.2e-2, 4.3e-2, 4.5e-2, 5e-2, 6e-2]
LDPC_FRAMES = 1_000
CLUSTER_RATES = [5e-3, 1e-2, 2e-2, 4e-2, 6e-2]
BCH_LENGTH, BCH_ERRORS = 4095, 63
RS_LENGTH, RS_ERRORS = 255, 24


@dataclass(frozen=True)
class DustyChannel(Channel):
    """Noise, and in every frame one whole disc whose cells are random."""

    disc: int = 0

    def sample(self, first, frames, rng):
        offsets = np.argwhere(np.hypot(*np.indices((self.disc, self.disc)) - (self.disc - 1) / 2) <= self.disc / 2)
        corners = rng.integers(0, np.subtract(self.array, self.disc - 1), (frames, 1, 2))
        cells = (corners + offsets) @ (self.array[1], 1) + prod(self.array) * np.arange(frames)[:, None]
        dust = cells[rng.random(cells.shape) < 0.5]
        return np.setxor1d(super().sample(first, frames, rng), dust, assume_unique=True)


def rate_of(code) -> float:
    return code.data_bits / code.errors.cells


def entropy(p: float) -> float:
    return -p * log2(p) - (1 - p) * log2(1 - p)


def soft_entropy(p: float) -> float:
    """The doubt about a cell that is left by its grey, in Gaussian noise of this raw bit error rate."""
    amplitude = GaussianChannel((1,), ber=p).amplitude
    noise, weights = np.polynomial.hermite_e.hermegauss(101)
    return float(np.average(np.logaddexp(0, -2 * amplitude * (amplitude + noise)), weights=weights) / log(2))


def capacity_limit(rate: float, doubt=entropy) -> float:
    """The highest raw bit error rate that any code of this rate can clean. By default the decisions are hard."""
    low, high = 0.0, 0.5
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if 1 - doubt(middle) > rate else (low, middle)
    return low


def bounded_distance_ber(raw: float, length: int, t: int, symbol_bits: int = 1) -> float:
    """A wrong bit stays if t of its block's other symbols are wrong too. Miscorrections would only add to that."""
    wrong = 1 - (1 - raw) ** symbol_bits
    others = length - 1
    logarithms = (
        lgamma(others + 1) - lgamma(k + 1) - lgamma(others - k + 1) + k * log(wrong) + (others - k) * log1p(-wrong)
        for k in range(t, others + 1)
    )
    return raw * sum(map(exp, logarithms))


def plot(product) -> None:
    figure = new_figure(7.5, 5.4)
    axes = figure.subplots()
    raw = np.geomspace(CLUSTER_RATES[0], CLUSTER_RATES[-1], 120)
    axes.plot(raw, raw, ":", color="#555555", label="no code")
    clusters = design(product.array, "box:2x2", "lattice", tile="8x8")
    ldpc = design(product.array, family="ldpc", rate=0.81)
    for code, name, channel, rates, frames, colour in (
        (clusters, "box:2x2 in 8x8 tiles", Channel, CLUSTER_RATES, 100, "#e69f00"),
        (product, "product", Channel, PRODUCT_RATES, PLOT_FRAMES, "#009e73"),
        (ldpc, "LDPC with soft input", GaussianChannel, LDPC_RATES, LDPC_FRAMES, "#d55e00"),
    ):
        remaining = [evaluate(code, channel(code.array, ber=ber), frames).remaining_ber.value for ber in rates]
        label = f"{name}, rate {rate_of(code):.2f}"
        axes.plot(rates, [ber or np.nan for ber in remaining], "o-", markersize=4, color=colour, label=label)
    for name, length, checks, t, symbol_bits, colour in (
        ("RS", RS_LENGTH, 2 * RS_ERRORS, RS_ERRORS, 8, "#cc79a7"),
        ("BCH", BCH_LENGTH, bch_word(BCH_LENGTH, BCH_ERRORS).bits, BCH_ERRORS, 1, "#0072b2"),
    ):
        label = f"{name}({length},{length - checks}), rate {1 - checks / length:.2f}"
        axes.plot(raw, [bounded_distance_ber(ber, length, t, symbol_bits) for ber in raw], color=colour, label=label)
    for name, doubt, style in ("hard", entropy, "--"), ("soft", soft_entropy, "-."):
        label = f"capacity at rate {rate_of(product):.2f}, {name} input"
        axes.axvline(capacity_limit(rate_of(product), doubt), color="black", linestyle=style, label=label)
    axes.set(xscale="log", yscale="log", ylim=(1e-8, 0.1))
    axes.set(xlabel="raw bit error rate", ylabel="remaining bit error rate")
    ticks = [0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06]
    axes.set_xticks(ticks, [f"{100 * tick:g}%" for tick in ticks])
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.grid(alpha=0.3, which="both")
    figure.legend(loc="outside lower center", ncols=2)
    save_figure(figure, PICTURE)


def report() -> str:
    rows = []
    for array, skew, ber, disc, frames in RUNS:
        code = design(array, "disc:24", "product", **({"skew": skew} if skew else {}))
        channel = DustyChannel(code.array, ber=ber, disc=disc) if disc else Channel(code.array, ber=ber)
        counts = dict(zip(OUTCOMES, evaluate(code, channel, frames).frames))
        rows.append([array, code.skew, f"{rate_of(code):.3f}", f"{capacity_limit(rate_of(code)):.1e}", f"{ber:.1e}"])
        rows[-1] += [disc or "", f"{frames:,}", f"{counts['flagged']:,}", f"{counts['miscorrected']:,}"]
    plot(design("256x256", "disc:24", "product"))
    headings = ["Array", "Skew", "Rate", "Capacity", "Raw BER", "Disc", "Frames", "Lost and flagged", "Silent"]
    return f"""
The codes come from `design --errors disc:24 --family product`, with the default skew and once with `--skew 27`.
"Disc" is the diameter of a speck of dust, which lies wholly in its frame and makes its cells random. "Capacity" is the
highest raw BER that any code of this rate could correct with hard decisions.

{table(headings, rows)}
![Remaining against raw bit error rate, for five codes of like rate](images/{PICTURE.name})

Our three codes are simulated on 256x256 cells, with {PLOT_FRAMES:,} frames a point for the product code and
{LDPC_FRAMES:,} for the LDPC code, whose noise is Gaussian. Points with no loss are left out.
The BCH and Reed-Solomon curves are binomial sums for a decoder that never miscorrects.
There is no dust in this plot.
"""
