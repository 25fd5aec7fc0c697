"""The circuits of the component codes, usable on their own. The names listed here are the public interface."""

from .colour_sum_tree import ColourSumTree
from .matcher import BurstMatcher
from .trap import BurstTrap

__all__ = ["BurstMatcher", "BurstTrap", "ColourSumTree"]
