import argparse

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


def run(args: argparse.Namespace) -> int:
    from ...models.text import parse_integer

    if args.folder is None and isinstance(args.netlist, str) and args.netlist not in _TARGETS:
        args.folder = args.netlist
        args.netlist = True
    if args.folder is None:
        raise InputError("no folder is named", "Give one that `generate` wrote, like `clusterecc sim DIR`")
    if args.target and args.netlist not in (True, args.target):
        raise InputError("--target names the target of --netlist", "Give one target, like --netlist ice40")
    if args.max_errors is not None and not args.exhaustive:
        raise InputError("--max-errors is a limit on --exhaustive", "Add that, or drop it")
    if args.exhaustive and (args.waves or args.simulator not in (None, "verilator")):
        flag = "--waves" if args.waves else f"--simulator {args.simulator}"
        raise InputError("--exhaustive runs compiled Verilator code that keeps no waveforms", f"Drop {flag}")
    seed = parse_integer(args.seed, "--seed", low=0)
    most = None if args.max_errors is None else parse_integer(args.max_errors, "--max-errors", low=1)
    target = args.target or _TARGETS[0] if args.netlist is True else args.netlist

    if args.exhaustive:
        from ...sim.every_error import simulate_exhaustively

        verdicts = simulate_exhaustively(args.folder, seed=seed, max_errors=most, netlist=target)
    else:
        from ...sim.cosim import simulate

        verdicts = simulate(args.folder, args.simulator, seed=seed, waves=args.waves, netlist=target)
    for verdict in verdicts:
        print(f"{'PASS' if verdict.passed else 'FAIL'} {verdict.module}: {verdict.message}")
    return int(not all(verdict.passed for verdict in verdicts))
