import argparse

from ...models import CollisionError, load
from ...models.specs import format_sides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="a code file")


def run(args: argparse.Namespace) -> int:
    try:
        code = load(args.code)
    except CollisionError as collision:
        print(f"FAIL: {collision}")
        return 1
    print(f"proven: the code corrects {code.errors} on {format_sides(code.array)}; {code.proof}")
    return 0
