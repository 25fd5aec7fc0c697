import argparse
import json
import logging
import re
from dataclasses import replace
from typing import Any

from ...models import InputError, load
from ...models.errors.specs import mask_files
from ...models.files import refuse_overwriting
from ...models.maps.error_maps import read_maps
from ...models.reliability.ladder import cheapest_code
from ...models.reliability.rates import Budget, failure_rates
from ...models.reliability.strikes import Clusters, clusters_in
from ...models.reliability.units import parse_clock
from ...models.text import parse_array, parse_integer
from ..arguments.channel import weighted_spec
from ..arguments.maps import READING_FLAGS, add_reading_arguments, map_options
from ..output.plotting import require_picture
from ..output.reliability_plot import plot_scrub_curves
from ..output.reliability_report import Questions, ladder_record, print_ladder, print_rates, rates_record

log = logging.getLogger(__name__)

# These say how a log is read, and also how the memory is laid out.
_LAYOUT_FLAGS = ("words_per_row", "bit_interleaved")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise -1e-7 is taken for a flag, and the user never hears that a rate cannot be negative.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("code", nargs="?", metavar="CODE", help="the code file of one word")
    parser.add_argument(
        "--data-bits", metavar="B", help="in place of a code: try a ladder of codes for words of B bits"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw failures against the scrub period, as .png or .svg")
    group = parser.add_argument_group("the memory, whose rows are laid out by --words-per-row and --bit-interleaved")
    group.add_argument("--words", required=True, metavar="W", help="how many codewords it holds")
    scrub = "every word is read and repaired once in this time, like 60, 10min or never"
    group.add_argument("--scrub", required=True, metavar="SECONDS", help=scrub)
    group.add_argument("--mission", metavar="DAYS", help="how long it holds its data; --scrub never needs this")
    group.add_argument("--clock", metavar="HZ", help="like 100MHz: give the controller's SCRUB_INTERVAL")
    group = parser.add_argument_group("the strikes; by default, single cells")
    rate = "strikes for each cell and day, like 1e-7, or with a unit, like 500FIT/Mbit or 4e-9/bit/hour"
    group.add_argument("--upset-rate", required=True, metavar="R", help=rate)
    clusters = "any pattern within a shape, like box:2x2, or one of some patterns:11,1/1; repeat it for a mix"
    group.add_argument("--clusters", action="append", metavar="SPEC[=W]", help=clusters)
    group.add_argument("--maps", nargs="+", action="extend", metavar="FILE", help="take the shapes from a beam log")
    tested = "the tested chip's --words-per-row, if its layout is not the memory's"
    group.add_argument("--log-words-per-row", metavar="K", help=tested)
    group.add_argument("--log-bit-interleaved", action="store_const", const=True, help="likewise its --bit-interleaved")
    group = parser.add_argument_group("the budget, in failures a day, or like 0.01/year or 10FIT")
    group.add_argument("--max-flagged", metavar="F", help="the most failures that raise a flag")
    group.add_argument("--max-silent", metavar="F", help="the most that leave wrong data with no flag")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _require_sense(args)
    budget = Budget.parse(args.max_flagged, args.max_silent)
    clock = None if args.clock is None else parse_clock(args.clock)
    code = load(args.code) if args.code else None
    clusters, measured = _clusters(args)
    questions = Questions(budget, clock, measured)
    memory: dict[str, Any] = {name: getattr(args, name) for name in ("words", "upset_rate", "scrub", "mission")}
    memory |= {name: value for name in _LAYOUT_FLAGS if (value := getattr(args, name)) is not None}
    if code:
        rates = failure_rates(code, clusters=clusters, **memory)
        curves = [rates]
        if args.json:
            print(json.dumps(rates_record(rates, questions)))
        else:
            print_rates(rates, questions)
    else:
        limits = {"max_flagged": args.max_flagged, "max_silent": args.max_silent}
        ladder = cheapest_code(args.data_bits, clusters=clusters, **limits, **memory)
        curves = [rung.rates for rung in ladder.codes]
        if args.json:
            print(json.dumps(ladder_record(ladder, questions)))
        else:
            print_ladder(ladder, questions)
    if args.plot:
        plot_scrub_curves(args.plot, curves, budget)
        log.info("wrote %s", args.plot)
    return int(code is not None and not budget.allows(curves[0].total))


def _require_sense(args: argparse.Namespace) -> None:
    if args.code and args.data_bits is not None:
        raise InputError("a code file already fixes the code, so --data-bits has no place", "Give one or the other")
    if not args.code and args.data_bits is None:
        raise InputError("name a code file, or give --data-bits to try a ladder of codes")
    if args.maps and args.clusters:
        raise InputError("--maps and --clusters both give the strikes' shapes", "Give one or the other")
    for flag in () if args.maps else (*READING_FLAGS, "array", "log_words_per_row", "log_bit_interleaved"):
        if flag not in _LAYOUT_FLAGS and getattr(args, flag) is not None:
            raise InputError(f"--{flag.replace('_', '-')} says how to read --maps, and there are none", "Drop it")
    if args.plot:
        require_picture(args.plot)
        masks = [mask for text in args.clusters or () for mask in mask_files(weighted_spec(text, "--clusters")[0])]
        refuse_overwriting(args.plot, *filter(None, [args.code]), *args.maps or (), *masks)


def _clusters(args: argparse.Namespace) -> tuple[Clusters, int | None]:
    """The shapes with their weights, and the number of strikes from which they were measured."""
    if not args.maps:
        return args.clusters and [weighted_spec(text, "--clusters") for text in args.clusters], None
    if args.log_words_per_row is None and args.log_bit_interleaved is None:
        flag, per_row, is_interleaved = "--words-per-row", args.words_per_row, args.bit_interleaved
    else:
        flag, per_row, is_interleaved = "--log-words-per-row", args.log_words_per_row, args.log_bit_interleaved
    # The layout is set afterwards: a list of cells has no words, and yet the memory has a layout.
    reading = argparse.Namespace(**vars(args) | dict.fromkeys(_LAYOUT_FLAGS))
    options = replace(
        map_options(reading, parse_array(args.array) if args.array else None),
        words_per_row=1 if per_row is None else parse_integer(per_row, flag, 1, 1 << 20),
        bit_interleaved=bool(is_interleaved),
    )
    maps = [read_maps(path, options) for path in args.maps]
    for path, measured in zip(args.maps, maps):
        log.info("%s: read as %s", path, measured.read_as)
    patterns = clusters_in(maps, args.reach)
    return patterns, patterns.total()
