import argparse
import sys
from pathlib import Path

from ...boards.platforms import BOARDS, find_board
from ...models import InputError, limits
from ...models.formats.code_file import load_single
from ...models.text import parse_integer
from ..arguments.wish import add_wish_arguments, designed_single, refuse_wish_beside_file
from ..output.printing import print_code

_DEFAULT_WISH = {"array": "32x32", "errors": "box:2x2"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", metavar="NAME", help=f"{', '.join(BOARDS)}; plain ulx3s is the 85F")
    default = " ".join(f"--{flag} {value}" for flag, value in _DEFAULT_WISH.items())
    parser.add_argument("code", nargs="?", metavar="CODE", help=f"a code file, or use the flags (default {default})")
    parser.add_argument("-o", "--output", metavar="DIR", help="the folder to write (default build/NAME)")
    parser.add_argument("--width", default=8, metavar="W", help="bits a clock (default 8)")
    parser.add_argument(
        "--no-initial-values", "--no-init", action="store_true", help="as for generate: reset sets every register"
    )
    parser.add_argument("--harden", action="store_true", help="as for generate: the two cores survive any one upset")
    add_wish_arguments(parser, required=False)


def run(args: argparse.Namespace) -> int:
    from ...boards.bitstream import build_bitstream
    from ...boards.selftest.design import BAUD
    from ...hdl.flow.yowasp import ToolError

    # What can be refused at once is refused before a search and a build.
    board = find_board(args.board)
    width = parse_integer(args.width, "--width", 1, limits.WIDTH)
    folder = Path(args.output or f"build/{args.board.lower()}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file", "Name a folder for the output")
    refuse_wish_beside_file(args)
    if args.array is None and args.errors is None:
        vars(args).update(_DEFAULT_WISH)
    code = load_single(args.code) if args.code else designed_single(args)
    try:
        built = build_bitstream(code, args.board, folder, width, args.no_initial_values, harden=args.harden)
    except ToolError as error:
        print(f"clusterecc board: {error}", file=sys.stderr)
        return 1
    print_code(code)
    print(f"{built.part}: meets timing at {built.clock_mhz:g} MHz, and would up to {built.mhz:g} MHz")
    print("uses " + ", ".join(f"{number:,} {cell}" for cell, number in built.resources.items()))
    print(f"wrote {built.path}. Load it with `{board.load} {built.path}`, and read the UART at {BAUD} baud")
    print("This design is tested in simulation; the project has not run it on a physical board.")
    return 0
