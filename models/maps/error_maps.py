"""Reading a file of measured errors, whatever its form."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from .. import limits
from ..exceptions import InputError
from ..files import PathLike, open_input, read_npy, rereadable
from ..formats.raw_or_text import has_raw_suffix
from .dumps import is_raw_dump, read_dump
from .grids import from_grid, read_png
from .reading import MAX_FILE_BYTES, SPLIT, ErrorMaps, MapOptions
from .text_maps import read_text_map

log = logging.getLogger(__name__)

_OTHER_FORMATS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xd8\xff", b"\x1f\x8b", b"II*\0", b"MM\0*")


def read_maps(path: PathLike, options: MapOptions) -> ErrorMaps:
    """The file's content decides how it is read. Any doubt that is left goes to the log as a warning."""
    with rereadable(path) as readable:
        try:
            maps = _read(readable, options)
        except InputError as error:
            raise InputError(f"error map {path}: {error.cause}", error.remedy) from None
    for warning in maps.warnings:
        log.warning("warning: %s: %s", path, warning)
    return maps


def _read(path: PathLike, options: MapOptions) -> ErrorMaps:
    with open_input(path) as file:
        start = file.read(8)
    suffix = Path(path).suffix.lower()
    # A memory may hold any kind of file.
    is_memory = options.dump == "raw" or (options.written is not None and has_raw_suffix(path))
    if not is_memory:
        if start.startswith(b"\x93NUMPY") or suffix == ".npy":
            return from_grid(read_npy(path), options.array, "an array")
        if start.startswith(b"\x89PNG") or suffix == ".png":
            return from_grid(read_png(path), options.array, "a picture, whose rarer colour is the errors,")
        if start.startswith(_OTHER_FORMATS):
            raise InputError("it is a workbook, an archive or another kind of picture", "Save it as CSV, .npy or PNG")
    limits.require("bytes", os.path.getsize(path), MAX_FILE_BYTES, SPLIT)
    is_raw, doubts = is_raw_dump(path, options)
    maps = read_dump(path, True, options) if is_raw else read_text_map(path, options)
    return replace(maps, warnings=doubts + maps.warnings)
