import argparse
import json
import logging
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...models import InputError, design, evaluate_faults, limits, load
from ...models.code.block_code import BlockCode
from ...models.code.silent_shares import KEYS, light_names
from ...models.errors.bounds import lower_bound
from ...models.errors.model import ErrorModel
from ...models.evaluation.classic import classic_codes
from ...models.evaluation.faults import Outcomes, fault_models
from ...models.families import family_names
from ...models.text import chance, format_sides, parse_integer, share
from ..arguments.channel import weighted_spec
from ..arguments.wish import add_model_arguments, given_wish
from ..output.fault_report import fault_records
from ..output.printing import add_format_arguments, print_csv, print_table

log = logging.getLogger(__name__)

_COLUMNS = ("code", "classic", "check_bits", "above_bound", "rate", "miscorrection", "latency", "bits_per_clock")
_SILENT_COLUMNS = tuple(f"silent_{name}" for name in KEYS)
_FAULT_COLUMNS = tuple(f"faults_{outcome}" for outcome in Outcomes._fields)
_SYNTH_COLUMNS = ("luts", "flip_flops", "block_rams", "mhz")
_HEADINGS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "code": ("code", str),
    "check_bits": ("check bits", "{:,}".format),
    "above_bound": ("above bound", "{:+,}".format),
    "rate": ("rate", "{:.4f}".format),
    "silent_two_cells": ("two cells", share),
    "silent_two_clusters": ("two clusters", share),
    "silent_dense": ("dense", chance),
    **{outcome: (outcome.removeprefix("faults_"), share) for outcome in _FAULT_COLUMNS},
    "latency": ("latency", "{:,}".format),
    "bits_per_clock": ("bits a clock", "{:.3g}".format),
    "luts": ("LUTs", "{:,}".format),
    "block_rams": ("block RAMs", "{:g}".format),
    "mhz": ("MHz", "{:.0f}".format),
}
_SYNTHESIS_FAILED = "synthesis failed"

Record = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="a code file, for its array (or tile) and errors")
    add_model_arguments(parser, required=False)
    parser.add_argument("--guard-bits", metavar="G", help="add G guard bits to each family's code")
    parser.add_argument("--check-bits", metavar="R", help="give each family's code exactly R check bits")
    parser.add_argument("--seed", metavar="S", help="seeds the searches (default 0)")
    parser.add_argument("--effort", metavar="E", help="search about E times as long (default 1)")
    parser.add_argument(
        "--faults",
        action="append",
        metavar="SPEC[=W]",
        help="also show what becomes of one such fault, as `evaluate` does. Repeat it for a mix, with the weights W",
    )
    parser.add_argument("--width", default=32, metavar="W", help="the decoders' bits a clock (default 32)")
    parser.add_argument("--synth", action="store_true", help="also place and route each decoder on the ECP5")
    parser.add_argument("--seeds", default=3, metavar="N", help="with --synth: the median of N placements (default 3)")
    add_format_arguments(parser)


def run(args: argparse.Namespace) -> int:
    width = parse_integer(args.width, "--width", 1, limits.WIDTH)
    seeds = range(1, 1 + parse_integer(args.seeds, "--seeds", 1, 99)) if args.synth else None
    errors, search = _wish(args)
    bound = lower_bound(errors)
    faults = [weighted_spec(text, "--faults") for text in args.faults or ()]
    if faults:
        fault_models(errors, faults)

    def record(name: str, is_classic: bool, check_bits: int, miscorrection: float) -> Record:
        figures = name, is_classic, check_bits, check_bits - bound, 1 - check_bits / errors.cells, miscorrection
        return dict.fromkeys(columns) | dict(zip(columns, figures)) | {"silent_dense": miscorrection}

    columns = [*_COLUMNS, *(_SYNTH_COLUMNS if args.synth else ()), "note", *_SILENT_COLUMNS, "sampled"]
    columns += _FAULT_COLUMNS if faults else ()
    model: Record = {"max_weight": errors.max_weight, "count": errors.count, "wrap": errors.wrap}
    records = []
    refusals = {}
    for family in family_names():
        log.info("designing with %s", family)
        try:
            code = design(errors.array, errors.spec, family, **model, **search)
        except InputError as error:
            refusals[family] = error.cause
        else:
            figures = record(family, False, code.check_bits, code.miscorrection)
            records.append(figures | _shares(code, faults) | _decoder(code, width, seeds))
    records += [record(c.name, True, c.check_bits, c.miscorrection) | {"note": c.note} for c in classic_codes(errors)]
    records.sort(key=lambda entry: (entry["classic"], entry["check_bits"]))

    if args.json:
        wish = {
            "array": list(errors.array),
            "errors": errors.spec,
            **model,
            "detect": search.get("detect"),
            "width": width,
        }
        print(json.dumps(wish | {"lower_bound": bound, "codes": records, "not_applicable": refusals}))
    elif args.csv:
        print_csv(({column: entry[column] for column in columns} for entry in records), columns)
    else:
        print(f"{errors} on {format_sides(errors.array)}: {_bound_text(bound, search.get('detect'))}\n")
        _print_text(errors, records, [column for column in _HEADINGS if column in columns], width)
        if len(faults) > 1:
            _print_fault_classes(records)
        for family, reason in refusals.items():
            print(f"no {family} code: {reason}")
    if failures := [entry for entry in records if str(entry["note"]).startswith(_SYNTHESIS_FAILED)]:
        print(f"clusterecc compare: {failures[0]['code']}: {failures[0]['note']}", file=sys.stderr)
    return int(bool(failures))


def _wish(args: argparse.Namespace) -> tuple[ErrorModel, Record]:
    """The model, and the flags of the searches. They are checked here, or each family would seem to refuse."""
    wish = given_wish(args)
    ranges = {"guard_bits": (0, limits.GUARD_BITS), "seed": (0, None), "effort": (1, limits.EFFORT)}
    ranges["check_bits"] = 1, limits.SYNDROME_BITS
    search: Record = {
        name: parse_integer(wish.pop(name), "--" + name.replace("_", "-"), *bounds)
        for name, bounds in ranges.items()
        if name in wish
    }
    if args.code:
        if wish:
            raise InputError(f"a code file already fixes --{min(wish).replace('_', '-')}", "Give one or the other")
        code = load(args.code).tile
        if code.address_bits:
            log.warning("warning: the codes below are for the file's errors, and protect no address")
        return code.errors, search | ({"detect": code.detect.spec} if code.detect else {})
    if args.array is None or args.errors is None:
        raise InputError("name a code file, or give both --array and --errors")
    detect = wish.pop("detect", None)
    errors = ErrorModel.parse(wish.pop("array"), wish.pop("errors"), max_cells=limits.PRODUCT_SHAPE_CELLS, **wish)
    if detect:
        search["detect"] = ErrorModel.parse(errors.array, detect, wrap=errors.wrap).spec
    if "check_bits" in search and search.get("guard_bits"):
        raise InputError("--check-bits fixes the total, so --guard-bits has no place", "Drop one of the two")
    if lower_bound(errors) >= errors.cells:
        raise InputError(f"no code for {errors} leaves any data bits", "Choose a larger array or a smaller shape")
    return errors, search


def _bound_text(bound: int, detect: str | None) -> str:
    if not detect:
        return f"no code has fewer than {bound} check bits"
    return f"correction alone takes at least {bound} check bits, and detecting {detect} may take more"


def _shares(code: BlockCode, faults: list[tuple[str, float]]) -> Record:
    """The silent shares, the outcomes of the faults, and the names of those that are sampled."""
    silent = code.tile.silence.as_json()
    record: Record = {column: silent[key]["share"] for column, key in zip(_SILENT_COLUMNS, KEYS)}
    sampled = [column for column, key in zip(_SILENT_COLUMNS, KEYS) if not silent[key]["exact"]]
    if faults:
        table = evaluate_faults(code, faults)
        record |= dict(zip(_FAULT_COLUMNS, table.total))
        record |= {"faults": fault_records(table), "total": table.total._asdict()}
        sampled += () if all(row.exact for row in table.faults) else _FAULT_COLUMNS
    return record | {"sampled": " ".join(sampled), "silent": silent, "silent_by_name": code.tile.silence.by_name()}


def _decoder(code: BlockCode, width: int, seeds: range | None) -> Record:
    from ...hdl.export.core_set import core_source
    from ...hdl.export.kinds import kind_for
    from ...hdl.flow.synthesis import measure
    from ...hdl.flow.yowasp import ToolError

    io = "payload" if code.payload_bytes else "frame"
    try:
        core: Any = kind_for(code, io).cores("ecc", code, {"width": width, "io": io}).cores["decoder"]
    except InputError as error:
        return {"note": f"no decoder: {error.cause}"}
    figures: Record = {"latency": core.latency, "bits_per_clock": core.bits_per_clock}
    figures["note"] = _note(code) if core.line_rate else "below line rate"
    if seeds:
        with tempfile.TemporaryDirectory(prefix="clusterecc-") as folder:
            source = Path(folder, "decoder.v")
            source.write_text(core_source(core, "ecc_decoder"))
            try:
                measured = measure(source, "ecc_decoder", seeds=seeds)
            except ToolError as error:
                return figures | {"note": f"{_SYNTHESIS_FAILED}: {' '.join(str(error).split())}"}
        figures |= {column: getattr(measured, column) for column in _SYNTH_COLUMNS}
        figures["note"] = "; ".join(filter(None, [figures["note"], measured.note])) or None
    return figures


def _note(code: BlockCode) -> str | None:
    """Why `auto` would pass over a code that keeps line rate."""
    if not code.is_exact:
        return "it also corrects dense noise, which its check bits are for: see --noise"
    if not code.tile.locator.keeps_line_rate:
        return "it scans every place, so `auto` takes it only with --optimize bits"
    if code.tile.construction.has_free_columns and code.errors.is_in_first_format and not code.detect:
        return "for this wish `auto` keeps the code of earlier releases, unless you add --optimize bits"
    return None


def _print_fault_classes(records: list[Record]) -> None:
    rows = [["code", "fault", *Outcomes._fields]]
    for entry in records:
        for fault in entry.get("faults", ()):
            mark = "" if fault["exact"] else "~"
            rows.append([entry["code"], fault["spec"], *(mark + share(fault[outcome]) for outcome in Outcomes._fields)])
    print()
    print_table(rows)


def _print_text(errors: ErrorModel, records: list[Record], columns: list[str], width: int) -> None:
    cells, clusters = light_names(errors)
    names = {"silent_two_cells": cells, "silent_two_clusters": clusters}

    def text(entry: Record, column: str) -> str:
        value, is_exact = entry[column], column not in str(entry["sampled"]).split()
        if value is None:
            return "-"
        if column in names:
            value, is_exact = entry["silent_by_name"][names[column]].values()
        shown = _HEADINGS[column][1](value)
        return shown if is_exact else f"~{shown if value else '0%'}"

    rows = [[names.get(column, _HEADINGS[column][0]).replace("stray ", "") for column in columns]]
    print_table(rows + [[text(entry, column) for column in columns] for entry in records])
    print(f"\nOf {cells}, {clusters} and dense errors, the share that is silent; ~ marks a sampled one.")
    if _FAULT_COLUMNS[0] in columns:
        print("Corrected, flagged and silent are the outcomes of one of the --faults in a frame.")
    if cells.startswith("two ") and any(entry["silent_two_cells"] for entry in records):
        print("Where two stray cells can be silent, the cure is --detect any:2.")
    print(f"Latency is the decoder's, in clocks, at --width {width}.")
    print("The classic codes are computed, not built, and are sized for --errors alone.")
    for entry in records:
        if entry["note"]:
            print(f"{entry['code']}: {entry['note']}")
