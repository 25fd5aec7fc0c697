import argparse
from pathlib import Path

import numpy as np

from ...models import InputError, load
from ...models.alist import alist_lines
from ...models.files import atomic_output, refuse_overwriting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="a code file")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .npy or .alist file")


def run(args: argparse.Namespace) -> None:
    suffix = Path(args.output).suffix.lower()
    if suffix not in (".npy", ".alist"):
        raise InputError(f"cannot tell the format of {args.output}. End its name with .npy or .alist")
    refuse_overwriting(args.output, args.code)
    matrix = load(args.code).matrix()
    with atomic_output(args.output) as file:
        if suffix == ".npy":
            np.save(file, matrix)
        else:
            file.writelines(line.encode() for line in alist_lines(matrix))
    print(f"wrote {args.output}: {len(matrix)} checks on {matrix[0].size:,} cells")
