"""The flags of the written hardware that every kind of core takes."""

import argparse
from typing import Any


def add_style_arguments(parser: argparse.ArgumentParser, *, counts_upsets: bool = False) -> None:
    group = parser.add_argument_group("the written hardware")
    group.add_argument("--language", default="verilog", metavar="HDL", help="verilog (the default) or vhdl")
    group.add_argument(
        "--rtl",
        default="tuned",
        metavar="FORM",
        help="tuned (the default), or plain to be reviewed: for word cores, RAMs, FIFOs and controllers",
    )
    group.add_argument("--reset", default="sync", metavar="KIND", help="sync (the default) or async")
    group.add_argument("--reset-active", default="high", metavar="LEVEL", help="high (the default), or low for rst_n")
    group.add_argument(
        "--no-initial-values", "--no-init", action="store_true", help="for ASICs: reset reaches every register"
    )
    group.add_argument("--ram-modules", action="store_true", help="each RAM in a module of its own, for a macro")
    group.add_argument("--harden", action="store_true", help="mask and repair any one upset of the core's own state")
    if counts_upsets:
        group.add_argument(
            "--count-all-upsets",
            action="store_true",
            help="with --harden: count those in wide registers and queues too",
        )


def given_style(args: argparse.Namespace) -> dict[str, Any]:
    from ...hdl.backend.style import STYLE_OPTIONS

    return {option: getattr(args, option) for option in STYLE_OPTIONS & vars(args).keys()}
