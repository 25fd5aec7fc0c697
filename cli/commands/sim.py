import argparse
from collections.abc import Sequence
from typing import Any

from ...models.exceptions import InputError

_TARGETS = ("ecp5", "ice40")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Optional here, because `--netlist DIR` looks like a target to the parser.
    parser.add_argument("folder", nargs="?", metavar="DIR", help="a folder that `generate` or `controller` wrote")
    parser.add_argument(
        "--simulator", choices=("verilator", "icarus", "ghdl"), help="verilator by default, and ghdl for VHDL"
    )
    parser.add_argument("--seed", default=0, metavar="S", help="seeds the data, errors and stalls (default 0)")
    parser.add_argument("--waves", action="store_true", help="write each module's waveforms into DIR")
    parser.add_argument(
        "--netlist",
        nargs="?",
        const=True,
        metavar="TARGET",
        help="simulate the netlist that Yosys makes for ecp5 (the default) or ice40",
    )
    parser.add_argument("--target", choices=_TARGETS, help="another way to name the target of --netlist")
    parser.add_argument("--exhaustive", action="store_true", help="try every error of the model, in compiled code")
    parser.add_argument(
        "--max-errors",
        metavar="N",
        help="with --exhaustive: sample N errors where there are more (default: as many as take 200 million clocks)",
    )
    parser.add_argument(
        "--upsets",
        nargs="?",
        const=True,
        metavar="N",
        help="flip one bit of the core's own state in each of N runs (default 1000), and count what comes of it",
    )


def run(args: argparse.Namespace) -> int:
    from ...models.text import parse_integer

    if args.folder is None and isinstance(args.netlist, str) and args.netlist not in _TARGETS:
        args.folder = args.netlist
        args.netlist = True
    if args.folder is None and isinstance(args.upsets, str) and not args.upsets.isdigit():
        args.folder = args.upsets
        args.upsets = True
    if args.folder is None:
        raise InputError("no folder is named", "Give one that `generate` wrote, like `clusterecc sim DIR`")
    if args.target and args.netlist not in (True, args.target):
        raise InputError("--target names the target of --netlist", "Give one target, like --netlist ice40")
    if args.max_errors is not None and not args.exhaustive:
        raise InputError("--max-errors is a limit on --exhaustive", "Add that, or drop it")
    if args.upsets is not None and (args.exhaustive or args.netlist):
        flag = "--exhaustive" if args.exhaustive else "--netlist"
        raise InputError(f"--upsets is a run of its own on the written files, which {flag} is no part of", "Drop one")
    compiled = "--exhaustive" if args.exhaustive else "--upsets" if args.upsets is not None else None
    if compiled and (args.waves or args.simulator not in (None, "verilator")):
        flag = "--waves" if args.waves else f"--simulator {args.simulator}"
        raise InputError(f"{compiled} runs compiled Verilator code that keeps no waveforms", f"Drop {flag}")
    seed = parse_integer(args.seed, "--seed", low=0)
    most = None if args.max_errors is None else parse_integer(args.max_errors, "--max-errors", low=1)
    target = args.target or _TARGETS[0] if args.netlist is True else args.netlist

    verdicts: Sequence[Any]
    if args.upsets is not None:
        from ...sim.upsets.campaign import DEFAULT_UPSETS, simulate_upsets

        verdicts = simulate_upsets(args.folder, DEFAULT_UPSETS if args.upsets is True else args.upsets, seed=seed)
    elif args.exhaustive:
        from ...sim.every_error import simulate_exhaustively

        verdicts = simulate_exhaustively(args.folder, seed=seed, max_errors=most, netlist=target)
    else:
        from ...sim.cosim import simulate

        verdicts = simulate(args.folder, args.simulator, seed=seed, waves=args.waves, netlist=target)
    for verdict in verdicts:
        # An unhardened core has no promise to pass.
        word = "FAIL" if not verdict.passed else "PASS" if getattr(verdict, "is_hardened", True) else "DONE"
        print(f"{word} {verdict.module}: {verdict.message}")
    return int(not all(verdict.passed for verdict in verdicts))
