"""The study of measured maps, as a record and as text."""

import textwrap
from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from ...models import InputError, design
from ...models.errors.drawings import format_drawing
from ...models.errors.shapes import Shape, extent
from ...models.maps.census import Census, cluster_census
from ...models.maps.noise import NoiseSuggestion, suggest_for_noise
from ...models.maps.reading import ErrorMaps
from ...models.maps.suggestion import Suggestion, likely_sides, suggest
from ...models.text import counted, format_sides
from ...models.types import Indices
from .printing import print_table

_LISTED_SHAPES = 12
_MAX_DRAWN_CELLS = 64
_LINE_CHARACTERS = 120
_FAILURE_RATE = "`clusterecc reliability --maps` gives such a memory's failure rate, from the code of one tile."
# Where a code for clusters corrects fewer of the frames, one for noise is tried.
_TOO_FEW_FRAMES = 0.5
# Below these bit error rates, errors are not taken for noise. A log of words usually gathers a whole run's strikes.
_LEAST_NOISE = 1e-5
_LEAST_NOISE_IN_WORDS = 1e-3


def study_record(files: Mapping[str, ErrorMaps], reach: int, cover: float) -> dict[str, Any]:
    maps = list(files.values())
    if len({measured.cells.shape[1] for measured in maps}) > 1:
        raise InputError("the maps differ in their number of axes", "Give a frame's size with --array")
    firsts = np.cumsum([0, *(measured.frames for measured in maps)])
    is_frame = np.arange(maps[0].cells.shape[1]) == 0
    cells = np.concatenate([measured.cells + first * is_frame for measured, first in zip(maps, firsts)])
    sides = tuple(max(along) if all(along) else None for along in zip(*(measured.sides for measured in maps)))
    census = cluster_census(cells, reach)
    ranked = sorted(census.patterns.items(), key=lambda item: (-item[1], len(item[0]), item[0]))
    rate = len(cells) / (int(firsts[-1]) * prod(likely_sides(cells, sides))) if len(cells) else 0.0
    suggestion = suggest(cells, sides, census, cover) if len(cells) else None
    for_clusters = _suggestion_record(suggestion, cells, census) if suggestion else None
    corrected = suggestion.frames_corrected if suggestion else 0.0
    least_noise = _LEAST_NOISE_IN_WORDS if any(measured.word_bits for measured in maps) else _LEAST_NOISE
    is_noisy = rate >= least_noise and corrected < min(cover, _TOO_FEW_FRAMES)
    for_noise = suggest_for_noise(cells, likely_sides(cells, sides), rate, census, cover, design) if is_noisy else None
    if for_noise and for_noise.frames_corrected <= corrected:
        for_noise = None
    return {
        "files": [_file_record(path, measured) for path, measured in files.items()],
        "frames": int(firsts[-1]),
        "wrong_cells": len(cells),
        "clusters": len(census.weights),
        "frames_with_errors": len(np.unique(cells[:, 0])),
        "bit_error_rate": rate,
        "is_noisy": is_noisy,
        "shapes": [{"pattern": _drawn(shape), "cells": len(shape), "count": count} for shape, count in ranked],
        "cover": cover,
        "suggestion": _noise_record(for_noise, census, for_clusters) if for_noise else for_clusters,
    }


def _file_record(path: str, measured: ErrorMaps) -> dict[str, Any]:
    return {
        "path": path,
        "read_as": measured.read_as,
        "ignored_columns": list(measured.ignored_columns),
        "repeated_rows": measured.repeated_rows,
        "warnings": list(measured.warnings),
    }


def _suggestion_record(suggestion: Suggestion, cells: Indices, census: Census) -> dict[str, Any]:
    return {
        "errors": suggestion.cover.spec,
        "max_weight": suggestion.cover.max_weight,
        "interleave": list(suggestion.interleave),
        "share": suggestion.cover.share,
        "command": suggestion.command,
        "is_whole_frame": suggestion.is_one_page,
        "frames_corrected": suggestion.frames_corrected,
        "tiles_corrected": suggestion.tiles_corrected,
        "clusters_corrected": suggestion.clusters_corrected(cells, census),
    }


def _noise_record(suggestion: NoiseSuggestion, census: Census, for_clusters: dict[str, Any] | None) -> dict[str, Any]:
    return {
        "errors": suggestion.errors,
        "max_weight": None,
        "interleave": [1, 1],
        "share": float((census.highs - census.lows < suggestion.box).all(axis=1).mean()),
        "command": suggestion.command,
        "is_whole_frame": True,
        "frames_corrected": suggestion.frames_corrected,
        "tiles_corrected": suggestion.tiles_corrected,
        "noise": suggestion.noise,
        "for_clusters": for_clusters,
    }


def _drawn(shape: Shape) -> str:
    sides = extent(shape)
    return format_drawing(shape) if prod(sides) <= _MAX_DRAWN_CELLS else f"{len(shape)} in {format_sides(sides)}"


def describe_files(record: dict[str, Any]) -> list[str]:
    lines = []
    for file in record["files"]:
        ignored = f"; ignored {', '.join(file['ignored_columns'])}" if file["ignored_columns"] else ""
        repeats = f"; {counted(file['repeated_rows'], 'repeated row')}" if file["repeated_rows"] else ""
        lines.append(f"{file['path']}: read as {file['read_as']}{ignored}{repeats}")
    return lines


def print_study(record: dict[str, Any]) -> None:
    total = record["clusters"]
    shapes = record["shapes"]
    print(*describe_files(record), sep="\n")
    print(f"frames {record['frames']:,}, wrong cells {record['wrong_cells']:,}, clusters {total:,}")
    if not total:
        return
    rows = [["pattern", "cells", "count", "share", "so far"]]
    so_far = 0
    for shape in shapes[:_LISTED_SHAPES]:
        count = shape["count"]
        so_far += count
        shares = f"{count / total:.1%}", f"{so_far / total:.1%}"
        rows.append([shape["pattern"], str(shape["cells"]), f"{count:,}", *shares])
    if rest := total - so_far:
        rows.append([f"{len(shapes) - _LISTED_SHAPES:,} others", "", f"{rest:,}", f"{rest / total:.1%}", "100.0%"])
    print_table(rows)
    suggestion = record["suggestion"]
    if suggestion and "noise" in suggestion:
        _print_for_noise(suggestion)
        return
    if suggestion:
        _print_for_clusters(suggestion, total / record["frames_with_errors"], record["cover"])
    else:
        print(f"no code covers {record['cover']:.1%} of these. Lower --cover or --reach")
    if record["is_noisy"]:
        _say(
            f"Taken as noise, the errors have a raw bit error rate of {record['bit_error_rate']:.1e}, and no product "
            "code does better on these frames. Such a code needs two sides of at least 32 cells, and holds a rate of "
            "a few percent at most."
        )


def _say(paragraph: str) -> None:
    print(textwrap.fill(paragraph, _LINE_CHARACTERS, break_on_hyphens=False))


def _wish(suggestion: dict[str, Any]) -> str:
    weight = f" --max-weight {suggestion['max_weight']}" if suggestion["max_weight"] else ""
    interleave = f" --interleave {format_sides(suggestion['interleave'])}" if prod(suggestion["interleave"]) > 1 else ""
    return f"--errors {suggestion['errors']}{weight}{interleave}"


def _print_command(suggestion: dict[str, Any]) -> None:
    repeated = "" if suggestion["is_whole_frame"] else ", repeated over the memory,"
    frames, tiles = (_percent(suggestion[name]) for name in ("frames_corrected", "tiles_corrected"))
    print(f"\n{suggestion['command']}")
    print(f"Of those with errors, that code{repeated} would correct {frames} of whole frames and {tiles} of codewords.")


def _print_for_clusters(suggestion: dict[str, Any], clusters_per_frame: float, cover: float) -> None:
    print(f"{_wish(suggestion)} covers {_percent(suggestion['share'])} of the clusters")
    _print_command(suggestion)
    if clusters_per_frame > 1 and suggestion["frames_corrected"] < min(cover, suggestion["clusters_corrected"]):
        crowd = f"{clusters_per_frame:,.1f}".removesuffix(".0")
        print(f"Met one at a time, {_percent(suggestion['clusters_corrected'])} of the single clusters are corrected.")
        _say(
            f"Whole frames fare worse because each holds {crowd} clusters on average, and is lost "
            "with any one codeword. If a frame is a whole run of strikes, a scrubbed memory meets them one at a time, "
            f"and the share of single clusters is the one that counts. {_FAILURE_RATE}"
        )


def _print_for_noise(suggestion: dict[str, Any]) -> None:
    print(f"the errors are too dense for a code that corrects one cluster: a bit error rate of {suggestion['noise']:g}")
    _print_command(suggestion)
    if alone := suggestion["for_clusters"]:
        _say(
            "If a frame is not noise but a whole run of strikes, a scrubbed memory meets them one at a time. Then "
            f"{_wish(alone)} corrects {_percent(alone['clusters_corrected'])} of the single clusters. {_FAILURE_RATE}"
        )


def _percent(share: float) -> str:
    """Only all is shown as 100%."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"
