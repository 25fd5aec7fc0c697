"""Sphinx's settings for `make docs`, which reads the Markdown where it lies and writes the site to build/site."""

import inspect
import re
import shutil
from importlib import import_module, metadata
from pathlib import Path

from amaranth.hdl import Elaboratable
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.inspect import stringify_signature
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

extensions = ["myst_parser", "sphinx.ext.autodoc"]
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
# Most annotations name private types, and those of `design` would hide its arguments behind overloads.
autodoc_typehints = "none"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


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


def list_ports(app: Sphinx, kind: str, name: str, thing: object, options: object, lines: list[str]) -> None:
    """Indented lines such as "valid (in): ..." become a list, or they would run together."""
    if kind == "class":
        items = (re.sub(r"^ {4}(\w[\w, ()]*): ", r"    - **\1**: ", line) for line in lines)
        lines[:] = [re.sub(r"^ {8}(?=\S)", " " * 6, line) for line in items]


def component_arguments(app: Sphinx, kind: str, name: str, thing: type, *_: object) -> tuple[str, None] | None:
    """Amaranth's `__new__` takes anything, and would hide the arguments of `__init__`."""
    if kind != "class" or not issubclass(thing, Elaboratable):
        return None
    _self, *arguments = inspect.signature(thing.__init__).parameters.values()
    return stringify_signature(inspect.Signature(arguments), show_annotation=False), None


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
    app.connect("autodoc-process-docstring", list_ports)
    app.connect("autodoc-process-signature", component_arguments)
    app.connect("env-check-consistency", check_public_names)
    app.connect("build-finished", add_front_page)
