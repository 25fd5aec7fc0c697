"""The errors that a caller can cause."""

from .types import Cell

FOR_COUNT = "For --count use --family auto, or on a small array --family spectral"


class InputError(ValueError):
    """Bad input. The message is the `cause`, and then the `remedy`: what would work."""

    def __init__(self, cause: str = "", remedy: str = "") -> None:
        super().__init__(f"{cause}. {remedy}" if remedy else cause)
        self.cause = cause
        self.remedy = remedy


class UnsupportedError(InputError):
    """The request is well formed, but this family cannot serve it."""


class ProofError(InputError):
    """The proof of a code's promise fails."""


class CollisionError(ProofError):
    """The code breaks its promise: errors `first` and `second` have one syndrome.

    An empty `second` means that `first` looks like no error at all. With `detecting`, `first` is one of `--detect`.
    """

    def __init__(self, first: frozenset[Cell], second: frozenset[Cell], detecting: bool = False) -> None:
        self.first, self.second = (first, second) if first else (second, first)
        if self.second and detecting:
            clash = (
                f"error {_braces(self.first)}, which it must detect, collides with {_braces(self.second)}, "
                "which it corrects: they have the same syndrome"
            )
        elif self.second:
            clash = f"errors {_braces(self.first)} and {_braces(self.second)} collide: they have the same syndrome"
        else:
            clash = f"error {_braces(self.first)} collides with no error at all: its syndrome is zero"
        super().__init__(
            f"the code does not keep its promise, because {clash}",
            "Choose other parameters or a smaller shape, or let `design` pick the parameters",
        )


def _braces(cells: frozenset[Cell]) -> str:
    return "{" + ", ".join("(" + ",".join(map(str, cell)) + ")" for cell in sorted(cells)) + "}"
