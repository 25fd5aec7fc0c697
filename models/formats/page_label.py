"""One page of a file: a label that says where it belongs, its share of the bytes, and a checksum, all whitened."""

import hashlib
import struct
import zlib
from typing import NamedTuple

import numpy as np

from ..algebra.integers import ceil_div
from ..code.block_code import BlockCode, require_code
from ..exceptions import InputError
from ..optics.detector import require_page_shape

_VERSION = 1
# The code's fingerprint, the version, the file's mark, the size of all its shares together, and the page's number.
_LABEL = struct.Struct("<8sB4sQI")
_CRC = struct.Struct("<I")
_LABEL_SEED = b"clusterecc page"
_LEAST_PAYLOAD_BYTES = 64


class PagedFile(NamedTuple):
    """What all pages of one file have in common."""

    mark: bytes
    size: int


class PageFormat:
    def __init__(self, code: BlockCode) -> None:
        require_code(code).require_no_address("pages of light")
        require_page_shape(code.array)
        if code.payload_bytes < _LEAST_PAYLOAD_BYTES:
            raise InputError(
                f"a page needs room for {_LEAST_PAYLOAD_BYTES} bytes, and this code has {code.payload_bytes}",
                "Choose a larger array",
            )
        self._fingerprint = bytes.fromhex(code.fingerprint)
        self.share_bytes = code.payload_bytes - _LABEL.size - _CRC.size

    def page_count(self, file: PagedFile) -> int:
        return ceil_div(file.size, self.share_bytes)

    def payload(self, file: PagedFile, number: int, share: bytes) -> bytes:
        label = self._label(file, number)
        share = share.ljust(self.share_bytes, b"\0")
        # The label seeds the rest, so no data can be chosen to undo its own whitening.
        return _whitened(label, _LABEL_SEED) + _whitened(share + _CRC.pack(zlib.crc32(label + share)), label)

    def place(self, payload: bytes) -> tuple[PagedFile, int] | None:
        """The file and the number of a page of this code that passes its checksum."""
        label = _whitened(payload[: _LABEL.size], _LABEL_SEED)
        fingerprint, version, mark, size, number = _LABEL.unpack(label)
        rest = _whitened(payload[_LABEL.size :], label)
        if fingerprint != self._fingerprint or rest[-_CRC.size :] != _CRC.pack(zlib.crc32(label + rest[: -_CRC.size])):
            return None
        if version != _VERSION:
            raise InputError(f"the pages have format version {version}", "Upgrade clusterecc")
        return PagedFile(mark, size), number

    def share(self, payload: bytes, file: PagedFile, number: int) -> bytes:
        """It does not use the payload's own label, which may be damaged."""
        return _whitened(payload[_LABEL.size : -_CRC.size], self._label(file, number))

    def looks_ours(self, payload: bytes) -> bool:
        """Whether a damaged page has three quarters of the fingerprint's bits."""
        found = _whitened(payload[: len(self._fingerprint)], _LABEL_SEED)
        return sum((a ^ b).bit_count() for a, b in zip(found, self._fingerprint)) <= 2 * len(found)

    def _label(self, file: PagedFile, number: int) -> bytes:
        return _LABEL.pack(self._fingerprint, _VERSION, file.mark, file.size, number)


def _whitened(octets: bytes, seed: bytes) -> bytes:
    """It is its own inverse."""
    noise = hashlib.shake_128(seed).digest(len(octets))
    return (np.frombuffer(octets, np.uint8) ^ np.frombuffer(noise, np.uint8)).tobytes()
