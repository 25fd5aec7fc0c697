"""The plot of a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.evaluation.tally import Estimate, Tally
from ...models.files import PathLike
from .plotting import new_figure, save_figure

_AXIS_LABELS = {
    "ber": "random bit error rate",
    "density": "clusters per cell",
    "fill": "chance that a cell of a cluster is wrong",
    "snr": "signal-to-noise ratio (dB)",
    "blur": "blur: the Nyquist aperture over the camera's",
    "scatter": "RMS amplitude of stray light",
    "corner_light": "light at the corners",
    "read_noise": "RMS electronic noise",
}
_COLOURS = {"corrected": "#0072b2", "flagged": "#e69f00", "miscorrected": "#d55e00"}
_MARKERS = {"corrected": "o", "flagged": "s", "miscorrected": "^"}


def plot_curves(
    path: PathLike, title: str, parameter: str, values: Sequence[float], tallies: Sequence[Tally], unit: str
) -> None:
    """`unit` is "frames" or "tiles". Bars are 95% intervals; a point with no event at all is left out."""
    figure = new_figure(10, 4.2)
    figure.suptitle(title)
    outcomes, bits = figure.subplots(1, 2, sharex=True)
    for outcome, colour in _COLOURS.items():
        shares = [tally.share(outcome, unit) for tally in tallies]
        _curve(outcomes, values, shares, label=outcome, color=colour, marker=_MARKERS[outcome])
    raw = [tally.raw_ber or np.nan for tally in tallies]
    bits.plot(values, raw, label="before decoding", color="#555555", linestyle="--")
    _curve(bits, values, [t.remaining_ber for t in tallies], label="after decoding", color="#009e73", marker="o")
    for axes, label in (outcomes, f"share of {unit}"), (bits, "bit error rate"):
        is_spread = parameter != "snr" and min(values) > 0 and max(values) > 10 * min(values)
        axes.set(xlabel=_AXIS_LABELS[parameter], ylabel=label, xscale="log" if is_spread else "linear")
        if any(tally.wrong for tally in tallies):
            axes.set_yscale("log")
        axes.grid(alpha=0.3)
        axes.legend()
    save_figure(figure, path)


def _curve(axes: Any, values: Sequence[float], estimates: Sequence[Estimate], **style: Any) -> None:
    middle, low, high = np.array(estimates).T
    bars = np.fmax([middle - low, high - middle], 0)
    axes.errorbar(values, np.where(middle > 0, middle, np.nan), bars, markersize=4, capsize=2, **style)
