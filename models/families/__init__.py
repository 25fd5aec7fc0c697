"""The families of codes, by the names that `--family` takes."""

from collections.abc import Mapping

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
from .lattice import Lattice
from .matrix import Matrix
from .product.code import ProductCode
from .spectral import Spectral

# In the order in which `auto` tries them, which settles ties, so released wishes rely on it.
# The first are the likeliest to win, and later ones stop once they cannot.
FAMILIES: tuple[type[Construction], ...] = (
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
)

_BY_NAME = {construction.family: construction for construction in FAMILIES}
_ALIASES = {"coloring": "colouring"}


def family_names() -> list[str]:
    return sorted([*_BY_NAME, ProductCode.family])


def family_options(name: str) -> Mapping[str, str]:
    """The parameters that a user may give, with their help."""
    return (ProductCode if name == ProductCode.family else family_class(name)).options


def family_class(name: str) -> type[Construction]:
    """Any family but `product`, whose decoding is not exact."""
    spelled = name.strip().lower().replace("_", "-")
    spelled = _ALIASES.get(spelled, spelled)
    if spelled not in _BY_NAME:
        raise InputError(f"unknown family {name!r}", f"Choose auto or one of {', '.join(family_names())}")
    return _BY_NAME[spelled]
