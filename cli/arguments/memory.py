"""The flags that `ram` and `fifo` share."""

import argparse


def add_memory_arguments(parser: argparse.ArgumentParser, unit: str, default_pipeline: int) -> None:
    parser.add_argument("code", metavar="CODE", help=f"the code file of one {unit}")
    parser.add_argument("--depth", required=True, metavar="D", help=f"how many {unit}s it holds")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--name", default="ecc", help="the start of the module's name (default ecc)")
    parser.add_argument("--two-clocks", action="store_true", help="write on one clock and read on another")
    parser.add_argument("--inject", action="store_true", help="add inject_i, which puts errors into what is written")
    parser.add_argument(
        "--pipeline",
        default=default_pipeline,
        metavar="N",
        help=f"register stages in the decoder, each a clock of latency (default {default_pipeline})",
    )
