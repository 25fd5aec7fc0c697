"""Proven cluster-correcting codes and their software codec. The names listed here are the public interface."""

from numpy.typing import ArrayLike

from .caches import offer_cache
from .code.block_code import BlockCode, Decoded
from .code.code import Code
from .code.frames import Status
from .designer import design
from .evaluation.faults import evaluate_faults
from .exceptions import CollisionError, InputError
from .families.ldpc.code import LdpcCode, LdpcPage
from .families.product.code import ProductCode, ProductPage
from .formats.code_file import load, save
from .formats.page_file import decode_pages, encode_pages
from .optics.camera import Camera
from .optics.detector import detect_page
from .page.page import Page
from .reliability.ladder import cheapest_code
from .reliability.rates import failure_rates
from .reliability.strikes import measured_clusters
from .types import Bits

offer_cache()

__all__ = [
    "Camera",
    "Code",
    "CollisionError",
    "Decoded",
    "InputError",
    "LdpcCode",
    "LdpcPage",
    "Page",
    "ProductCode",
    "ProductPage",
    "Status",
    "cheapest_code",
    "decode",
    "decode_pages",
    "design",
    "detect_page",
    "encode",
    "encode_pages",
    "evaluate_faults",
    "failure_rates",
    "load",
    "measured_clusters",
    "save",
]


def encode(code: BlockCode, data: ArrayLike, address: ArrayLike = 0) -> Bits:
    """The same as `code.encode(data, address)`."""
    return code.encode(data, address)


def decode(code: BlockCode, frames: ArrayLike, address: ArrayLike = 0) -> Decoded:
    """The same as `code.decode(frames, address)`."""
    return code.decode(frames, address)
