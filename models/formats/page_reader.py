"""From the image of one page to its payload."""

from math import nan
from typing import NamedTuple

import numpy as np

from ..code.block_code import BlockCode
from ..code.frames import pack
from ..families.ldpc.soft_input import SoftInput
from ..optics.detector import Detection, as_greys, detect_page
from ..optics.fields import Mask
from .page_images import DamagedImageError, PageImage
from .page_label import PagedFile, PageFormat

# An image that seems better than this, yet has no trace of the code's fingerprint, is not of this code.
_CLEAR_ERROR_RATE = 0.02
_CLEAR_UNKNOWN_SHARE = 0.1


class Reading(NamedTuple):
    """`place` is None unless the payload passes its checksum, and `trouble` then says why.

    `error_rate` is the share of the known cells that were wrong: counted if the page was read, else estimated.
    """

    place: tuple[PagedFile, int] | None
    error_rate: float
    unknown_share: float
    trouble: str = ""
    is_foreign: bool = False
    is_negative: bool = False


class PageReader:
    """It tries the image and its negative, starting with the kind that was read last."""

    def __init__(self, code: BlockCode, dead_pixels: Mask | None) -> None:
        self._code = code
        self._format = PageFormat(code)
        self._dead_pixels = dead_pixels
        self._expects_negative = False

    def read(self, image: PageImage) -> tuple[Reading, bytes]:
        """The reading, and the best guess of the payload, which is empty if there is none."""
        try:
            greys = as_greys(image.load())
        except DamagedImageError:
            return Reading(None, nan, 1.0, "its file is damaged or holds no image"), b""
        failures = []
        for is_negative in self._expects_negative, not self._expects_negative:
            detection = detect_page(-greys if is_negative else greys, self._dead_pixels)
            payload = self._payload(detection)
            if place := self._format.place(payload):
                self._expects_negative = is_negative
                error_rate = self._counted_error_rate(detection, payload)
                return Reading(place, error_rate, detection.unknown_share, is_negative=is_negative), payload
            failures.append((detection, payload))
        for detection, payload in failures:
            if self._format.looks_ours(payload):
                return Reading(
                    None, detection.error_rate, detection.unknown_share, "it has too many wrong or unknown cells"
                ), payload
        return _unrecognized(failures[0][0]), failures[0][1]

    def _payload(self, detection: Detection) -> bytes:
        code = self._code
        decoded = code.decode_soft(detection.ratios) if isinstance(code, SoftInput) else code.decode(detection.bits)
        return code.codec.payloads(pack(decoded.frames.reshape(1, -1)))

    def _counted_error_rate(self, detection: Detection, payload: bytes) -> float:
        codec = self._code.codec
        wrong = codec.frames_from_bytes(codec.encode_bytes(payload)) ^ pack(detection.bits.reshape(1, -1))
        is_known = (detection.ratios != 0).reshape(1, -1)
        return int(np.bitwise_count(wrong & pack(is_known.astype(np.uint8))).sum()) / max(1, int(is_known.sum()))


def _unrecognized(detection: Detection) -> Reading:
    error_rate, unknown_share = detection.error_rate, detection.unknown_share
    if unknown_share == 1:
        return Reading(None, error_rate, unknown_share, "it shows no cells")
    if error_rate > _CLEAR_ERROR_RATE or unknown_share > _CLEAR_UNKNOWN_SHARE:
        return Reading(None, error_rate, unknown_share, "it has too many wrong or unknown cells, or is of another code")
    trouble = "it was written with another code, or is mirrored, turned or a whole pixel out of register"
    return Reading(None, error_rate, unknown_share, trouble, is_foreign=True)
