import argparse

from ...models.formats.code_file import load_single
from ..arguments.style import add_style_arguments, given_style
from ..output.printing import print_generated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="the code file of one tile, with at least 32 data bits")
    parser.add_argument("--tiles", required=True, metavar="T", help="how many codewords the memory holds")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument(
        "--bus", default="axi4-lite", help="axi4-lite (the default), axi4, wishbone or wishbone-pipelined"
    )
    parser.add_argument("--data-width", metavar="BITS", help="with axi4: 32 (the default), 64, 128, 256 or 512")
    parser.add_argument("--id-width", metavar="BITS", help="with axi4: the bits of an ID (default 4)")
    parser.add_argument("--memory", default="block", help="block (the default): inferred RAM; or external: a port")
    parser.add_argument("--name", default="ecc", help="the start of the module's name (default ecc)")
    parser.add_argument("--bursts", action="store_true", help="with Wishbone: cti and bte, for incrementing bursts")
    parser.add_argument(
        "--preload", metavar="FILE", help="what the memory holds after reset: binary, $readmemh, .coe or .mif"
    )
    parser.add_argument(
        "--keep-on-reset", action="store_true", help="rst keeps the data and the error log; cold_rst clears them"
    )
    parser.add_argument("--ecp5-outreg", action="store_true", help="use ECP5 block RAMs with output registers")
    add_style_arguments(parser, counts_upsets=True)


def run(args: argparse.Namespace) -> None:
    from ...hdl import generate_controller
    from ...hdl.word.cores import require_word_code

    code = require_word_code(load_single(args.code))
    own = (
        "name",
        "tiles",
        "bus",
        "memory",
        "bursts",
        "preload",
        "ecp5_outreg",
        "data_width",
        "id_width",
        "keep_on_reset",
    )
    options = {option: getattr(args, option) for option in own} | given_style(args)
    print_generated(code, generate_controller(code, args.output, **options), args.output)
