"""A word code's encoder and decoder in C99, for firmware and boot code."""

from dataclasses import replace
from typing import Any, NamedTuple

from ...models.algebra.gf2 import to_int
from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ...models.errors.lists import NO_CELL, CellRows, all_errors, padded, stack
from ...models.errors.model import ErrorModel
from ...models.errors.windows import split_errors, split_size, term_windows
from ..word.cores import data_cells
from .core_set import CoreSet, banner
from .templating import render

_WORD_BITS = 32
_NO_CELL = 0xFFFF


class CellTable(NamedTuple):
    """Rows of `width` cells. Of a table of clusters, up to `depth` rows may be wrong at once."""

    width: int
    rows: list[list[int]]
    depth: int = 1

    @classmethod
    def of(cls, cells: CellRows, depth: int = 1) -> "CellTable":
        return cls(cells.shape[1], [[_NO_CELL if c == NO_CELL else c for c in row] for row in cells.tolist()], depth)


def _tables(errors: ErrorModel) -> tuple[CellTable | None, list[CellTable]]:
    """The windows any part of which is an error, and lists of the other errors."""
    if errors.count > 1:
        if split_size(errors)[0]:
            return CellTable.of(padded(split_errors(errors).windows)), []
        return None, [CellTable.of(all_errors(replace(errors, count=1)), errors.count)]
    windows = [padded(term_windows(term)) for term in errors.parts if term.is_full]
    singles = padded([[cell] for cell in range(errors.cells)])
    lists = [
        CellTable.of(singles, term.heaviest) if term.is_anywhere else CellTable.of(all_errors(term))
        for term in errors.parts
        if not term.is_full
    ]
    return CellTable.of(stack(windows)) if windows else None, lists


def _values(cores: CoreSet) -> dict[str, Any]:
    heading = banner(cores.code, f"The codec of {cores.name} in C99. It needs no library, no heap and no start-up.")
    bits = cores.code.address_bits
    return {
        "name": cores.name,
        "prefix": cores.name.upper(),
        "banner": heading,
        "code": cores.code,
        "address_parameter": f", uint{64 if bits > _WORD_BITS else _WORD_BITS}_t address" if bits else "",
    }


def codec_header(cores: CoreSet) -> str:
    return render("codec.h", **_values(cores))


def codec_source(cores: CoreSet) -> str:
    code: Code = cores.code.tile
    words = ceil_div(code.check_bits, _WORD_BITS)

    def as_words(syndrome: int) -> list[str]:
        """In terms of the check cells, so that a syndrome is also the check bits that are missing."""
        bits = code.check_columns.inverse(syndrome)
        return [f"{(bits >> (_WORD_BITS * k)) % (1 << _WORD_BITS):#x}u" for k in range(words)]

    windows, lists = _tables(code.errors)
    return render(
        "codec.c",
        words=words,
        columns=[as_words(to_int(column)) for column in code.columns],
        address_columns=[as_words(code.check_columns(column)) for column in code.address_columns],
        offset=as_words(code.offset),
        cell_order=[*data_cells(code), *code.check_indices.tolist()],
        windows=windows,
        lists=lists,
        **_values(cores),
    )
