"""Amaranth components built from a code, and their Verilog. The names listed here are the public interface."""

from .components import BurstMatcher, BurstTrap, ColourSumTree
from .controller import ProtectedMemory
from .export.exporter import generate, generate_controller
from .export.memories import generate_fifo, generate_ram
from .ldpc.decoder import LdpcDecoder
from .ldpc.encoder import LdpcEncoder
from .memories import ProtectedFifo, ProtectedRam
from .page.decoder import PageDecoder
from .page.encoder import PageEncoder
from .product.decoder import ProductDecoder
from .product.encoder import ProductEncoder
from .stream.core import connect_beats
from .stream.decoder import Decoder
from .stream.encoder import Encoder
from .stream.locator import Locator
from .word import WordDecoder, WordEncoder

__all__ = [
    "BurstMatcher",
    "BurstTrap",
    "ColourSumTree",
    "Decoder",
    "Encoder",
    "LdpcDecoder",
    "LdpcEncoder",
    "Locator",
    "PageDecoder",
    "PageEncoder",
    "ProductDecoder",
    "ProductEncoder",
    "ProtectedFifo",
    "ProtectedMemory",
    "ProtectedRam",
    "WordDecoder",
    "WordEncoder",
    "connect_beats",
    "generate",
    "generate_controller",
    "generate_fifo",
    "generate_ram",
]
