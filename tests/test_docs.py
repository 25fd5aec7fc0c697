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


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=name)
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


def test_the_instantiation_connects_every_port(tmp_path):
    [source] = re.findall(r"```verilog\n(.*?)```", (ROOT / "docs" / "hardware.md").read_text(), re.DOTALL)
    assert main(f"generate --array 16x16 --errors box:2x2 --family fire --width 32 -o {tmp_path}".split()) == 0
    instances = dict(re.findall(r"^(\w+) \w+ \((.*?)^\);", source, re.DOTALL | re.MULTILINE))
    assert list(instances) == ["ecc_encoder", "ecc_decoder"]
    for module, connections in instances.items():
        head = (tmp_path / f"{module}.v").read_text().partition(");")[0]
        assert sorted(re.findall(r"\.(\w+)\(", connections)) == sorted(re.findall(r"put +wire .*?(\w+),?\n", head))
