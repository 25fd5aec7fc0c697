"""The flags that describe a code to be designed."""

import argparse
from typing import Any

from ...models import InputError, design
from ...models.code.block_code import BlockCode
from ...models.errors.specs import mask_files
from ...models.families import family_class, family_names
from ...models.files import PathLike
from ...models.formats.code_file import single

_MODEL_FLAGS = ("array", "errors", "detect", "max_weight", "count", "wrap")
_WORD_FLAGS = ("data_bits", "invert", "address_bits")
_PAGE_FLAGS = ("tile", "interleave")
_SEARCH_FLAGS = ("family", "check_bits", "guard_bits", "seed", "effort", "optimize")


def add_model_arguments(parser: argparse.ArgumentParser, required: bool = True) -> None:
    group = parser.add_argument_group("the array and its errors")
    group.add_argument("--array", required=required, metavar="SIDES", help="like 256x256 or 16x16x16")
    group.add_argument(
        "--errors",
        action="append",
        metavar="SPEC",
        help="what to correct: box:3x3, any:T, block:1x8, disc:D, lee:R, cross:R, semicross:R, line:B, connected:B, "
        "mask:110/011, mask:@FILE or patterns:11,1/1. Repeat it, or write A+B, for either",
    )
    group.add_argument(
        "--detect", action="append", metavar="SPEC", help="other errors to flag without fail, like any:2"
    )
    group.add_argument("--max-weight", metavar="T", help="at most T wrong cells in a cluster")
    group.add_argument("--count", metavar="K", help="up to K clusters at once")
    group.add_argument("--wrap", action="store_const", const=True, help="the array is a torus")


def add_wish_arguments(parser: argparse.ArgumentParser, required: bool = True) -> None:
    add_model_arguments(parser, required)
    group = parser.add_argument_group("pages of many codewords")
    group.add_argument("--tile", metavar="SIDES", help="cut the array into codewords, each correcting --errors")
    group.add_argument("--interleave", metavar="SIDES", help="mesh the tiles: 2x2 turns box:2x2 into box:4x4")
    group = parser.add_argument_group("the choice of a code")
    group.add_argument("--family", help=f"auto (the default: fewest check bits), {', '.join(family_names())}")
    group.add_argument("--check-bits", metavar="R", help="exactly R check bits; spare ones make silent errors rarer")
    group.add_argument("--guard-bits", metavar="G", help="G further checks, which divide silent dense errors by 2^G")
    group.add_argument("--data-bits", metavar="K", help="with one side given as N: the least array that holds K")
    stuck = "store some check bits inverted, so that an all-zero or all-one frame is uncorrectable"
    group.add_argument("--invert", action="store_const", const=True, help=stuck)
    address = "the check bits also cover an address of A bits, so that a word from a wrong address is uncorrectable"
    group.add_argument("--address-bits", metavar="A", help=address)
    group.add_argument("--seed", metavar="S", help="seeds the search (default 0)")
    group.add_argument("--effort", metavar="E", help="search about E times as long (default 1)")
    group.add_argument("--optimize", metavar="GOAL", help="rate (the default), or bits to allow scanning locators")
    group = parser.add_argument_group("the families' own parameters")
    for name, helps in _family_options().items():
        text = "; ".join(f"{', '.join(families)}: {text}" for text, families in helps.items())
        group.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=text.replace("%", "%%"))


def _family_options() -> dict[str, dict[str, list[str]]]:
    options: dict[str, dict[str, list[str]]] = {}
    for family in family_names():
        for name, text in family_class(family).options.items():
            options.setdefault(name, {}).setdefault(text, []).append(family)
    return options


def given_wish(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the arguments of `design`."""
    names = (*_MODEL_FLAGS, *_PAGE_FLAGS, *_SEARCH_FLAGS, *_WORD_FLAGS, *_family_options())
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def wish_inputs(args: argparse.Namespace) -> list[PathLike]:
    """The files that the flags name."""
    wish = given_wish(args)
    specs = (wish.get(flag, "") for flag in ("errors", "detect", "erasures"))
    files: list[PathLike] = [file for spec in specs for file in mask_files(spec)]
    return [*files, wish["parity_check"]] if "parity_check" in wish else files


def designed(args: argparse.Namespace) -> BlockCode:
    if args.array is None:
        raise InputError("name a code file, or give both --array and --errors")
    return design(**given_wish(args))


def designed_single(args: argparse.Namespace) -> BlockCode:
    return single(designed(args))


def refuse_wish_beside_file(args: argparse.Namespace, allowed: tuple[str, ...] = ()) -> None:
    if args.code and (flags := given_wish(args).keys() - allowed):
        flag = min(flags).replace("_", "-")
        raise InputError(f"a code file already fixes the code, so --{flag} has no place", "Give one or the other")
