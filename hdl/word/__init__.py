"""Cores that take a whole codeword each clock."""

from .cores import WordDecoder, WordEncoder

__all__ = ["WordDecoder", "WordEncoder"]
