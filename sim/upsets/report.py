"""What a campaign of upsets found in one module."""

from collections import Counter
from dataclasses import dataclass, field

from ...models.text import counted

# From the mildest. A run has the worst one that applies.
OUTCOMES = ("masked", "flagged", "hang", "silent")
_SHOWN = ("masked", "flagged", "silent", "hang")


@dataclass
class UpsetReport:
    """`signals` says, for each outcome, how often the upset lay in each register or RAM, of `bits` in all.

    In a hardened core, `unrepaired` has those whose copies went on differing, and `counted` those whose upsets
    a controller's own counter saw. `fault` says why there was no campaign.
    """

    module: str
    is_hardened: bool
    bits: int = 0
    signals: dict[str, Counter[str]] = field(default_factory=lambda: {outcome: Counter() for outcome in _SHOWN})
    unrepaired: Counter[str] = field(default_factory=Counter)
    counted: Counter[str] | None = None
    fault: str = ""

    @property
    def outcomes(self) -> dict[str, int]:
        """How many runs were masked, flagged, silent, and ended in a hang."""
        return {outcome: signals.total() for outcome, signals in self.signals.items()}

    @property
    def harms(self) -> dict[str, Counter[str]]:
        """The signals behind each kind of bad outcome that there was."""
        kinds = {**self.signals, "unrepaired": self.unrepaired}
        return {kind: signals for kind, signals in kinds.items() if signals and kind != "masked"}

    @property
    def passed(self) -> bool:
        """A core that is not hardened promises nothing about upsets."""
        return not self.fault and not (self.is_hardened and self.harms)

    @property
    def message(self) -> str:
        if self.fault:
            return self.fault
        outcomes = self.outcomes
        shares = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.items())
        summary = f"{counted(sum(outcomes.values()), 'upset')} in {self.bits:,} stored bits: {shares}"
        if self.counted is not None:
            summary += f"; the core counted {self.counted.total():,}"
        if not self.is_hardened:
            summary += "; the core is not hardened (see --harden)"
        lines = [summary]
        for kind, signals in self.harms.items():
            ranked = sorted(signals.items(), key=lambda entry: (-entry[1], entry[0]))
            lines.append(f"  {kind}: " + ", ".join(f"{name} ({count})" for name, count in ranked))
        return "\n".join(lines)
