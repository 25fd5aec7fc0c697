import argparse

from ...models.formats.container import inject_file
from ...models.text import counted, parse_integer
from ..arguments.coded_files import add_file_arguments, code_for_files, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--seed", default=0, metavar="S", help="seeds the errors (default 0)")


def run(args: argparse.Namespace) -> None:
    seed = parse_integer(args.seed, "--seed", low=0)
    code = code_for_files(args)
    frames = inject_file(code, args.source, args.target, seed=seed)
    where = " in every tile" if code.tile_count > 1 else ""
    tell(args, f"wrote {args.target}: {counted(frames, 'frame')}, each with an error{where}")
