"""The arguments that encode, inject and decode share."""

import argparse

from ...models import InputError, load
from ...models.code.block_code import BlockCode
from ...models.files import PIPE, refuse_overwriting
from ..output.printing import summary_stream


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="a code file")
    parser.add_argument("source", metavar="IN", help="a file, or - for standard input")
    parser.add_argument("target", metavar="OUT", help="a file, or - for standard output")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--raw", action="store_true", help="bare frames, with no length or fingerprint")
    form.add_argument("--pages", action="store_true", help="the frames are images: a .npy stack, or a folder of them")


def code_for_files(args: argparse.Namespace) -> BlockCode:
    if args.code == args.source == PIPE:
        raise InputError("the code and the data cannot both come from standard input", "Name a file for one")
    refuse_overwriting(args.target, args.code)
    return load(args.code)


def tell(args: argparse.Namespace, summary: str) -> None:
    print(summary, file=summary_stream(args.target))
