"""Amaranth components built from a code. The names listed here are the public interface."""

from .components import BurstMatcher, BurstTrap, ColourSumTree
from .controller import ProtectedMemory
from .decoder import Decoder
from .encoder import Encoder
from .page.decoder import PageDecoder
from .page.encoder import PageEncoder
from .reporter import Locator
from .word import WordDecoder, WordEncoder

__all__ = [
    "BurstMatcher",
    "BurstTrap",
    "ColourSumTree",
    "Decoder",
    "Encoder",
    "Locator",
    "PageDecoder",
    "PageEncoder",
    "ProtectedMemory",
    "WordDecoder",
    "WordEncoder",
]
