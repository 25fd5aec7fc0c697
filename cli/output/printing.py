"""Text for the terminal."""

import argparse
import csv
import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from ...models.code.block_code import BlockCode
from ...models.files import PIPE
from ...models.page.tiled import Tiled
from ...models.text import chance, counted, format_sides

# In characters.
_LONGEST_TABLE = 1000


def summary_stream(output: str | None) -> TextIO:
    """A summary must not go into the data, where that goes to a pipe."""
    return sys.stdout if output is None or (output != PIPE and os.path.isfile(output)) else sys.stderr


def print_fields(fields: Iterable[tuple[str, Any]]) -> None:
    listed = list(fields)
    width = max(len(label) for label, _ in listed)
    for label, value in listed:
        print(f"{label:<{width}}  {value}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first row is the heading. The first column is aligned left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    for first, *others in rows:
        print("  ".join([first.ljust(widths[0]), *(t.rjust(w) for t, w in zip(others, widths[1:]))]).rstrip())


def add_format_arguments(parser: argparse.ArgumentParser) -> None:
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--csv", action="store_true", help="print CSV")
    formats.add_argument("--json", action="store_true", help="print JSON")


def print_csv(records: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> None:
    writer = csv.DictWriter(sys.stdout, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)


def _plain(value: Any) -> str:
    if not isinstance(value, list | dict):
        return str(value)
    text = json.dumps(value).replace('"', "")
    is_table = isinstance(value, list) and all(isinstance(entry, list) for entry in value)
    return f"({len(value):,} lists, which --json gives)" if is_table and len(text) > _LONGEST_TABLE else text


def code_title(code: BlockCode) -> str:
    detect = f" --detect {code.detect.spec}" if code.detect else ""
    address = f" --address-bits {code.address_bits}" if code.address_bits else ""
    return f"{code.family} code for {code.errors}{detect}{address} {code.scope}"


def _error_fields(code: BlockCode, info: dict[str, Any]) -> list[tuple[str, str]]:
    if not isinstance(code, Tiled):
        distinct = f" ({info['error_count']:,} distinct)" if info.get("error_count") else ""
        return [("errors", f"{code.errors}{distinct}")]
    tiling = code.tiling
    tile = code.tile
    tiles = f"{tiling.count:,} of {format_sides(tiling.tile)}, in a grid of {format_sides(tiling.grid)}"
    tiles += f", interleaved {format_sides(tiling.interleave)}" if max(tiling.interleave) > 1 else ""
    tiles += f"; {np.count_nonzero(tiling.size_of):,} are cut short" if len(tiling.sizes) > 1 else ""
    return [
        ("tiles", tiles),
        ("errors", f"{code.errors} in each tile; anywhere in the page, {code.cluster}"),
        ("each tile", f"{tile.check_bits} check bits (lower bound {tile.lower_bound})"),
    ]


def _address_text(code: BlockCode, silent: float) -> str:
    if not silent:
        return f"{counted(code.address_bits, 'bit')}; a sound word is uncorrectable at every wrong address"
    return (
        f"{code.address_bits} bits; a sound word is uncorrectable if one or two are wrong, "
        f"and silent at {chance(silent)} of all wrong addresses"
    )


def _check_cells(code: BlockCode) -> str:
    tile = code.tile
    listed = tile.check_cell_rule or " ".join("(" + ",".join(map(str, cell)) + ")" for cell in tile.check_cells)
    return f"{listed} of each whole tile; --json lists the page's" if code.is_page else listed


def print_code(code: BlockCode, in_full: bool = False) -> None:
    info = code.info()
    silence = code.tile.silence
    bounds = f"counting {info['counting_bound']}, Reiger {info['reiger_bound']}"
    if code.promise_bound > code.lower_bound:
        bounds += f"; with the detection, {code.promise_bound}"
    in_tile = "in each tile: " if code.is_page else ""
    fields = [
        ("family", code.family),
        ("array", format_sides(code.array)),
        *_error_fields(code, info),
        *([("detects", code.detect.spec)] if code.detect else []),
        ("check bits", f"{code.check_bits} (lower bound {info['lower_bound']}: {bounds})"),
        ("data bits", f"{code.data_bits:,} (rate {info['rate']:.4f}, payload {counted(code.payload_bytes, 'byte')})"),
        ("silent", f"{in_tile}{silence}"),
        *([("address", _address_text(code, info["silent_addresses"]))] if code.address_bits else []),
        *([("warning", silence.warning)] if silence.warning and code.is_exact else []),
        *((key.replace("_", " "), _plain(value)) for key, value in info["facts"].items()),
    ]
    if in_full:
        parameters = info["parameters"] | ({"guard": info["guard"]} if "guard" in info else {})
        if silence.dense.exact:
            taken = f"{in_tile}{chance(code.miscorrection)} of all syndromes are taken for an error of the model"
            fields.append(("miscorrection", taken))
        fields += [
            ("erased", in_tile + code.stuck_text),
            ("parameters", "; ".join(f"{key} {_plain(value)}" for key, value in parameters.items())),
            ("proof", info["proof"]),
            ("fingerprint", code.fingerprint),
            ("check cells", _check_cells(code)),
        ]
    print_fields(fields)


def print_generated(code: BlockCode, summaries: Mapping[str, str], folder: str) -> None:
    print_code(code)
    for module, summary in summaries.items():
        print(f"{module}: {summary}")
    print(f"wrote {folder}")
