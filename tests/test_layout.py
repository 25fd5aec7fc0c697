"""Each folder imports only what the architecture allows."""

import ast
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


def imported_by(path):
    package = ".".join(["clusterecc", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports(folder):
    names = {name for path in (ROOT / folder).rglob("*.py") for name in imported_by(path)}
    own = {name.split(".")[1] for name in names if name.startswith("clusterecc.")}
    assert folder in own and own <= ALLOWED[folder]
    assert folder != "models" or not any(name.startswith("amaranth") for name in names)
