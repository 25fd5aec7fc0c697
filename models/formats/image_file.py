"""The bytes that a memory is to hold, from a file."""

import re

from .. import limits
from ..exceptions import InputError
from ..files import PathLike, open_input

# Formats that hold a program, but not as its bare bytes. The names are those of objcopy, if it reads them.
_WRAPPED = {
    "an ELF file": (rb"\x7fELF.*", "objcopy -O binary"),
    "Intel HEX": (rb"(:[0-9A-Fa-f]{10,}\s*)+", "objcopy -I ihex -O binary"),
    "S-records": (rb"(S\d[0-9A-Fa-f]{8,}\s*)+", "objcopy -I srec -O binary"),
    "text for $readmemh": (rb"(@?[0-9A-Fa-f]{1,16}\s++){2,}+[0-9A-Fa-f]*", "objcopy -O binary, from the ELF file"),
}


def read_image(path: PathLike) -> bytes:
    with open_input(path) as file:
        image = bytes(file.read(4 * limits.PRELOAD_BYTES))
    if not image:
        raise InputError(f"{path} is empty", "Name a binary file, or drop --preload")
    for kind, (pattern, command) in _WRAPPED.items():
        if re.fullmatch(pattern, image.removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            raise InputError(f"{path} is {kind}, not the bare bytes", f"Make those with {command}")
    if len(image) > limits.PRELOAD_BYTES:
        raise InputError(f"{path} has more than {limits.PRELOAD_BYTES:,} bytes", "Preload a loader for the rest")
    return image
