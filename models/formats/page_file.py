"""An encoded file as pages of light. The pages carry the header, data and checksum of any other encoded file."""

import hashlib
import io
import logging
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..code.block_code import BlockCode
from ..code.frames import unpack
from ..exceptions import InputError
from ..files import PathLike, atomic_output, open_input
from ..optics.camera import Camera
from ..optics.fields import Mask
from ..types import Bits
from .container import WRAPPING_BYTES, Outcome, file_header, unwrapped, wrapped
from .page_images import PageImage, opened_images, refuse_replacing, stacked_images, write_images
from .page_label import PagedFile, PageFormat
from .page_order import PageOrder, PageReport
from .page_reader import PageReader

log = logging.getLogger(__name__)

_PROGRESS_SECONDS = 2


class DecodedPages(NamedTuple):
    """`data` is right if there are no `faults`. `notes` say what was put right, and `pages` report on each image."""

    data: bytes
    faults: list[str]
    notes: list[str]
    pages: list[PageReport]


def encode_pages(code: BlockCode, data: bytes) -> Bits:
    """The pages of `encode --pages`, shaped (pages, *array). 1 is a lit pixel."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(f"the data must be bytes, not {type(data).__name__}")
    with _pages(code, io.BytesIO(data)) as (_, pages):
        return np.stack(list(pages))


def decode_pages(code: BlockCode, images: ArrayLike, dead_pixels: ArrayLike | None = None) -> DecodedPages:
    """Reads grey images shaped (pages, *array). `dead_pixels` has the array's shape, and is true where one is dead."""
    PageFormat(code)
    try:
        stack = np.asarray(images)
    except ValueError:
        raise InputError(
            "the images differ in size, and a pixel must be a cell", "Give them the array's size"
        ) from None
    mask = None if dead_pixels is None else np.asarray(dead_pixels, bool)
    with _decoding(code, stacked_images(stack, code.array), mask) as (order, pieces):
        return DecodedPages(b"".join(pieces), order.faults, order.notes, order.reports)


def encode_page_file(code: BlockCode, source: PathLike, target: PathLike) -> int:
    """Returns the number of pages."""
    refuse_replacing(target, source)
    with open_input(source) as reader, _pages(code, reader) as (count, pages):
        write_images(target, pages, count, code.array, white=1)
    return count


def photograph_page_file(code: BlockCode, source: PathLike, target: PathLike, camera: Camera, seed: int) -> int:
    """Writes the camera's images of the pages. Returns their number."""
    PageFormat(code)
    rng = np.random.default_rng(seed)
    refuse_replacing(target, source)
    with opened_images(source, code.array, target) as pages:
        images = (camera.photograph(_written_bits(page), rng) for page in pages)
        write_images(target, images, len(pages), code.array, white=255)
    return len(pages)


def decode_page_file(code: BlockCode, source: PathLike, target: PathLike, dead_pixels: Mask | None = None) -> PageOrder:
    """Writes all that can be recovered. If no page can be read, nothing is written."""
    PageFormat(code)
    with opened_images(source, code.array, target) as images, _decoding(code, images, dead_pixels) as (order, pieces):
        if order.file:
            with atomic_output(target) as writer:
                writer.writelines(pieces)
    return order


@contextmanager
def _pages(code: BlockCode, reader: BinaryIO) -> Iterator[tuple[int, Iterator[Bits]]]:
    """How many there are, and the pages."""
    page_format = PageFormat(code)
    # Every page has the file's mark, which is known only at the file's end.
    with tempfile.TemporaryFile() as spool:
        digest = hashlib.sha256()
        for piece in wrapped(code, reader):
            digest.update(piece)
            spool.write(piece)
        file = PagedFile(digest.digest()[:4], spool.tell())
        spool.seek(0)

        def page(number: int) -> Bits:
            frame = code.encode_bytes(page_format.payload(file, number, spool.read(page_format.share_bytes)))
            return unpack(code.codec.frames_from_bytes(frame), code.errors.cells).reshape(code.array)

        count = page_format.page_count(file)
        yield count, map(page, range(count))


def _written_bits(page: PageImage) -> Mask:
    greys = page.load()
    if ((greys != 0) & (greys != greys.max())).any():
        raise InputError(f"{page.name} has grey levels", "Give the pages that `encode --pages` wrote")
    return np.asarray(greys != 0)


@contextmanager
def _decoding(
    code: BlockCode, images: Sequence[PageImage], dead_pixels: Mask | None
) -> Iterator[tuple[PageOrder, Iterator[bytes]]]:
    """The order of the pages, and the data. The faults are complete once the data has been taken."""
    if not images:
        raise InputError("there are no images", "Give at least one page")
    page_format = PageFormat(code)
    reader = PageReader(code, dead_pixels)
    readings = []
    spans = []
    logged_at = time.monotonic()
    with tempfile.TemporaryFile() as spool:
        for image in images:
            reading, payload = reader.read(image)
            readings.append(reading)
            spans.append((spool.tell(), spool.write(payload)))
            if time.monotonic() - logged_at > _PROGRESS_SECONDS:
                log.info("%s of %s images", f"{len(readings):,}", f"{len(images):,}")
                logged_at = time.monotonic()
        if all(reading.is_foreign for reading in readings):
            raise InputError(
                f"no image is a page of this code. As for {images[0].name}, {readings[0].trouble}",
                "Give the code file that the pages were written with, and images that lie as the pages do",
            )
        order = PageOrder(page_format, [image.name for image in images], readings)

        def shares(file: PagedFile) -> Iterator[bytes]:
            # The labels have all that the header says, so the loss of the first page costs no more than another's.
            header = file_header(code, file.size - WRAPPING_BYTES)
            for number in range(order.count):
                start, size = spans[order.sources[number]] if number in order.sources else (0, 0)
                spool.seek(start)
                share = page_format.share(spool.read(size), file, number) if size else bytes(page_format.share_bytes)
                yield share if number else header + share[len(header) :]

        def data() -> Iterator[bytes]:
            if order.file:
                outcome = Outcome()
                yield from unwrapped(code, "the pages", b"", shares(order.file), outcome)
                order.faults += outcome.faults

        yield order, data()
