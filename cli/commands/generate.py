import argparse
from pathlib import Path

from ...models import limits, load
from ...models.files import refuse_overwriting
from ..arguments.style import add_style_arguments, given_style
from ..arguments.wish import add_wish_arguments, designed, refuse_wish_beside_file
from ..output.printing import print_generated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="a code file, in place of the flags of `design`")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--width", metavar="W", help=f"bits a clock, from 1 to {limits.WIDTH} (default 32)")
    parser.add_argument("--name", default="ecc", help="the start of the modules' names (default ecc)")
    parser.add_argument("--io", default="payload", metavar="MODE", help="payload (the default), frame or word")
    parser.add_argument("--pipeline", metavar="N", help="with --io word: register stages (default 0, combinational)")
    parser.add_argument("--no-buffer", action="store_true", help="a locator that only reports, in place of the decoder")
    parser.add_argument("--ecp5-outreg", action="store_true", help="buffer in ECP5 block RAMs with output registers")
    parser.add_argument(
        "--lanes", metavar="L", help="for ldpc: checks at once, a divisor of the row (default up to 64)"
    )
    add_style_arguments(parser)
    add_wish_arguments(parser, required=False)


def run(args: argparse.Namespace) -> None:
    from ...hdl.backend.names import require_identifier
    from ...hdl.backend.style import HdlStyle
    from ...hdl.export.exporter import generate, given_options
    from ...hdl.export.folder import CODE_FILE

    # What can be refused at once is refused before a search.
    require_identifier(args.name)
    flags = "io", "width", "pipeline", "no_buffer", "ecp5_outreg", "lanes"
    options = {option: getattr(args, option) for option in flags}
    given_options(**options, style=HdlStyle(**given_style(args)))
    refuse_wish_beside_file(args, allowed=("invert",))
    code = load(args.code) if args.code else designed(args)
    if args.code and args.invert:
        refuse_overwriting(Path(args.output, CODE_FILE), args.code)
        code = code.inverted()
    summaries = generate(code, args.output, name=args.name, **options, **given_style(args))
    print_generated(code, summaries, args.output)
