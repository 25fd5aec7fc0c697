"""Dumps of a whole memory, and what was written to it."""

import os
import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..exceptions import InputError
from ..files import PathLike, excerpt
from ..formats.raw_or_text import has_raw_suffix, holds_raw_bytes, raw_blocks
from ..text import chance, parse_integer, split_list
from ..types import Indices
from .reading import ErrorMaps, MapOptions, WrongCells
from .text_dumps import Dump, DumpedWords, byte_dump, text_dump
from .words import Octets, as_octets, require_word_bits, set_bits, word_cells, word_maps, word_places

_SAY_WHICH = "Say which with --dump raw or --dump text"
# No memory that is worth studying has so many wrong cells.
_SUSPECT_SHARE = 0.2


class Written:
    """`--written` is a dump, or some words that repeat from address 0."""

    def __init__(self, options: MapOptions) -> None:
        self._options = options
        self._source = str(options.written)
        self._pattern = None if os.path.exists(self._source) else self._parse_pattern()

    @property
    def pattern_bytes(self) -> bytes:
        """Empty for a dump."""
        return b"" if self._pattern is None else self._pattern.tobytes()

    def at(self, addresses: Indices) -> Octets:
        if self._pattern is not None:
            return self._pattern[addresses % len(self._pattern)]
        starts, ends, firsts, octets = self._runs
        runs = np.searchsorted(starts, addresses, side="right") - 1
        if (is_missing := (runs < 0) | (addresses >= ends[runs])).any():
            cause = f"--written {self._source} has no word at the address {addresses[is_missing].min():#x}"
            raise InputError(cause, "Give the whole dump")
        return octets[firsts[runs] + addresses - starts[runs]]

    def _parse_pattern(self) -> Octets:
        bits = require_word_bits(self._options)
        words = []
        for text in split_list(self._source):
            if not re.fullmatch(r"0[xXbB]\w+|\d", text):
                cause = f"--written {excerpt(text)} is no file, nor a word with its base"
                raise InputError(cause, "Write it like 0x55 or 0b0101")
            words.append(parse_integer(text, "each word of --written", 0, (1 << bits) - 1))
        return as_octets(words, "word", bits, "--written".format)

    @cached_property
    def _runs(self) -> tuple[Indices, Indices, Indices, Octets]:
        """The dump's words, after the start, the end and the first word of each run of consecutive addresses."""
        try:
            batches = _in_runs(self._dump())
        except InputError as error:
            raise InputError(f"--written {self._source}: {error.cause}", error.remedy) from None
        starts, lengths, octets = (np.concatenate(parts) for parts in zip(*batches))
        firsts = np.cumsum(lengths) - lengths
        if (starts[1:] < (starts + lengths)[:-1]).any():
            # Where an address comes twice, its last word counts.
            addresses = np.repeat(starts - firsts, lengths) + np.arange(len(octets))
            starts, from_end = np.unique(addresses[::-1], return_index=True)
            return starts, starts + 1, len(octets) - 1 - from_end, octets
        return starts, starts + lengths, firsts, octets

    def _dump(self) -> Dump:
        is_raw = holds_raw_bytes(self._source, b"")
        if is_raw is None:
            is_raw = self._options.dump == "raw" if self._options.dump else has_raw_suffix(self._source)
        dump = _open(self._source, is_raw, self._options, b"")
        return _in_order(dump, self._options.byte_order)


def _in_runs(dump: Dump) -> list[tuple[Indices, Indices, Octets]]:
    batches = []
    for addresses, octets in dump.words():
        firsts = np.flatnonzero(np.diff(addresses, prepend=-2) != 1)
        batches.append((addresses[firsts], np.diff(firsts, append=len(addresses)), octets))
    if not any(len(octets) for _, _, octets in batches):
        raise InputError("it holds no word", "Give the whole dump")
    return batches


def is_raw_dump(path: PathLike, options: MapOptions) -> tuple[bool, tuple[str, ...]]:
    """Whether the file is a memory's own bytes, and a warning where its content leaves a doubt."""
    if options.dump:
        return options.dump == "raw", ()
    written = Written(options).pattern_bytes if options.written is not None and options.word_bits else None
    is_raw = holds_raw_bytes(path, written)
    if is_raw is not None:
        return is_raw, ()
    doubt = "its bytes make sense both as they are and as text"
    if has_raw_suffix(path):
        return True, (f"{doubt}, and only its name says that they are raw. {_SAY_WHICH}",)
    if any(b"\n" in block or b"\r" in block for block in raw_blocks(path)):
        return False, ()
    raise InputError(f"{doubt}: the byte 0x33 is also the hex digit 3", _SAY_WHICH)


def read_dump(path: PathLike, is_raw: bool, options: MapOptions) -> ErrorMaps:
    if options.written is None:
        kind = "is not text, and as a raw dump it" if is_raw else "is a dump, which"
        raise InputError(f"it {kind} does not say what was written", "Give that with --written, and --word-bits")
    bits = require_word_bits(options)
    written = Written(options)
    dump = _open(path, is_raw, options, written.pattern_bytes)
    dump = _in_order(dump, options.byte_order or _fitting_order(dump, written))
    found = WrongCells(2)
    count = 0
    for addresses, octets in dump.words():
        words, wrong_bits = set_bits(octets ^ written.at(addresses))
        found.add(word_cells(np.zeros_like(words), word_places(addresses[words], options), wrong_bits, options), words)
        count += len(addresses)
    if not count:
        raise InputError("it holds no word", "Write the words in hex, in the order of their addresses")
    order = f" {dump.byte_order}-endian" if dump.byte_order and bits > 8 else ""
    maps = word_maps(found, 1, options, f"a {dump.form} of {count:,}{order} {bits}-bit words")
    if (share := len(maps.cells) / (count * bits)) > _SUSPECT_SHARE:
        return replace(maps, warnings=(f"{chance(share)} of its cells are wrong. Check --written and --word-bits",))
    return maps


def _open(path: PathLike, is_raw: bool, options: MapOptions, written: bytes) -> Dump:
    if is_raw:
        return byte_dump("raw dump", "little", lambda: raw_blocks(path), require_word_bits(options))
    return text_dump(path, options, written)


def _in_order(dump: Dump, byte_order: str | None) -> Dump:
    if dump.byte_order is None or byte_order in (None, dump.byte_order):
        return dump
    return Dump(dump.form, byte_order, lambda: (DumpedWords(own, octets[:, ::-1]) for own, octets in dump.words()))


def _fitting_order(dump: Dump, written: Written) -> str | None:
    """The other byte order, if the words that were written show it: it leaves under half as many wrong cells."""
    if dump.byte_order is None or (first := next(dump.words(), None)) is None:
        return None
    wanted = written.at(first.addresses)
    usual, swapped = (int(np.bitwise_count(octets ^ wanted).sum()) for octets in (first.octets, first.octets[:, ::-1]))
    return ("big" if dump.byte_order == "little" else "little") if 2 * swapped < usual else None
