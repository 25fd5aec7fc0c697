"""The flags that describe a channel."""

import argparse

import numpy as np

from ...models import InputError, limits
from ...models.code.block_code import BlockCode
from ...models.errors.model import ErrorModel
from ...models.evaluation.channels import Channel
from ...models.maps.reading import ErrorMaps
from ...models.text import parse_integer, parse_number, split_list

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
    group.add_argument("--sweep", metavar="NAME=VALUES", help="ber, density or fill, like ber=1e-6:1e-2:9")


def weighted_spec(text: str, flag: str) -> tuple[str, float]:
    """SPEC, or SPEC=W."""
    spec, weight = text.rsplit("=", 1) if "=" in text else (text, "1")
    return spec, parse_number(weight, f"the weight in {flag}")


def parse_sweep(args: argparse.Namespace) -> tuple[str, list[float]]:
    name, _, text = (part.strip() for part in args.sweep.partition("="))
    if name not in ("ber", "density", "fill") or text.count(":") not in (0, 2) or not text:
        raise InputError(f"cannot read --sweep {args.sweep}", f"{_SWEEPS}; fill can be swept too")
    if getattr(args, name) is not None:
        raise InputError(f"--sweep sets {name}, so --{name} has no place", "Drop one of the two")
    if ":" not in text:
        return name, [parse_number(item, "each value of --sweep") for item in split_list(text)]
    *ends, points = text.split(":")
    first, last = (parse_number(end, "each end of --sweep") for end in ends)
    if min(first, last) <= 0:
        raise InputError(f"a geometric series cannot reach {min(first, last):g}", _SWEEPS)
    series = np.geomspace(first, last, parse_integer(points, "the points of --sweep", 2, _MAX_POINTS))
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
    if not clusters and (given & {"density", "fill"} or not (maps or "ber" in given)):
        clusters = [code.errors]
        shares = [1.0]
    return Channel(
        code.array,
        tuple(clusters),
        tuple(shares),
        numbers.get("density", 1 / code.tile.errors.cells if clusters else 0.0),
        numbers.get("fill", Channel.fill),
        numbers.get("ber", 0.0),
        tuple(frame for measured in maps for frame in measured.indices(code.array)),
    )
