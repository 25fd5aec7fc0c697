"""Amaranth components built from a code. The names listed here are the public interface."""

from .decoder import Decoder
from .encoder import Encoder
from .reporter import Locator

__all__ = ["Decoder", "Encoder", "Locator"]
