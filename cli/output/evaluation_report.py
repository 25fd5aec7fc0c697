"""The results of `evaluate`, as records and as text."""

from collections.abc import Sequence
from typing import Any

from ...models.evaluation.channels import Channel
from ...models.evaluation.soft_channels import CameraChannel, GaussianChannel, SoftChannel
from ...models.evaluation.tally import OUTCOMES, Estimate, Tally
from ...models.text import counted
from .printing import print_fields, print_table

_CAMERA_SETTINGS = ("blur", "shift", "scatter", "corner_light", "read_noise")


def point_record(channel: Channel, tally: Tally, is_page: bool) -> dict[str, Any]:
    """One flat record, the same in JSON and CSV. `_low` and `_high` bound a share with 95% confidence."""
    record = channel.settings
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
        setting = channel.settings[name]
        shown = ",".join(f"{number:.3g}" for number in (setting if isinstance(setting, list) else [setting]))
        return f"{name.replace('_', ' ')} {'as swept' if name == swept else shown}"

    parts = []
    if channel.clusters:
        shapes = " and ".join(str(model) for model in channel.clusters)
        parts.append(f"clusters of {shapes}, {value('density')}, {value('fill')}")
    if isinstance(channel, CameraChannel):
        parts.append(f"the camera model, {', '.join(map(value, _CAMERA_SETTINGS))}")
    elif isinstance(channel, GaussianChannel) and swept in ("ber", "snr"):
        parts.append(f"Gaussian noise, {swept} as swept")
    elif isinstance(channel, GaussianChannel) and channel.ber:
        parts.append(f"Gaussian noise, {value('snr')} dB, {value('ber')}")
    elif channel.ber or swept == "ber":
        parts.append(f"random errors, {value('ber')}")
    if isinstance(channel, SoftChannel):
        parts += [value("dust")] if channel.settings["dust"] else []
        parts += ["hard decisions"] if channel.is_hard else []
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
