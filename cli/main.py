"""The entry point. It imports only the command that is asked for, so that help comes at once."""

import argparse
import importlib
import logging
import sys
from collections.abc import Sequence

from .process import cleaning_up_on_sigterm, drop_output, tolerating_a_closed_pipe

# Each is the module of its name in `commands`, which defines `add_arguments(parser)` and `run(args)`.
COMMANDS = {
    "design": "find and prove a code, and write its code file",
    "info": "describe a code",
    "verify": "prove a code's promise again, from its file alone",
    "matrix": "write a code's parity-check matrix",
    "generate": "write a Verilog encoder and decoder",
    "sim": "co-simulate generated Verilog against the model",
    "prove": "run formal proofs on generated Verilog",
    "synth": "measure generated Verilog with Yosys and nextpnr",
    "ram": "write a protected RAM with plain ports",
    "fifo": "write a protected FIFO for AXI4-Stream",
    "controller": "write a protected memory with a bus port",
    "board": "build a self-test bitstream for an FPGA board",
    "compare": "tabulate every family that applies, beside classic codes",
    "evaluate": "measure a code on a channel, or study measured error maps",
    "reliability": "work out how often a memory fails, and choose a code by a budget",
    "show": "draw a code's cluster, check cells and colourings",
    "encode": "protect a file",
    "inject": "add one error of the model to every frame of an encoded file",
    "decode": "correct an encoded file and recover its data",
}

_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"clusterecc {version('clusterecc')}")
        parser.exit()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="clusterecc",
        description="Proven codes and line-rate Verilog for memories whose errors come in clusters.",
        epilog="Exit status: 0 success; 1 a check failed or a frame was uncorrectable; 2 bad input.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=sentence, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f".commands.{name}", __package__)
            module.add_arguments(command)
            command.add_argument("-q", "--quiet", action="store_true", help="show no progress")
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    args = _parser(arguments[0] if arguments else None).parse_args(arguments)

    from ..models.exceptions import InputError

    log = logging.getLogger("clusterecc")
    handler = logging.StreamHandler()
    log.setLevel(logging.WARNING if args.quiet else logging.INFO)
    log.addHandler(handler)
    try:
        with cleaning_up_on_sigterm(), tolerating_a_closed_pipe():
            return int(args.run(args) or 0)
    except BrokenPipeError:
        # Data that was going to `-` has not all been written, nor checked.
        drop_output()
        return _PIPE_CLOSED
    except (InputError, OSError) as error:
        print(f"clusterecc {args.command}: error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except MemoryError:
        print(
            f"clusterecc {args.command}: error: out of memory. Choose a smaller array or shape",
            file=sys.stderr,
        )
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    finally:
        log.removeHandler(handler)
