"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from clusterecc.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Their examples search or simulate at length.
LONG_PAGES = {"README", "evaluating", "product", "python-api", "reliability", "simulation", "flows", "ldpc-cores"}


def name(page):
    return str(page.relative_to(ROOT))


def with_examples():
    for page in PAGES:
        if BLOCK.search(page.read_text()):
            yield pytest.param(page, marks=[pytest.mark.thorough] if page.stem in LONG_PAGES else [], id=name(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(with_examples()))
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "LICENSE", tmp_path)
    namespace = {}
    for language, source in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(source, str(page), "exec"), namespace)
        elif language == "sh":
            for line in source.replace("\\\n", " ").splitlines():
                run(line)
        else:
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", source, re.MULTILINE):
                capsys.readouterr()
                run(line)
                # Three dots stand for lines that are left out.
                assert re.fullmatch("(.*\n)*".join(map(re.escape, shown.split("...\n"))), capsys.readouterr().out), line


def run(line):
    match shlex.split(line, comments=True):
        case []:
            pass
        case ["cmp", first, second]:
            assert Path(first).read_bytes() == Path(second).read_bytes()
        case [program, *arguments]:
            assert program == "clusterecc" and main(arguments) == 0, line


@pytest.mark.thorough
@pytest.mark.slow
def test_the_first_commands_of_the_readme(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [block] = re.findall(r"```text\n(clusterecc .*?)```", PAGES[0].read_text(), re.DOTALL)
    generate, simulate, synthesize = block.splitlines()
    # One placement is enough here.
    for line in generate, simulate, f"{synthesize} --seeds 1":
        run(line)
    printed = capsys.readouterr().out
    assert printed.count("PASS") == printed.count("LFE5U-25F") == 2 and "two stray cells never" in printed


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


STREAM = "generate --array 16x16 --errors box:2x2 --family fire --width 32"
WORD = "design --array 39 --errors box:1 --family cyclic -o code.json"
# For each page, the commands that write the cores which it instantiates.
INSTANTIATED = {
    "hardware": [f"{STREAM} -o cores"],
    "pages": [f"{STREAM} --tile 8x16 -o cores"],
    "word-cores": [WORD, "generate code.json --io word --pipeline 2 -o cores"],
    "memories": [WORD, "ram code.json --depth 8 -o ram", "fifo code.json --depth 8 --two-clocks -o fifo"],
    "controller": [WORD, "controller code.json --tiles 4 -o cores"],
}


@pytest.mark.parametrize("page", INSTANTIATED)
def test_the_instantiation_connects_every_port(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in INSTANTIATED[page]:
        run(f"clusterecc {line}")
    text = (ROOT / "docs" / f"{page}.md").read_text()
    instances = re.findall(r"^(ecc_\w+) \w+ \((.*?)^\);", text, re.DOTALL | re.MULTILINE)
    assert instances
    for module, connections in instances:
        [source] = tmp_path.glob(f"*/{module}.v")
        head = re.search(rf"^module {module} .*?\);", source.read_text(), re.DOTALL | re.MULTILINE)[0]
        assert sorted(re.findall(r"\.(\w+)\(", connections)) == sorted(re.findall(r"put +wire .*?(\w+),?\n", head))
