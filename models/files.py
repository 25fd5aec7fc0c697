"""Reading text as people save it, and writing files that are either whole or absent."""

import codecs
import io
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from . import limits
from .exceptions import InputError

PathLike = str | os.PathLike[str]

# As a file's name: standard input, or standard output.
PIPE = "-"

_BLOCK_CHARACTERS = 1 << 18
_EXCERPT_CHARACTERS = 40
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_input(path: PathLike) -> BinaryIO:
    try:
        if path == PIPE:
            return open(sys.stdin.fileno(), "rb", closefd=False)
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", "Check the path") from error


@contextmanager
def rereadable(path: PathLike) -> Iterator[PathLike]:
    """The path itself, or a copy of what a pipe gives."""
    if path != PIPE and os.path.isfile(path):
        yield path
        return
    with open_input(path) as pipe, tempfile.NamedTemporaryFile() as copy:
        shutil.copyfileobj(pipe, copy)
        copy.flush()
        yield copy.name


def text_encoding(start: bytes) -> str:
    """The Unicode encoding that a file's first four bytes show."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), None)
    return marked or ("utf-16-be" if start[:1] == b"\0" else "utf-16-le" if start[1:2] == b"\0" else "utf-8-sig")


def _tidied(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def read_text(path: PathLike, limit: int = limits.TEXT_FILE_BYTES) -> str:
    """The file's text with plain newlines, whatever its Unicode encoding and line ends."""
    with open_input(path) as file:
        raw = file.read(limit + 1)
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes", "Is it the right file?")
    # All that carries meaning in our files is ASCII, so a title in a legacy code page may turn to mush.
    return _tidied(raw.decode(text_encoding(raw), errors="replace"))


def text_blocks(path: PathLike) -> Iterator[str]:
    """The text of `read_text` in blocks of whole lines, for a file of any size. Its path must be `rereadable`."""
    with open_input(path) as file:
        encoding = text_encoding(file.read(4))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            while block := text.read(_BLOCK_CHARACTERS):
                yield _tidied(block + text.readline()).removesuffix("\n")


def numbered_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    return enumerate((line for block in text_blocks(path) for line in block.split("\n")), 1)


def excerpt(text: str) -> str:
    """As much of a file's text as a message may quote."""
    return text if len(text) <= _EXCERPT_CHARACTERS else f"{text[:_EXCERPT_CHARACTERS]}..."


def read_npy(path: PathLike) -> np.ndarray:
    """An array of numbers. It is mapped, not loaded, so that its size can be checked first."""
    open_input(path).close()
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
        kind = values.dtype.kind
    except (ValueError, OSError, EOFError, AttributeError):
        raise InputError("it is cut short or not a NumPy array of numbers", "Save it with numpy.save") from None
    if kind not in "biuf":
        raise InputError(f"it holds {values.dtype}, which are values other than 0 and 1", "Save an array of numbers")
    return np.asarray(values)


def refuse_overwriting(output: PathLike, *inputs: PathLike) -> None:
    for source in inputs if output != PIPE else ():
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(output, source):
            raise InputError(f"the output {output} would overwrite the input {source}", "Name another output")


@contextmanager
def atomic_output(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once the block has ended without an error."""
    if path == PIPE:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device must be written through, not replaced.
            with open(path, "wb") as device:
                yield device
            return
        target = Path(path).resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{secrets.token_hex(8)}.partial")
        try:
            with open(partial, "xb") as file:
                yield file
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", "Name a file that can be written") from error


def write_text(path: PathLike, text: str) -> None:
    with atomic_output(path) as file:
        file.write(text.encode())
