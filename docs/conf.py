"""Sphinx's settings for `make docs`, which reads the Markdown where it lies and writes the site to build/site."""

import re
import shutil
from importlib import import_module, metadata
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

# The sidebar. A name is a page in docs/ or a pattern of pages, and one that starts with a slash is at the top level.
SECTIONS = {
    "Start here": "tutorial choosing reliability holographic evaluating",
    "Hardware": "hardware memories word-cores controller pages *-cores hardening",
    "Build and check": "flows simulation verification systems boards",
    "Reference": "commands python-api api/index formats benchmarks glossary",
    "Code families": "families/*",
    "The papers": "departures/*",
    "The project": "/RELEASES /CONTRIBUTING architecture",
}

project = "clusterecc"
release = metadata.version(project)
copyright = "2026, the clusterecc authors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "RELEASES.md", "CONTRIBUTING.md", "docs/**"]
# These would take long to walk through.
exclude_patterns = [".*", "build"]
myst_heading_anchors = 6
# It would turn --flag into a dash and a word.
smartquotes = False

# As in Markdown, single backticks in a docstring mean code.
default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Ports", "params_style"), ("Members", "params_style")]
python_maximum_signature_line_length = 100
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False


def sidebar(pages: set[str]) -> dict[str, list[str]]:
    """Each page goes into the first section that names it. Sphinx warns of a page that none names."""
    left = set(pages)
    sections = {}
    for caption, names in SECTIONS.items():
        sections[caption] = []
        for name in names.split():
            pattern = name if name.startswith("/") else f"/docs/{name}"
            found = sorted(page for page in left if Path("/", page).match(pattern))
            sections[caption] += found
            left.difference_update(found)
    return sections


def add_sidebar(app: Sphinx, page: str, source: list[str]) -> None:
    """The README gets its tables of contents only here, so that it stays plain Markdown."""
    if page == root_doc:
        for caption, pages in sidebar(app.env.found_docs).items():
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def quote_shapes(app: Sphinx, kind: str, name: str, thing: object, options: object, lines: list[str]) -> None:
    """A shape such as (..., *array) is set as code, or its star would start an emphasis."""
    lines[:] = [re.sub(r"(?<= )\([\w., ]* \*\w+\)", r"`\g<0>`", line) for line in lines]


def check_public_names(app: Sphinx, env: BuildEnvironment) -> None:
    """Each name in the `__all__` of a module of the API reference must have its entry."""
    python = env.domains["py"]
    for module in python.modules:
        for name in import_module(module).__all__:
            if f"{module}.{name}" not in python.objects:
                getLogger(__name__).warning(f"{module}.{name} is public, but no page in docs/api lists it")


def add_front_page(app: Sphinx, failure: Exception | None) -> None:
    if not failure and app.builder.name == "html":
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_sidebar)
    app.connect("autodoc-process-docstring", quote_shapes)
    app.connect("env-check-consistency", check_public_names)
    app.connect("build-finished", add_front_page)
