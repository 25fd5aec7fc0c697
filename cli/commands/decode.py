import argparse
import sys

from ...models import InputError
from ...models.files import refuse_overwriting
from ...models.formats.container import decode_file
from ...models.formats.page_file import decode_page_file
from ...models.maps.dead_pixels import read_dead_pixels
from ..arguments.coded_files import add_file_arguments, code_for_files, tell
from ..output.page_report import page_counts, page_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--dead-pixels", metavar="FILE", help="with --pages: a list of row,col, or a .npy or PNG mask")


def run(args: argparse.Namespace) -> int:
    if args.pages:
        return _decode_pages(args)
    if args.dead_pixels is not None:
        raise InputError("--dead-pixels is about a camera's images", "Add --pages")
    outcome = decode_file(code_for_files(args), args.source, args.target, raw=args.raw)
    counts = ", ".join(f"{count:,} {status.name.lower()}" for status, count in outcome.counts.items())
    tell(args, f"wrote {args.target}: frames {counts}")
    _warn(outcome.faults)
    return int(bool(outcome.faults))


def _decode_pages(args: argparse.Namespace) -> int:
    code = code_for_files(args)
    dead_pixels = None
    if args.dead_pixels is not None:
        refuse_overwriting(args.target, args.dead_pixels)
        dead_pixels = read_dead_pixels(args.dead_pixels, code.array)
    order = decode_page_file(code, args.source, args.target, dead_pixels)
    written = f"wrote {args.target}" if order.file else "wrote nothing"
    tell(args, "\n".join([*page_lines(order.reports), f"{written}: pages {page_counts(order.reports)}"]))
    _warn(order.notes + order.faults)
    return int(bool(order.faults))


def _warn(sentences: list[str]) -> None:
    for sentence in sentences:
        print(f"clusterecc decode: {sentence}", file=sys.stderr)
