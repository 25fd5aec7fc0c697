import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder of generated cores")
    parser.add_argument(
        "--time-limit", metavar="SECONDS", help="for each property, which is then undecided (default 120)"
    )


def run(args: argparse.Namespace) -> int:
    from ...sim.formal.prover import DEFAULT_SECONDS, prove

    results = prove(args.folder, time_limit=DEFAULT_SECONDS if args.time_limit is None else args.time_limit)
    for result in results:
        verdict = "PROVEN" if result.proven else "UNDECIDED" if result.undecided else "FAIL"
        print(f"{verdict} {result.module}: {result.claim} ({result.detail})")
    if undecided := sum(result.undecided for result in results):
        print(f"{undecided} of {len(results)} undecided: neither proven nor found false")
    return int(not all(result.proven for result in results))
