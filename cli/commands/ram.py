import argparse

from ...models import load
from ..arguments.memory import add_memory_arguments
from ..arguments.style import add_style_arguments, given_style
from ..output.printing import print_generated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_memory_arguments(parser, "word", default_pipeline=0)
    parser.add_argument("--ports", default="1r1w", help="1r1w (the default): a read and a write port; or 1rw: one port")
    parser.add_argument("--byte-writes", action="store_true", help="add write_strobe_i, with a bit for each byte")
    parser.add_argument("--scrub", action="store_true", help="repair stored words in idle clocks")
    add_style_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from ...hdl import generate_ram

    code = load(args.code)
    own = ("name", "depth", "ports", "two_clocks", "byte_writes", "scrub", "inject", "pipeline")
    options = {option: getattr(args, option) for option in own} | given_style(args)
    print_generated(code, generate_ram(code, args.output, **options), args.output)
