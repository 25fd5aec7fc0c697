"""Imports run one way: between the top folders, between the subfolders of each, and between modules."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ALLOWED = {
    "models": {"models"},
    "hdl": {"models", "hdl"},
    "sim": {"models", "hdl", "sim"},
    "boards": {"models", "hdl", "boards"},
    "cli": {"models", "hdl", "sim", "boards", "cli"},
}
# A subfolder or loose module may import those before it.
ORDER = {
    "models": "types caches exceptions limits files text parallel algebra errors code stream page components "
    "families optics formats evaluation maps choice designer reliability",
    "hdl": "backend hardening lib core syndrome components word locators stream page product ldpc controller memories "
    "export flow litex",
    "sim": "runner cases netlist stream word controller memories exhaustive formal upsets protocols cosim every_error",
    "cli": "top_level process output arguments commands main __main__",
}
# These only keep a released import path alive, and nothing of ours may use them.
RELEASED_PATHS = {"models.beats", "models.stream_model", "hdl.page.export", "sim.replay"}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


PATHS = {module_name(path): path for folder in ALLOWED for path in (ROOT / folder).rglob("*.py")}


def imported_by(path):
    package = ".".join(["clusterecc", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def own_imports(path):
    """Our modules that one imports anywhere, also inside a function or only for types."""
    names = (name.removeprefix("clusterecc.") for name in imported_by(path) if name.startswith("clusterecc."))
    return {name if name in PATHS else name.rpartition(".")[0] for name in names}


GRAPH = {module: own_imports(path) for module, path in PATHS.items() if module not in RELEASED_PATHS}


@pytest.mark.parametrize("folder", ALLOWED)
def test_the_top_folders(folder):
    used = {name.split(".")[0] for module, names in GRAPH.items() if module.startswith(folder) for name in names}
    assert folder in used and used <= ALLOWED[folder]


@pytest.mark.parametrize("folder", ORDER)
def test_the_subfolders(folder):
    rank = ORDER[folder].split().index
    inside = {module: names for module, names in GRAPH.items() if module.startswith(f"{folder}.")}
    pairs = [(module, name) for module, names in inside.items() for name in names if name in inside]
    assert pairs and [(a, b) for a, b in pairs if rank(a.split(".")[1]) < rank(b.split(".")[1])] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == GRAPH.keys()


def test_the_models_know_no_hardware():
    names = {name for module, path in PATHS.items() if module.startswith("models") for name in imported_by(path)}
    assert not any(name.startswith("amaranth") for name in names)


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text()) for path in PATHS.values())
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []
