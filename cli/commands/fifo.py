import argparse

from ...models import load
from ..arguments.memory import add_memory_arguments
from ..arguments.style import add_style_arguments, given_style
from ..output.printing import print_generated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_memory_arguments(parser, "beat", default_pipeline=1)
    parser.add_argument(
        "--width", metavar="W", help="bits of tdata (default: all data bits but one, which holds tlast)"
    )
    add_style_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from ...hdl import generate_fifo

    code = load(args.code)
    own = ("name", "depth", "width", "two_clocks", "inject", "pipeline")
    options = {option: getattr(args, option) for option in own} | given_style(args)
    print_generated(code, generate_fifo(code, args.output, **options), args.output)
