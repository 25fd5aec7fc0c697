"""An error model as a Verilog function, written straight from its definition and not from any decoder's plan."""

from itertools import product

import numpy as np

from ....models.errors.lists import NO_CELL, all_errors, block_cells
from ....models.errors.model import ErrorModel
from ....models.errors.windows import summed_blocks


def membership_function(name: str, model: ErrorModel) -> str:
    """Bit k of `exceeds` says that more than k cells are wrong, which a solver follows better than a sum."""
    terms = model.parts if model.count == 1 else (model,)
    weights = [term.heaviest for term in terms if _needs_weight(term)]
    lines = [f"{name} = 0;"]
    if weights:
        lines += ["exceeds = 0;", f"for (k = 0; k < {model.cells}; k = k + 1) if (e[k]) exceeds = exceeds << 1 | 1;"]
    for term in terms:
        is_light = f" && !exceeds[{term.heaviest}]" if _needs_weight(term) else ""
        lines += [f"{name} = {name} || {test}{is_light};" for test in _tests(term)]
    lines.append(f"{name} = {name} && e != 0;")
    return (
        f"function {name}(input [{model.cells - 1}:0] e);\n"
        f"    integer k;\n    reg [{max(weights, default=0)}:0] exceeds;\n    begin\n"
        + "".join(f"        {line}\n" for line in lines)
        + "    end\nendfunction\n"
    )


def _needs_weight(term: ErrorModel) -> bool:
    return term.count == 1 and term.takes_subsets and not term.is_full


def _tests(term: ErrorModel) -> list[str]:
    if (term.count > 1 and not term.whole_blocks) or not term.takes_subsets:
        return [f"e == {term.cells}'h{_mask(row):x}" for row in all_errors(term).tolist()]
    return [f"(e & ~{term.cells}'h{mask:x}) == 0" for mask in sorted(set(map(_mask, _windows(term))))]


def _windows(term: ErrorModel) -> list[list[int]]:
    if term.kind == "any":
        return [list(range(term.cells))]
    if grid := term.whole_blocks:
        return list(map(list, summed_blocks(grid, term.count)))
    if term.kind == "block":
        return list(block_cells(term).tolist())
    places = product(*(range(0 if term.wrap else 1 - side, n) for n, side in zip(term.array, term.extent)))
    return [
        [int(np.ravel_multi_index(cell, term.array)) for one in shape for cell in term.place([one], place) or ()]
        for place, shape in product(places, term.shapes)
    ]


def _mask(cells: list[int]) -> int:
    return sum(1 << cell for cell in set(cells) - {NO_CELL})
