"""The bytes that a memory is to hold, from a file whose content decides how it is read."""

import logging
import re
from pathlib import Path

from .. import limits
from ..exceptions import InputError
from ..files import PathLike, open_input, read_text, rereadable
from .image_text import Image, read_coe, read_mif, read_readmem, share_of_words
from .raw_or_text import has_raw_suffix, holds_raw_bytes

log = logging.getLogger(__name__)

_TEXT_BYTES = 64 * limits.PRELOAD_BYTES
_TEXT_SUFFIXES = (".hex", ".mem", ".vmem", ".vmh", ".mi", ".mif", ".coe")
# Texts that hold a program in a form that is not read: a line that shows each, and where its bare bytes come from.
_WRAPPED = {
    "Intel HEX": (r":[\da-f]{10,}\s*$", "objcopy -I ihex -O binary IN OUT"),
    "S-records": (r"S\d[\da-f]{8,}\s*$", "objcopy -I srec -O binary IN OUT"),
    "TI-TXT": (r"([\da-f]{2}\s+)+q\s*\Z", "srec_cat IN -ti-txt -o OUT -binary"),
    "a listing by xxd": (r"[\da-f]{7,8}: ([\da-f]{2}){1,2} ", "xxd -r IN OUT"),
    "a listing by hexdump or od": (r"\A(0{6,7} +[\da-f]{2}|0{8}( +[\da-f]{2}){4} )", "the file that was listed"),
}


def read_image(path: PathLike) -> bytes:
    """How it was read goes to the log."""
    with rereadable(path) as readable:
        try:
            image = _read(readable)
        except InputError as error:
            raise InputError(f"preload {path}: {error.cause}", error.remedy) from None
    log.info("%s: %s bytes to preload, read as %s", path, f"{len(image.content):,}", image.form)
    if image.doubt:
        log.warning("warning: %s: %s", path, image.doubt)
    return image.content


def _read(path: PathLike) -> Image:
    with open_input(path) as file:
        content = file.read(_TEXT_BYTES + 1)
    if not content:
        raise InputError("it is empty", "Name a file with data, or drop --preload")
    if content.startswith(b"\x7fELF"):
        raise InputError("it is an ELF file, not the bare bytes", "Make those with objcopy -O binary IN OUT")
    is_text = len(content) <= _TEXT_BYTES and not holds_raw_bytes(path, None)
    if is_text and (image := _from_text(path)):
        return image
    if len(content) > limits.PRELOAD_BYTES:
        raise InputError(f"it has more than {limits.PRELOAD_BYTES:,} bytes", "Preload a loader for the rest")
    doubt = "it is text, and its characters are stored as they are. If it is meant to hold words, write them in hex"
    return Image(content, "raw bytes", doubt * (is_text and (not has_raw_suffix(path) or b"\n" in content)))


def _from_text(path: PathLike) -> Image | None:
    """None for a text that is itself the data, such as a message."""
    text = read_text(path, _TEXT_BYTES)
    suffix = Path(path).suffix.lower()
    if re.search(r"(?im)^[ \t]*memory_initialization_\w+\s*=", text):
        return read_coe(text)
    if re.search(r"(?im)^[ \t]*(CONTENT\s+BEGIN\b|(ADDRESS|DATA)_RADIX\s*=)", text):
        return read_mif(text)
    for kind, (line, source) in _WRAPPED.items():
        if re.search(f"(?im)^[ \t]*{line}", text):
            raise InputError(f"it is {kind}, not the bare bytes", f"Get those from {source}")
    if suffix in _TEXT_SUFFIXES:
        return read_readmem(text, suffix)
    # A few slips must not turn words into characters, but a raw file's name outweighs more of them.
    if share_of_words(text) <= (0.9 if has_raw_suffix(path) else 0.5):
        return None
    if re.fullmatch(r"[\da-fA-F]+", text):
        if has_raw_suffix(path):
            return None
        cause = "its bytes make sense both as they are and as hex digits"
        raise InputError(cause, "End its name with .hex for digits, or with .bin for bytes")
    return read_readmem(text, suffix)
