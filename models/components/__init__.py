"""One-dimensional burst codes: the components of the constructions of Etzion and Yaakobi, usable on their own.

The names listed here are the public interface.
"""

from .algebraic import fire_code, is_b_polynomial, optimum_code, reed_solomon_code
from .corrector import BurstCorrector
from .limited_weight import LimitedWeightCode
from .locator import BurstLocator
from .search import design_corrector, design_limited_weight, design_locator

__all__ = [
    "BurstCorrector",
    "BurstLocator",
    "LimitedWeightCode",
    "design_corrector",
    "design_limited_weight",
    "design_locator",
    "fire_code",
    "is_b_polynomial",
    "optimum_code",
    "reed_solomon_code",
]
