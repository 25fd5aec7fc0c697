"""Text for the terminal."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from ..models import Code
from ..models.specs import format_sides
from ..models.wording import chance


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


def _plain(value: Any) -> str:
    return json.dumps(value).replace('"', "") if isinstance(value, list | dict) else str(value)


def print_code(code: Code, in_full: bool = False) -> None:
    info = code.info()
    bounds = f"counting {info['counting_bound']}, Reiger {info['reiger_bound']}"
    fields = [
        ("family", code.family),
        ("array", format_sides(code.array)),
        ("errors", f"{code.errors} ({info['error_count']:,} distinct)"),
        ("check bits", f"{code.check_bits} (lower bound {info['lower_bound']}: {bounds})"),
        ("data bits", f"{code.data_bits:,} (rate {info['rate']:.4f}, payload {code.payload_bytes:,} bytes)"),
        ("miscorrection", f"{chance(code.miscorrection)} of random heavier errors; --guard-bits lowers it"),
        *((key.replace("_", " "), _plain(value)) for key, value in info["facts"].items()),
    ]
    if in_full:
        parameters = info["parameters"] | ({"guard": info["guard"]} if "guard" in info else {})
        fields += [
            ("parameters", "; ".join(f"{key} {_plain(value)}" for key, value in parameters.items())),
            ("proof", info["proof"]),
            ("fingerprint", code.fingerprint),
            ("check cells", " ".join("(" + ",".join(map(str, cell)) + ")" for cell in code.check_cells)),
        ]
    print_fields(fields)
