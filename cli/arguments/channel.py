"""The flags that describe a channel."""

import argparse

import numpy as np

from ...models import InputError, limits
from ...models.code.block_code import BlockCode
from ...models.errors.model import ErrorModel
from ...models.evaluation.channels import Channel
from ...models.maps.reading import ErrorMaps
from ...models.text import parse_integer, parse_number, split_list
from .camera import SOFT_SWEEPS, add_soft_channel_arguments, flag_of, soft_flags_given, softened

_MAX_POINTS = 200
_SWEEPS = "Write it like ber=1e-6:1e-2:9 for a geometric series, or density=1e-5,1e-4 for a list"


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the channel; by default, clusters of the code's own shape, one for each tile")
    group.add_argument(
        "--clusters",
        action="append",
        metavar="SPEC[=W]",
        help="a shape as for --errors; repeat it for a mix, with the relative weights W",
    )
    group.add_argument("--density", metavar="D", help="clusters per cell, placed at random")
    group.add_argument("--fill", metavar="P", help="the chance that each cell of a cluster is wrong (default 0.5)")
    group.add_argument("--ber", metavar="P", help="the chance that any cell is wrong, independently")
    group.add_argument(
        "--maps", nargs="+", action="extend", metavar="FILE", help="measured errors: a list, a log, a dump, .npy or PNG"
    )
    group.add_argument("--sweep", metavar="NAME=VALUES", help="a flag's name and values, like ber=1e-6:1e-2:9")
    add_soft_channel_arguments(parser)


def weighted_spec(text: str, flag: str) -> tuple[str, float]:
    """SPEC, or SPEC=W."""
    spec, weight = text.rsplit("=", 1) if "=" in text else (text, "1")
    return spec, parse_number(weight, f"the weight in {flag}")


def parse_sweep(args: argparse.Namespace) -> tuple[str, list[float]]:
    name, _, text = (part.strip() for part in args.sweep.partition("="))
    name = name.replace("-", "_")
    if name not in ("ber", "density", "fill", *SOFT_SWEEPS) or text.count(":") not in (0, 2) or not text:
        raise InputError(
            f"cannot read --sweep {args.sweep}", f"{_SWEEPS}; fill, snr and the camera's numbers can be swept too"
        )
    if getattr(args, name) is not None:
        raise InputError(f"--sweep sets {name}, so {flag_of(name)} has no place", "Drop one of the two")
    if ":" not in text:
        return name, [parse_number(item, "each value of --sweep") for item in split_list(text)]
    *ends, points = text.split(":")
    first, last = (parse_number(end, "each end of --sweep") for end in ends)
    # Decibels are a logarithm already.
    if min(first, last) <= 0 and name != "snr":
        raise InputError(f"a geometric series cannot reach {min(first, last):g}", _SWEEPS)
    count = parse_integer(points, "the points of --sweep", 2, _MAX_POINTS)
    series = np.linspace(first, last, count) if name == "snr" else np.geomspace(first, last, count)
    return name, [float(f"{value:.4g}") for value in series]


def channel_from(args: argparse.Namespace, code: BlockCode, maps: list[ErrorMaps], swept: str | None) -> Channel:
    names = ("density", "fill", "ber")
    numbers = {name: parse_number(text, f"--{name}") for name in names if (text := getattr(args, name)) is not None}
    given = {*numbers, swept}
    clusters = []
    shares = []
    for text in args.clusters or ():
        spec, weight = weighted_spec(text, "--clusters")
        clusters.append(ErrorModel.parse(code.array, spec, wrap=code.errors.wrap, max_cells=limits.CHANNEL_SHAPE_CELLS))
        shares.append(weight)
        if shares[-1] <= 0:
            raise InputError(f"the weight in --clusters {text} must be above 0")
    has_noise = "ber" in given or soft_flags_given(args, swept) - {"hard"}
    if not clusters and (given & {"density", "fill"} or not (maps or has_noise)):
        clusters = [code.errors]
        shares = [1.0]
    channel = Channel(
        code.array,
        tuple(clusters),
        tuple(shares),
        numbers.get("density", 1 / code.tile.errors.cells if clusters else 0.0),
        numbers.get("fill", Channel.fill),
        numbers.get("ber", 0.0),
        tuple(frame for measured in maps for frame in measured.indices(code.array)),
    )
    return softened(args, code, channel, swept)
