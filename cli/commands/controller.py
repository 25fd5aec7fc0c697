import argparse

from ...models.formats.code_file import load_single
from ..arguments.style import add_style_arguments, given_style
from ..output.printing import print_generated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="the code file of one tile, with at least 32 data bits")
    parser.add_argument("--tiles", required=True, metavar="T", help="how many codewords the memory holds")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--bus", default="axi4-lite", help="axi4-lite (the default) or wishbone")
    parser.add_argument("--memory", default="block", help="block (the default): inferred RAM; or external: a port")
    parser.add_argument("--name", default="ecc", help="the start of the module's name (default ecc)")
    parser.add_argument("--bursts", action="store_true", help="with Wishbone: cti and bte, for incrementing bursts")
    parser.add_argument("--preload", metavar="FILE", help="a binary file that the memory holds after each reset")
    parser.add_argument("--ecp5-outreg", action="store_true", help="use ECP5 block RAMs with output registers")
    add_style_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from ...hdl import generate_controller
    from ...hdl.word.cores import require_word_code

    code = require_word_code(load_single(args.code))
    own = ("name", "tiles", "bus", "memory", "bursts", "preload", "ecp5_outreg")
    options = {option: getattr(args, option) for option in own} | given_style(args)
    print_generated(code, generate_controller(code, args.output, **options), args.output)
