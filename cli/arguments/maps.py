"""The flags that say how to read and study measured error maps."""

import argparse

from ...models import InputError
from ...models.maps.reading import MapOptions
from ...models.text import parse_integer
from ...models.types import Cell

_MAX_WORD_BITS = 4096
_MAX_WORDS_PER_ROW = 1 << 20
WORD_FLAGS = ("words_per_row", "bit_interleaved", "byte_addresses", "written", "dump", "byte_order")
READING_FLAGS = ("columns", "radix", "word_bits", *WORD_FLAGS)


def add_map_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    group = parser.add_argument_group("the study of measured maps")
    group.add_argument("--cover", default="0.99", metavar="P", help="suggest a wish for this share (default 0.99)")


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading measured maps")
    group.add_argument("--array", metavar="SIDES", help="a frame's size, where no code file gives it")
    group.add_argument("--origin", default=0, metavar="N", help="listed coordinates count from 0 (the default) or 1")
    group.add_argument(
        "--columns",
        metavar="NAMES",
        help="a table's columns in order, from address, read, written, bit, xor, frame, fail, row, col, x, y, z, and "
        "- to ignore one. If the first is -, write --columns=-,row,col",
    )
    group.add_argument("--radix", metavar="R", help="16, 10 or 2: the base of numbers that have no 0x or 0b")
    group.add_argument("--word-bits", metavar="B", help="the size of the words in a log or a dump")
    group.add_argument("--words-per-row", metavar="K", help="words that lie side by side in a row (default 1)")
    interleaved = "a row has bit 0 of all its words, then bit 1, and so on"
    group.add_argument("--bit-interleaved", action="store_const", const=True, help=interleaved)
    in_bytes = "a log's addresses count bytes, not words"
    group.add_argument("--byte-addresses", action="store_const", const=True, help=in_bytes)
    group.add_argument("--written", metavar="WORDS", help="for a dump: what was written, like 0x55,0xAA, or its dump")
    group.add_argument("--dump", choices=("raw", "text"), help="a dump's form, where its content leaves a doubt")
    group.add_argument("--byte-order", choices=("little", "big"), help="how the bytes of a dump make a word")
    group.add_argument("--reach", default=2, metavar="R", help="cells at most R apart are one cluster (default 2)")


def map_options(args: argparse.Namespace, array: Cell | None) -> MapOptions:
    radix = None if args.radix is None else parse_integer(args.radix, "--radix")
    if radix not in (None, 2, 10, 16):
        raise InputError(f"--radix must be 16, 10 or 2, not {radix}")
    if args.word_bits is None and args.written:
        raise InputError("the size of a word is not known", "Give it, like --word-bits 8")
    return MapOptions(
        array=array,
        origin=parse_integer(args.origin, "--origin", 0, 1),
        columns=args.columns,
        word_bits=None if args.word_bits is None else parse_integer(args.word_bits, "--word-bits", 1, _MAX_WORD_BITS),
        words_per_row=parse_integer(args.words_per_row or 1, "--words-per-row", 1, _MAX_WORDS_PER_ROW),
        bit_interleaved=bool(args.bit_interleaved),
        radix=radix,
        written=args.written,
        byte_addresses=bool(args.byte_addresses),
        dump=args.dump,
        byte_order=args.byte_order,
        reach=parse_integer(args.reach, "--reach", 1, 16),
    )
