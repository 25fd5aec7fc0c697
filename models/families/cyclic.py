"""Shortened cyclic codes in one dimension, with the conventions of existing formats."""

import logging
import re
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from ..algebra.layers import Layer
from ..algebra.polynomials import degree, describe, divide, gcd, multiply, remainder, x_power
from ..code.colours import identifier_colours
from ..code.construction import Construction, Request
from ..errors.model import ErrorModel
from ..exceptions import FOR_COUNT, InputError, UnsupportedError
from ..text import parse_integer, parse_polynomial
from .fire import Fire

log = logging.getLogger(__name__)

_LONGEST_IDENTIFIER_PERIOD = 255


class Cyclic(Construction):
    """The frame is a polynomial whose first cell is the highest power, and the check cells are its remainder.

    The division register starts at `init`, and its result is XORed with `xor_out`.
    """

    family = "cyclic"
    options: ClassVar[Mapping[str, str]] = {
        "poly": "the whole generator, top term included, like 0x10004820009 or x^5+x^4+x^2+1",
        "init": "the division register's first value (default 0)",
        "xor_out": "a value that is XORed into the check bits (default 0)",
        "bit_order": "lsb (the default) or msb: the bit of each byte in a file that is its first cell",
    }

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        _require_line(errors)
        self.errors = errors
        self.generator = parse_polynomial(parameters["poly"], "--poly")
        bits = degree(self.generator)
        length = errors.cells
        if bits >= length:
            raise InputError(
                f"no data bits are left: --poly has degree {bits}, and the array has {length} cells",
                "The array is the data and the check bits together",
            )
        self.init, self.xor_out = (
            parse_integer(
                parameters.get(key, 0),
                f"--{key.replace('_', '-')}, for a --poly of degree {bits},",
                0,
                2**bits - 1,
            )
            for key in ("init", "xor_out")
        )
        self.bit_order = str(parameters.get("bit_order", "lsb")).lower().removesuffix("-first")
        if self.bit_order not in ("lsb", "msb"):
            raise InputError(f"--bit-order must be lsb or msb, not {parameters['bit_order']!r}")

        moduli = self._split()
        self.layers = tuple(map(self._layer, moduli))
        residue = multiply(self.init, x_power(length - bits, self.generator)) ^ self.xor_out
        for modulus in reversed(moduli):
            self.offset = (self.offset << degree(modulus)) | remainder(residue, modulus)

    def _layer(self, modulus: int) -> Layer:
        return Layer.power(modulus, [-1], start=self.errors.cells - 1)

    def _split(self) -> tuple[int, ...]:
        """A factor of short period that identifies bursts, and its cofactor: the same code, but with no scan."""
        for period in range(1, _LONGEST_IDENTIFIER_PERIOD + 1):
            periodic = gcd(self.generator, (1 << period) | 1)
            rest = divide(self.generator, periodic)[0]
            if periodic > 1 and rest > 1 and gcd(periodic, rest) == 1:
                if identifier_colours(self._layer(periodic), self.errors):
                    return periodic, rest
        return (self.generator,)

    @property
    def parameters(self) -> dict[str, Any]:
        values = {"poly": self.generator, "init": self.init, "xor_out": self.xor_out}
        return {key: hex(value) for key, value in values.items()} | {"bit_order": self.bit_order}

    @classmethod
    def design(cls, request: Request) -> Self:
        _require_line(request.errors)
        if "poly" in request.options:
            _warn_of_missing_top_term(request.options["poly"])
            return cls(request.errors, request.options)
        fire = Fire.design(Request(request.errors, max_bits=request.max_bits))
        generator = multiply((1 << fire.periods[0]) | 1, fire.polynomials[0])
        return cls(request.errors, {**request.options, "poly": generator})

    def facts(self) -> dict[str, Any]:
        return {"generator": describe(self.generator)}


def _require_line(errors: ErrorModel) -> None:
    if errors.axes != 1:
        raise UnsupportedError("the cyclic family needs a 1D array, like --array 4144", "Try --family lattice")
    if errors.count > 1:
        raise UnsupportedError("the cyclic family corrects one burst", FOR_COUNT)


def _warn_of_missing_top_term(poly: Any) -> None:
    """Catalogues of CRCs leave the top term out, and pad what is left with zeros to the register's width."""
    if isinstance(poly, str) and (padded := re.fullmatch(r"\s*0[xX](0[\da-fA-F]+)\s*", poly)):
        whole = f"0x1{padded[1]}"
        log.warning(
            "warning: --poly %s starts with a zero, so its top term may be missing. With it, it is %s", poly, whole
        )
