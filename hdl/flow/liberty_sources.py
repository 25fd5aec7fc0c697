"""A user's Liberty files, made ready for Yosys: unpacked, checked against each other, and with some cells barred."""

import gzip
import logging
import re
import zlib
from collections.abc import Sequence
from fnmatch import fnmatchcase
from io import BytesIO
from pathlib import Path

from ...models import limits
from ...models.exceptions import InputError
from ...models.files import PathLike, excerpt, open_input, text_encoding
from .liberty_file import Library

log = logging.getLogger(__name__)

_MAX_BYTES = 1 << 30
_GZIP = b"\x1f\x8b"


class CellSet:
    """The cells of several files. `files` names their copies in `work`, since YoWASP sees only that folder."""

    def __init__(self, paths: Sequence[PathLike], dont_use: Sequence[str], work: Path) -> None:
        self.name = ", ".join(map(str, paths))
        self.work = work
        self.files: list[str] = []
        self.libraries: dict[str, Library] = {}
        self.barred: list[str] = []
        # ABC crashes if its first file has under three kinds of gate, as one of inverters or of flip-flops does.
        for library in sorted(map(self._add, paths), key=lambda library: (-library.function_count, library.cells)):
            barred = [cell for cell in library.cells if any(fnmatchcase(cell, pattern) for pattern in dont_use)]
            self.barred += barred
            self.files.append(f"cells{len(self.files)}.lib")
            (work / self.files[-1]).write_text(library.barring(barred), "utf-8")
        for pattern in dont_use:
            if not any(fnmatchcase(cell, pattern) for cell in self.barred):
                log.warning("warning: --dont-use %s matches no cell. Give a whole name, or use * for a part", pattern)

    def _add(self, path: PathLike) -> Library:
        text = _read(path)
        try:
            library = Library(text)
        except (KeyError, ValueError, IndexError, StopIteration):
            raise InputError(f"{path} has no cells, or its header cannot be read", "Name a whole library") from None
        if repeated := next((cell for cell in library.cells if cell in self.libraries), None):
            raise InputError(
                f"{path} defines the cell {excerpt(repeated)}, and so does an earlier file",
                "Name each file once, and all of one corner",
            )
        if library.units != next(iter(self.libraries.values()), library).units:
            raise InputError(
                f"{path} has other units of time or capacitance than the files before it", "Name files of one library"
            )
        self.libraries |= dict.fromkeys(library.cells, library)
        return library


def _read(path: PathLike) -> str:
    with open_input(path) as file:
        raw = file.read(_MAX_BYTES + 1)
    if raw.startswith(_GZIP):
        try:
            with gzip.open(BytesIO(raw)) as unpacked:
                raw = unpacked.read(_MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is a gzip file that is damaged or cut short", "Fetch it again") from None
    limits.require(f"bytes in {path}", len(raw), _MAX_BYTES, "Name the NLDM library, which is smaller")
    text = re.sub(r"\r\n?", "\n", raw.decode(text_encoding(raw), "replace"))
    if "\0" in text or not re.search(r"\blibrary\s*\(", text):
        raise InputError(f"{path} is no Liberty file", "Name the text .lib of your cells, or its .lib.gz")
    return text
