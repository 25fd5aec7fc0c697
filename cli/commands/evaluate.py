import argparse
import json
import logging
import sys
from typing import Any

from ...models import InputError, evaluate_faults, load
from ...models.algebra.integers import ceil_div
from ...models.code.block_code import BlockCode
from ...models.evaluation.monte_carlo import evaluate
from ...models.evaluation.soft_channels import CameraChannel, SoftChannel
from ...models.files import refuse_overwriting
from ...models.maps.error_maps import read_maps
from ...models.maps.reading import ErrorMaps
from ...models.text import parse_array, parse_integer, parse_number
from ...models.types import Cell
from ..arguments.camera import SOFT_FLAGS, flag_of
from ..arguments.channel import add_channel_arguments, channel_from, parse_sweep, weighted_spec
from ..arguments.maps import READING_FLAGS, WORD_FLAGS, add_map_arguments, map_options
from ..output.curves import plot_curves
from ..output.evaluation_report import describe_channel, point_record, print_point, print_sweep
from ..output.fault_report import COLUMNS, fault_records, print_faults
from ..output.map_report import describe_files, print_study, study_record
from ..output.plotting import require_picture
from ..output.printing import add_format_arguments, code_title, print_csv

log = logging.getLogger(__name__)

_DEFAULT_TILES = 100_000
_FEWEST_DEFAULT_FRAMES = 100
# A soft channel works on every cell. These are 1,000 and 100 pages of 256x256.
_DEFAULT_SOFT_CELLS = 1000 << 16
_DEFAULT_CAMERA_CELLS = 100 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="a code file; without it, only study the --maps")
    add_channel_arguments(parser)
    group = parser.add_argument_group("one fault in each frame, in place of a channel")
    group.add_argument(
        "--faults",
        action="append",
        metavar="SPEC[=W]",
        help="a class of faults, with its weight in the mix; any:T is exactly T cells. Repeat it for each class",
    )
    group = parser.add_argument_group("the run")
    group.add_argument(
        "--frames", metavar="N", help="frames for each point (default: 100,000 tiles' worth, or fewer if soft)"
    )
    group.add_argument("--seed", default=0, metavar="S", help="seeds the channel (default 0)")
    group.add_argument("--jobs", metavar="N", help="processes (default: all cores); the result is the same")
    group.add_argument("--plot", metavar="FILE", help="draw a sweep's curves into a .png or .svg file")
    add_map_arguments(parser)
    add_format_arguments(parser)


def run(args: argparse.Namespace) -> None:
    _require_sense(args)
    code = load(args.code) if args.code else None
    if code and args.faults:
        _tabulate_faults(args, code)
        return
    array = code.array if code else parse_array(args.array) if args.array else None
    maps, census = _study(args, array) if args.maps else ([], None)
    if code:
        _measure(args, code, maps, census)
    elif census and args.json:
        print(json.dumps({"maps": census}))
    elif census and args.csv:
        print_csv(census["shapes"], ["pattern", "cells", "count"])
    elif census:
        print_study(census)


def _require_sense(args: argparse.Namespace) -> None:
    for flag in ("clusters", "density", "fill", "ber", "maps", "sweep", "plot", *SOFT_FLAGS) if args.faults else ():
        if getattr(args, flag) is not None:
            raise InputError(
                f"--faults puts exactly one fault in each frame, so {flag_of(flag)} has no place", "Drop one"
            )
    for flag in () if args.maps else READING_FLAGS:
        if getattr(args, flag) is not None:
            raise InputError(f"--{flag.replace('_', '-')} says how to read --maps, and there are none", "Name some")
    if not args.code:
        if args.faults:
            raise InputError("--faults needs a code to measure", "Name a code file")
        if not args.maps:
            raise InputError("name a code file to measure, or give --maps to study")
        for flag in ("clusters", "density", "fill", "ber", "sweep", "frames", "plot", *SOFT_FLAGS):
            if getattr(args, flag) is not None:
                raise InputError(f"{flag_of(flag)} needs a code to measure", "Name a code file, before --maps")
    elif args.array:
        raise InputError("a code file already fixes the array, so --array has no place", "Give one or the other")
    if args.plot:
        if not args.sweep:
            raise InputError("--plot draws the curves of a sweep", "Add one, like --sweep ber=1e-6:1e-2:9")
        require_picture(args.plot)
        masks = [spec.partition("@")[2].rsplit("=", 1)[0] for spec in args.clusters or ()]
        refuse_overwriting(args.plot, args.code, *args.maps or (), *masks)


def _tabulate_faults(args: argparse.Namespace, code: BlockCode) -> None:
    samples = None if args.frames is None else parse_integer(args.frames, "--frames", 1, 10**12)
    table = evaluate_faults(
        code, [weighted_spec(text, "--faults") for text in args.faults], samples=samples, seed=args.seed
    )
    if args.json:
        print(json.dumps({"faults": fault_records(table), "total": table.total._asdict()}))
    elif args.csv:
        is_exact = all(row.exact for row in table.faults)
        print_csv([*fault_records(table), {"spec": "total", **table.total._asdict(), "exact": is_exact}], COLUMNS)
    else:
        print(code_title(code))
        print_faults(table)


def _study(args: argparse.Namespace, array: Cell | None) -> tuple[list[ErrorMaps], dict[str, Any]]:
    if not 0 < (cover := parse_number(args.cover, "--cover")) <= 1:
        raise InputError(f"--cover must be a share above 0 and at most 1, like 0.99 or 99%, not {args.cover}")
    options = map_options(args, array)
    files = {path: read_maps(path, options) for path in args.maps}
    has_words = options.word_bits or any(measured.word_bits for measured in files.values())
    for flag in () if has_words else WORD_FLAGS:
        if getattr(args, flag) is not None:
            cause = f"--{flag.replace('_', '-')} is about words, and the size of a word is not known"
            raise InputError(cause, "Give it, like --word-bits 8")
    record = study_record(files, options.reach, cover)
    if args.csv:
        print(*describe_files(record), sep="\n", file=sys.stderr)
    return list(files.values()), record


def _measure(args: argparse.Namespace, code: BlockCode, maps: list[ErrorMaps], census: dict[str, Any] | None) -> None:
    swept, values = parse_sweep(args) if args.sweep else (None, [])
    base = channel_from(args, code, maps, swept)
    channels = [base.varied(swept, value) for value in values] if swept else [base]
    is_page = code.tile is not code
    frames = max(_FEWEST_DEFAULT_FRAMES, _DEFAULT_TILES // code.tile_count)
    if isinstance(base, SoftChannel):
        cells = _DEFAULT_CAMERA_CELLS if isinstance(base, CameraChannel) else _DEFAULT_SOFT_CELLS
        frames = min(frames, ceil_div(cells, code.errors.cells))
    if maps:
        # Each map is replayed equally often, and only once unless there is noise to add.
        frames = len(base.maps) * (ceil_div(frames, len(base.maps)) if any(c.is_random for c in channels) else 1)
    frames = frames if args.frames is None else parse_integer(args.frames, "--frames", 1, 10**12)
    seed = parse_integer(args.seed, "--seed", low=0)
    jobs = None if args.jobs is None else parse_integer(args.jobs, "--jobs", 1, 256)

    tallies = []
    for index, channel in enumerate(channels):
        if swept:
            log.info("%s %g: point %d of %d", swept, values[index], index + 1, len(values))
        tallies.append(evaluate(code, channel, frames, seed=seed, jobs=jobs))
    records = [point_record(channel, tally, is_page) for channel, tally in zip(channels, tallies)]
    unit = "tiles" if is_page else "frames"
    described = describe_channel(base, swept)
    title = code_title(code)
    if args.json:
        document = {"fingerprint": code.fingerprint, "channel": described, "seed": seed, "points": records}
        print(json.dumps(document | ({"maps": census} if census else {})))
    elif args.csv:
        print_csv(records, list(records[0]))
    else:
        if census:
            print_study(census)
            print()
        print(f"{title}\nchannel: {described}")
        if swept:
            print_sweep(swept, values, tallies, unit)
        else:
            print_point(tallies[0], is_page)
    if swept and args.plot:
        plot_curves(args.plot, f"{title}\n{described}", swept, values, tallies, unit)
        log.info("wrote %s", args.plot)
