import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder that `generate` wrote")
    parser.add_argument("--simulator", choices=("verilator", "icarus"), default="verilator")
    parser.add_argument("--seed", default=0, metavar="S", help="seeds the data, errors and stalls (default 0)")
    parser.add_argument("--waves", action="store_true", help="write each module's waveforms into DIR")


def run(args: argparse.Namespace) -> int:
    from ...models.specs import parse_integer
    from ...sim.cosim import simulate

    seed = parse_integer(args.seed, "--seed", low=0)
    verdicts = simulate(args.folder, args.simulator, seed=seed, waves=args.waves)
    for verdict in verdicts:
        print(f"{'PASS' if verdict.passed else 'FAIL'} {verdict.module}: {verdict.message}")
    return int(not all(verdict.passed for verdict in verdicts))
