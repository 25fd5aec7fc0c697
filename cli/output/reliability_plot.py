"""The plot of failures against the scrub period."""

from collections.abc import Sequence
from itertools import cycle
from math import isfinite

import numpy as np

from ...models.files import PathLike
from ...models.reliability.figures import Failures
from ...models.reliability.rates import Budget, FailureRates
from .plotting import new_figure, save_figure
from .reliability_report import describe_mission

_POINTS = 49
# The periods reach this many times below and above the given one.
_SPAN = 1e4
_COLOURS = ("#0072b2", "#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#000000")
# Codes often have nearly the same curve, and then only the dashes tell them apart.
_LINES = ("-", "--", "-.", (0, (5, 1)), (0, (3, 1, 1, 1)))


def plot_scrub_curves(path: PathLike, codes: Sequence[FailureRates], budget: Budget) -> None:
    """The codes share one mission. An open circle marks a point that is sampled, and a triangle an upper bound."""
    mission = codes[0].mission
    given = min(mission.scrub, mission.duration)
    periods = np.geomspace(given / _SPAN, min(given * _SPAN, mission.duration), _POINTS)
    figure = new_figure(11, 5.2)
    figure.suptitle("    ".join(f"{label}: {text}" for label, text in describe_mission(mission) if label != "scrub"))
    panels = figure.subplots(1, 2, sharex=True)
    for rates, colour, line in zip(codes, cycle(_COLOURS), cycle(_LINES)):
        label = f"{rates.code.errors.cells} cells: {rates.code.promise}"
        totals = [rates.total_at(period) for period in periods]
        for axes, curve in zip(panels, zip(*totals)):
            values = np.array([rate.per_day or np.nan for rate in curve])
            axes.plot(periods, values, label=label, color=colour, linestyle=line)
            for method, marker in ("sampled", "o"), ("bound", "v"):
                is_marked = np.array([rate.method == method for rate in curve])
                axes.plot(periods[is_marked], values[is_marked], marker, color=colour, markersize=4, fillstyle="none")
    for axes, outcome, most in zip(panels, Failures._fields, budget):
        if isfinite(most) and most:
            axes.axhline(most, color="#555555", linewidth=1)
            axes.annotate("budget", (periods[0], most), xytext=(0, 3), textcoords="offset points", color="#555555")
        axes.axvline(given, color="#555555", linewidth=1, linestyle=":")
        axes.set(xlabel="scrub period in seconds", ylabel=f"{outcome} failures a day", xscale="log")
        if any(getattr(rates.total, outcome).per_day for rates in codes):
            axes.set_yscale("log")
        axes.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    save_figure(figure, path)
