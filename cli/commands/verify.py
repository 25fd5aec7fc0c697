import argparse

from ...models import load
from ...models.exceptions import ProofError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="a code file")


def run(args: argparse.Namespace) -> int:
    try:
        code = load(args.code)
    except ProofError as failure:
        print(f"FAIL: {failure}")
        return 1
    print(f"proven: the code {code.promise} {code.scope}; {code.proof}")
    return 0
