"""The sizes past which a request is refused instead of exhausting time or memory."""

from .exceptions import InputError

AXES = 12
CELLS = 1 << 24
MATRIX_CELLS = 1280
SHAPE_CELLS = 256
# A product code's proof only counts cells: up to 3 on each of 1,024 lines.
PRODUCT_SHAPE_CELLS = 3072
# A channel only draws its clusters, and no code has to correct them.
CHANNEL_SHAPE_CELLS = 1 << 16
SHAPES = 1024
# In a decoder that finds an error at once.
MATCHERS = 8192
CLUSTERS = 4
SYNDROME_BITS = 2048
MATRIX_BYTES = 1 << 30
GUARD_BITS = 64
ADDRESS_BITS = 64
# All sums of the address columns are decoded, to learn what any wrong address gives.
ADDRESS_RANK = 16
# The compiled searches hold a remainder, and room to shift it, in one signed word.
WORD_BITS = 62
EFFORT = 1000
WIDTH = 1024
PRELOAD_BYTES = 1 << 18
TEXT_FILE_BYTES = 1 << 20
LISTED_PATTERNS = 1 << 17
LISTED_ERRORS = 1 << 26
LISTED_COMBINATIONS = 1 << 23
PROOF_STEPS = 1 << 37


def require(what: str, value: int, limit: int, remedy: str) -> None:
    """Refuse a `value` above its `limit`."""
    if value > limit:
        shown = f"{value:,}" if value < 10**15 else f"about 2^{value.bit_length() - 1}"
        raise InputError(f"too many {what}: {shown}, and the limit is {limit:,}", remedy)
