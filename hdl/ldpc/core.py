"""What an LDPC code's encoder and decoder share."""

from ...models.code.block_code import BlockCode
from ...models.exceptions import InputError
from ...models.families.ldpc.code import LdpcCode, LdpcPage
from ...models.text import format_sides
from ..stream.words import RegroupingCore


def divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def least_divisor(number: int, wish: int) -> int:
    """The smallest that is at least `wish`, or else the number itself."""
    return next(divisor for divisor in divisors(number) if divisor >= min(wish, number))


class LdpcCore(RegroupingCore):
    code: LdpcCode

    def configure(self, code: BlockCode, width: int, io: str) -> bool:
        if isinstance(code, LdpcPage):
            raise InputError(
                "the ldpc cores take one codeword as a frame, and this is a page of tiles",
                f"Generate them for --array {format_sides(code.tile.array)} with no --tile, and send tile after tile",
            )
        if not isinstance(code, LdpcCode):
            raise InputError(
                f"{type(self).__name__} takes an ldpc code, not {code!r}",
                'Get one from `design` with the family "ldpc"',
            )
        return super().configure(code, width, io)
