"""Code files: small JSON documents that hold every chosen parameter."""

import json
from typing import Any

from ..code.block_code import BlockCode
from ..code.code import Code
from ..code.construction import Construction
from ..code.guard import Guard
from ..errors.model import ErrorModel
from ..exceptions import InputError, ProofError
from ..families import family_class
from ..families.iterative import IterativeCode
from ..files import PathLike, read_text, write_text
from ..page.page import Page
from ..page.tiling import Tiling
from ..text import format_sides, parse_integer, parse_sides

FORMAT = "clusterecc-code"
# Version 2 has `detect`, two more families and more error models. Version 3 has `address_columns` and ldpc.
# A file has the lowest version that can hold it.
VERSIONS = (1, 2, 3)

_REQUIRED = {"family": str, "array": list, "errors": str, "count": int, "wrap": bool, "parameters": dict}
_OPTIONAL = {
    "format",
    "version",
    "tile",
    "interleave",
    "max_weight",
    "guard",
    "detect",
    "inversion",
    "address_columns",
    "check_bits",
    "fingerprint",
}
_REMEDY = "Restore it from a copy, or design the code again with the same flags"


def dumps(code: BlockCode) -> str:
    is_first = code.errors.is_in_first_format and not code.detect
    version = max(3 if code.address_bits else 1 if is_first else 2, family_class(code.family).file_version)
    document = {"format": FORMAT, "version": version, **code.definition}
    document |= {"check_bits": code.check_bits, "fingerprint": code.fingerprint}
    entries = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def save(code: BlockCode, path: PathLike) -> None:
    """Write a code file, which `load` and the commands read."""
    write_text(path, dumps(code))


def single(code: BlockCode) -> BlockCode:
    """Refuses a page, for a use that takes one codeword."""
    if code.is_page:
        raise InputError(
            "this takes a single codeword, not a page of tiles",
            f"Design the tile alone, with --array {format_sides(code.tile.array)} and no --tile or --interleave",
        )
    return code


def load_single(path: PathLike) -> BlockCode:
    return single(load(path))


def load(path: PathLike) -> BlockCode:
    """Read a code file and prove its promise again. It never searches."""
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or no code file: it is not JSON ({error})", _REMEDY) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is no clusterecc code file", "Make one with `clusterecc design`")
    if document.get("version") not in VERSIONS:
        raise InputError(
            f"{path} has format version {document.get('version')!r}, "
            f"and this clusterecc reads up to version {VERSIONS[-1]}",
            "Upgrade clusterecc",
        )
    try:
        return _from_document(document)
    except ProofError:
        raise
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}", _REMEDY) from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: the entry {error} is missing", _REMEDY) from None
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"{path} is damaged: a parameter has the wrong form ({error})", _REMEDY) from None


def _mask(value: Any) -> int:
    return parse_integer(value, "the inversion mask", low=0)


def _address_columns(value: Any) -> list[int]:
    if not isinstance(value, list):
        raise InputError(f"the entry 'address_columns' cannot be {value!r}")
    return [parse_integer(column, "an address column", low=0) for column in value]


def _from_document(document: dict[str, Any]) -> BlockCode:
    for key, kind in _REQUIRED.items():
        if not isinstance(document[key], kind):
            raise InputError(f"the entry {key!r} cannot be {document[key]!r}")
    if unknown := document.keys() - _REQUIRED.keys() - _OPTIONAL:
        raise InputError(f"the entry {min(unknown)!r} is unknown")
    if "@" in document["errors"] + document.get("detect", ""):
        raise InputError("its error model refers to another file")
    family = family_class(document["family"])
    is_page = "tile" in document or "interleave" in document
    tiling = Tiling.parse(document["array"], document["tile"], document["interleave"]) if is_page else None
    errors = ErrorModel.parse(
        tiling.tile if tiling else document["array"],
        document["errors"],
        max_weight=document.get("max_weight"),
        count=document["count"],
        wrap=document["wrap"],
        max_cells=family.max_shape_cells,
    )
    code: BlockCode
    if family.is_exact:
        code = _exact_code(family, document, errors, tiling)
    else:
        code = _iterative_code(family, document, errors, tiling)
    for key in ("check_bits", "fingerprint"):
        if document.get(key, getattr(code, key)) != getattr(code, key):
            raise InputError(
                f"its parameters give {key} {getattr(code, key)}, not {document[key]}",
                "If you changed them on purpose, delete the entries check_bits and fingerprint",
            )
    return code


def _iterative_code(
    family: type[IterativeCode], document: dict[str, Any], errors: ErrorModel, tiling: Tiling | None
) -> BlockCode:
    if unknown := document.keys() & {"detect", "guard", "inversion", "address_columns"}:
        raise InputError(f"the {family.family} family has no entry {min(unknown)!r}")
    code = family(errors, document["parameters"])
    return code.tiled(tiling) if tiling else code


def _exact_code(
    family: type[Construction], document: dict[str, Any], errors: ErrorModel, tiling: Tiling | None
) -> Code | Page:
    detect = ErrorModel.parse(errors.array, document["detect"], wrap=errors.wrap) if "detect" in document else None
    family.require_model(errors)
    construction = family(errors, document["parameters"])
    guard = Guard.from_parameters(document["guard"], errors.axes) if "guard" in document else None
    columns = _address_columns(document.get("address_columns", []))
    if tiling:
        masks = {parse_sides(size, "a tile"): _mask(mask) for size, mask in document.get("inversion", {}).items()}
        return Page(Code(construction, guard, 0, detect, columns), tiling, masks)
    return Code(construction, guard, _mask(document.get("inversion", 0)), detect, columns)
