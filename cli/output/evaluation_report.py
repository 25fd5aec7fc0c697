"""The results of `evaluate`, as records and as text."""

from collections.abc import Sequence
from typing import Any

from ...models.evaluation.channels import Channel
from ...models.evaluation.tally import OUTCOMES, Estimate, Tally
from ...models.text import counted
from .printing import print_fields, print_table


def point_record(channel: Channel, tally: Tally, is_page: bool) -> dict[str, Any]:
    """One flat record, the same in JSON and CSV. `_low` and `_high` bound a share with 95% confidence."""
    record: dict[str, Any] = {"density": channel.density, "fill": channel.fill, "ber": channel.ber}
    for unit, prefix in (("frames", ""), ("tiles", "tiles_"))[: 1 + is_page]:
        record[unit] = sum(getattr(tally, unit))
        for outcome, count in zip(OUTCOMES, getattr(tally, unit)):
            _, low, high = tally.share(outcome, unit)
            record |= {prefix + outcome: count, f"{prefix}{outcome}_low": low, f"{prefix}{outcome}_high": high}
    value, low, high = tally.remaining_ber
    remaining = {"remaining_ber": value, "remaining_ber_low": low, "remaining_ber_high": high if value else None}
    return record | {"raw_ber": tally.raw_ber} | remaining


def describe_channel(channel: Channel, swept: str | None) -> str:
    def value(name: str) -> str:
        return f"{name} " + ("as swept" if name == swept else f"{getattr(channel, name):.3g}")

    parts = []
    if channel.clusters:
        shapes = " and ".join(str(model) for model in channel.clusters)
        parts.append(f"clusters of {shapes}, {value('density')}, {value('fill')}")
    if channel.ber or swept == "ber":
        parts.append(f"random errors, {value('ber')}")
    if channel.maps:
        parts.append(f"{counted(len(channel.maps), 'measured frame')}")
    return "; ".join(parts) or "no errors"


def _interval(estimate: Estimate) -> str:
    return f"{estimate.low:.3g} to {estimate.high:.3g}"


def print_point(tally: Tally, is_page: bool) -> None:
    for unit in ("frames", "tiles")[: 1 + is_page]:
        counts = getattr(tally, unit)
        rows = [[f"{sum(counts):,} {unit if sum(counts) > 1 else unit[:-1]}", "count", "share", "95% interval"]]
        for outcome, count in zip(OUTCOMES, counts):
            share = tally.share(outcome, unit)
            rows.append([outcome, f"{count:,}", f"{share.value:.3g}", _interval(share)])
        print()
        print_table(rows)
    remaining = tally.remaining_ber
    print()
    after = f"{remaining.value:.3g} ({_interval(remaining)})"
    if not tally.remaining:
        after = f"none seen in {tally.cells:,} cells"
    print_fields([("raw bit error rate", f"{tally.raw_ber:.3g}"), ("remaining bit error rate", after)])


def print_sweep(parameter: str, values: Sequence[float], tallies: Sequence[Tally], unit: str) -> None:
    def cell(estimate: Estimate) -> str:
        if not estimate.value:
            return f"<{estimate.high:.1e}"
        return f"{estimate.value:.3g} +-{(estimate.high - estimate.low) / 2:.1e}"

    print(f"\nshares of {sum(getattr(tallies[0], unit)):,} {unit}, with 95% intervals")
    rows = [[parameter, *OUTCOMES, "raw BER", "remaining BER"]]
    for value, tally in zip(values, tallies):
        shares = [cell(tally.share(outcome, unit)) for outcome in OUTCOMES]
        remaining = cell(tally.remaining_ber) if tally.remaining else "none seen"
        rows.append([f"{value:g}", *shares, f"{tally.raw_ber:.3g}", remaining])
    print_table(rows)
