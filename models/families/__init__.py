"""The families of codes. Each is a module or folder of this package that defines `CONSTRUCTION`.

A family called `two-burst` lives in `two_burst`. Names that start with an underscore hold shared parts.
"""

import importlib
import pkgutil

from ..construction import Construction
from ..exceptions import InputError

_ALIASES = {"coloring": "colouring"}


def family_names() -> list[str]:
    modules = (module.name for module in pkgutil.iter_modules(__path__))
    return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))


def family_class(name: str) -> type[Construction]:
    spelled = name.strip().lower().replace("_", "-")
    spelled = _ALIASES.get(spelled, spelled)
    if spelled not in family_names():
        raise InputError(f"unknown family {name!r}. Choose auto or one of {', '.join(family_names())}")
    construction: type[Construction] = importlib.import_module(f".{spelled.replace('-', '_')}", __name__).CONSTRUCTION
    return construction
