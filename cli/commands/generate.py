import argparse

from ...models import InputError, limits, load
from ...models.specs import parse_integer
from ..printing import print_code
from ..wish import add_wish_arguments, designed, given_wish


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="a code file, in place of the flags of `design`")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--width", metavar="W", help=f"bits a clock, from 1 to {limits.WIDTH} (default 32)")
    parser.add_argument("--name", default="ecc", help="the start of the modules' names (default ecc)")
    parser.add_argument("--io", default="payload", metavar="MODE", help="payload (the default) or frame")
    add_wish_arguments(parser, required=False)


def run(args: argparse.Namespace) -> None:
    from ...hdl.datasheet import rate_text
    from ...hdl.export import export
    from ...hdl.names import require_identifier

    # What can be refused at once is refused before a search.
    require_identifier(args.name)
    width = parse_integer(32 if args.width is None else args.width, "--width", 1, limits.WIDTH)
    if args.code and (flags := given_wish(args)):
        flag = min(flags).replace("_", "-")
        raise InputError(f"a code file already fixes the code, so --{flag} has no place. Give one or the other")
    code = load(args.code) if args.code else designed(args)
    cores = export(code, args.output, args.name, width=width, io=args.io)
    print_code(code)
    for module, core in cores.items():
        print(f"{module}: {rate_text(core)}; latency {core.latency:,} clocks")
    print(f"wrote {args.output}")
