"""The options of the written hardware that every kind of core takes."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from ...models.exceptions import InputError

_CHOICES = {
    "reset": ("sync", "async"),
    "reset_active": ("high", "low"),
    "language": ("verilog", "vhdl"),
    "rtl": ("tuned", "plain"),
}


@dataclass(frozen=True)
class HdlStyle:
    """With `no_initial_values`, reset reaches every register, and a ROM is logic.

    With `ram_modules`, each RAM is a module of its own. With `harden`, no one upset of the state does harm, and
    with `count_all_upsets` a controller counts those in its wide registers and its queues too.
    `rtl` is "tuned" for area and speed, or "plain" to be reviewed.
    """

    reset: str = "sync"
    reset_active: str = "high"
    no_initial_values: bool = False
    language: str = "verilog"
    ram_modules: bool = False
    harden: bool = False
    count_all_upsets: bool = False
    rtl: str = "tuned"

    def __post_init__(self) -> None:
        for flag in (option.name for option in fields(self) if option.type is bool):
            object.__setattr__(self, flag, bool(getattr(self, flag)))
        for option, choices in _CHOICES.items():
            if (value := getattr(self, option)) not in choices:
                raise InputError(f"--{option.replace('_', '-')} must be {' or '.join(choices)}, not {value!r}")
        if self.count_all_upsets and not self.harden:
            raise InputError("--count-all-upsets counts what --harden repairs", "Add --harden")

    @property
    def is_async(self) -> bool:
        return self.reset == "async"

    @property
    def is_active_low(self) -> bool:
        return self.reset_active == "low"

    @property
    def is_vhdl(self) -> bool:
        return self.language == "vhdl"

    @property
    def is_plain(self) -> bool:
        return self.rtl == "plain"

    @property
    def reset_port(self) -> str:
        return "rst_n" if self.is_active_low else "rst"

    @property
    def suffix(self) -> str:
        return ".vhd" if self.is_vhdl else ".v"

    @property
    def options(self) -> dict[str, Any]:
        """Those that are not at their defaults, so that only a folder which needs them is beyond older releases."""
        defaults = asdict(DEFAULT_STYLE)
        return {option: value for option, value in asdict(self).items() if value != defaults[option]}


class ColdResetStyle(HdlStyle):
    """For a core whose usual reset port is a warm reset, and so an input like any other."""

    @property
    def reset_port(self) -> str:
        return f"cold_{super().reset_port}"


DEFAULT_STYLE = HdlStyle()


STYLE_OPTIONS = frozenset(asdict(DEFAULT_STYLE))
