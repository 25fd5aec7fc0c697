"""The rules of the iteration, which the software and the hardware decoder share. They never change for a code file."""

# The two sides of the product. Even passes take the lines.
LINES = 0
ROWS = 1

# What the latest visit made of a row or a line.
OPEN = 0
# Its correction would have changed one that is sure.
REFUSED = 1
# Corrected in t cells, as nearly every miscorrection is. A crossing correction undoes that.
TENTATIVE = 2
SURE = 3

MAX_PASSES = 40
# After this many passes with no change, no correction is refused.
FORCING_PASSES = 2
# After this many, the decoder has stalled.
STALLING_PASSES = 4


def max_stall(t: int) -> int:
    """The most rows, and lines, whose crossings are flipped. Each had over t wrong, so it is left with at most t."""
    return 2 * t + 1
