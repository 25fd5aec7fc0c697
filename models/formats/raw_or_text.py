"""Telling by its content whether a file is a memory's own bytes, or text."""

import codecs
import os
import string
from collections.abc import Iterator

import numpy as np

from ..files import PathLike, open_input, text_encoding

_RAW_SUFFIXES = (".bin", ".raw", ".img")
_BLOCK_BYTES = 1 << 18
_HEX = string.hexdigits.encode()
_SPACE = b" \t\r\n"
# Beside digits, these are all that a dump in text needs.
_DUMP_MARKS = b"x,:@*|."
# A terminal's log may also hold backspaces and escapes.
_PRINTABLE = string.printable.encode() + b"\b\x1a\x1b"
_CONTROL = bytes(code for code in range(32) if code not in _PRINTABLE)
# A dump in text has a line break in at least so many characters, unless it is one line.
_LONGEST_LINE = 200
# So many of a memory's bytes are still as they were written. In text, a byte's two digits may have half each.
_MOSTLY = 0.7


def has_raw_suffix(path: PathLike) -> bool:
    return os.fspath(path).lower().endswith(_RAW_SUFFIXES)


def raw_blocks(path: PathLike) -> Iterator[bytes]:
    with open_input(path) as file:
        while block := file.read(_BLOCK_BYTES):
            yield block


def holds_raw_bytes(path: PathLike, written: bytes | None) -> bool | None:
    """None where both readings make sense: the byte 0x33 is also the digit 3.

    `written` has the bytes of the pattern that was written. It is empty if there is a dump but no pattern, and None
    if nothing says that the file is a dump.
    """
    start = next(raw_blocks(path), b"")
    if _is_wide_text(start):
        return False
    counts = np.zeros(256, np.int64)
    block = b""
    for block in raw_blocks(path):
        counts += np.bincount(np.frombuffer(block, np.uint8), minlength=256)
    if not block:
        return False

    def share(characters: bytes) -> float:
        return float(counts[list(set(characters))].sum() / counts.sum())

    # A title in a legacy code page leaves fewer plain characters, but a memory's bytes are seldom a third plain.
    if share(_CONTROL) > 0.01 or (share(_PRINTABLE) < 0.3 and not _is_lines_of_utf8(start)):
        return True
    if written is None:
        return False
    fits_raw = share(written) > _MOSTLY
    fits_text = share((written.hex() + written.hex().upper()).encode()) > 1 - _MOSTLY
    if fits_raw and not fits_text:
        return True
    if share(_HEX) == 1:
        may_be_raw = fits_raw if written else np.count_nonzero(counts) <= len(string.digits)
        return None if may_be_raw else False
    has_lines = block.endswith((b"\n", b"\r")) or share(b"\r\n") * _LONGEST_LINE > 1
    if fits_raw and not has_lines:
        return True
    if 2 * share(_HEX + _DUMP_MARKS) > 1 - share(_SPACE) or (has_lines and written):
        return False
    # Lines with few digits are a dump with long comments, a log, or a memory that held prose.
    return None if has_lines else True


def _is_lines_of_utf8(start: bytes) -> bool:
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    return "\n" in text and "\ufffd" not in text and "\x7f" not in text


def _is_wide_text(start: bytes) -> bool:
    """A memory may start with a zero, or with the bytes of a byte-order mark, so the text must also make sense."""
    encoding = text_encoding(start)
    if encoding == "utf-8-sig":
        return False
    text = codecs.getincrementaldecoder(encoding)("replace").decode(start)
    is_plain = 2 * sum(map(text.count, string.printable)) > len(text)
    if encoding in ("utf-16", "utf-32"):
        return is_plain or ("\n" in text and "\ufffd" not in text and "".join(text.split()).isprintable())
    return is_plain and sum(map(text.count, " ,\r\n")) * _LONGEST_LINE > len(text)
