"""What a word core is given, and what the model says that it must answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WordScript:
    """Each port has one value for each word."""

    pipeline: int
    seed: int
    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]]
    # This bench needs only the ports either way.
    sees_inside: bool = True
    # Whether reset acts between clock edges.
    is_reset_async: bool = False
