import argparse
import json
import sys
from dataclasses import asdict

from ...models.exceptions import InputError
from ...models.text import parse_integer
from ..output.printing import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder that `generate` wrote")
    parser.add_argument("--target", choices=("ecp5", "ice40", "xc7"), help="ecp5 by default; xc7 gives area only")
    parser.add_argument("--seeds", metavar="N", help="take the median MHz of N placements (default 3)")
    parser.add_argument(
        "--liberty",
        action="append",
        metavar="FILE",
        help="give area and delay in this library of standard cells, a .lib or .lib.gz. Repeat it for each file",
    )
    parser.add_argument(
        "--dont-use",
        action="append",
        metavar="CELLS",
        help="with --liberty: cells to leave out, like '*lpflow*'. Repeat it, or put commas between the names",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    from ...hdl.flow.yowasp import ToolError

    try:
        (_for_fpga if args.liberty is None else _for_cells)(args)
    except ToolError as error:
        print(f"clusterecc synth: {error}", file=sys.stderr)
        return 1
    return 0


def _for_fpga(args: argparse.Namespace) -> None:
    from ...hdl.flow.synthesis import SEEDS, synthesize

    if args.dont_use:
        raise InputError("--dont-use names cells of a library, and there is none", "Give it with --liberty")
    target = args.target or "ecp5"
    seeds = SEEDS if args.seeds is None else range(1, 1 + parse_integer(args.seeds, "--seeds", 1, 99))
    figures = synthesize(args.folder, target, seeds)
    if args.json:
        print(json.dumps({"target": target, "modules": list(map(asdict, figures))}))
        return
    rows = [["module", "part", "LUTs", "flip-flops", "block RAMs", "MHz", "Gbit/s", ""]]
    for f in figures:
        timing = [f"{f.mhz:.1f}", f"{f.gbit_per_s:.2f}"] if f.mhz else ["-", "-"]
        rows.append([f.module, f.part, f"{f.luts:,}", f"{f.flip_flops:,}", f"{f.block_rams:g}", *timing, f.note])
    print_table(rows)


def _for_cells(args: argparse.Namespace) -> None:
    from ...hdl.flow.liberty import synthesize_cells

    if args.target or args.seeds is not None:
        raise InputError(
            f"--{'target' if args.target else 'seeds'} is for an FPGA, and --liberty for cells", "Drop one"
        )
    dont_use = [name for names in args.dont_use or () for name in names.replace(",", " ").split()]
    figures = synthesize_cells(args.folder, args.liberty, dont_use)
    if args.json:
        given = {"liberty": args.liberty[-1], "liberty_files": args.liberty, "dont_use": dont_use}
        print(json.dumps({"target": "liberty", **given, "modules": list(map(asdict, figures))}))
        return
    rows = [["module", "area", "delay, ns", "cells", "flip-flops", "RAM bits"]]
    for f in figures:
        rows.append(
            [f.module, f"{f.area:,.1f}", f"{f.delay_ns:.2f}", *(f"{n:,}" for n in (f.cells, f.flip_flops, f.ram_bits))]
        )
    print_table(rows)
    print("The area is in the library's unit, without the RAM bits. The delay is the longest path's, with no wires.")
