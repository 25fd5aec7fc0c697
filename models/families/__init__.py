"""The families of codes, by the names that `--family` takes."""

from ..code.construction import Construction
from ..exceptions import InputError
from .coloured.bbzs import Bbzs
from .coloured.burst_locators import BurstLocators
from .coloured.colouring import Colouring
from .coloured.lee_transform import LeeTransform
from .cyclic import Cyclic
from .fire import Fire
from .high_dimensional.line_burst import LineBurst
from .high_dimensional.pair_cross import PairCross
from .high_dimensional.pair_semicross import PairSemicross
from .high_dimensional.two_burst import TwoBurst
from .iterative import IterativeCode
from .lattice import Lattice
from .ldpc.code import LdpcCode
from .matrix import Matrix
from .product.code import ProductCode
from .spectral import Spectral

# A class that has one of the ways of decoding. `is_exact` tells which.
FamilyClass = type[Construction] | type[IterativeCode]

# In the order in which `auto` tries the exact ones, which settles ties, so released wishes rely on it.
# The first are the likeliest to win, and later ones stop once they cannot.
FAMILIES: tuple[FamilyClass, ...] = (
    Lattice,
    Fire,
    Bbzs,
    Colouring,
    Cyclic,
    LeeTransform,
    LineBurst,
    BurstLocators,
    PairCross,
    PairSemicross,
    Spectral,
    TwoBurst,
    Matrix,
    ProductCode,
    LdpcCode,
)

_ALIASES = {"coloring": "colouring"}


def family_names() -> list[str]:
    return sorted(row.family for row in FAMILIES)


def family_class(name: str) -> FamilyClass:
    spelled = name.strip().lower().replace("_", "-")
    spelled = _ALIASES.get(spelled, spelled)
    for row in FAMILIES:
        if row.family == spelled:
            return row
    raise InputError(f"unknown family {name!r}", f"Choose auto or one of {', '.join(family_names())}")
