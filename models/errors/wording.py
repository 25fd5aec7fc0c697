"""Error models in plain words, for datasheets."""

from ..text import counted
from .model import ErrorModel


def describe_errors(model: ErrorModel) -> str:
    what = ", or ".join(map(_describe_cluster, model.parts))
    if model.count > 1:
        what = f"up to {model.count} clusters at once, each being {what}"
    return f"{what}, on a torus" if model.wrap else what


def _describe_cluster(term: ErrorModel) -> str:
    if term.is_anywhere or (term.takes_subsets and term.heaviest == 1):
        return f"up to {counted(term.heaviest, 'wrong cell')} anywhere"
    if not term.takes_subsets:
        return f"any one of `{term.spec}`, anywhere"
    limit = f" of at most {term.max_weight} cells" if term.max_weight else ""
    if term.is_aligned:
        return f"any nonzero pattern{limit} within one aligned `{term.spec}`"
    return f"any nonzero pattern{limit} within `{term.spec}`, anywhere"
