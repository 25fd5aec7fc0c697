"""The source package and the wheel are whole, and the wheel works away from the checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
VERSION = SETTINGS["project"]["version"]
FOLDERS = SETTINGS["tool"]["setuptools"]["package-dir"]
# An egg-info lists the files of an earlier build, and would hide one that the settings miss.
LEFTOVERS = shutil.ignore_patterns(
    ".git", ".venv", ".*_cache", ".hypothesis", "__pycache__", "*.egg-info", "build", "dist"
)
# These say only that there was no compiled file to leave out, or that PYTHONDONTWRITEBYTECODE is set.
HARMLESS = re.compile("no previously-included files matching|byte-compiling is disabled")


def run(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A clean copy of the checkout, with the packages in its `dist`. The wheel is built from the source package."""
    copy = shutil.copytree(ROOT, tmp_path_factory.mktemp("packaging") / "source", ignore=LEFTOVERS)
    log = run(sys.executable, "-m", "build", "--no-isolation", folder=copy)
    warnings = [line for line in log.splitlines() if "warning:" in line.lower()]
    assert [line for line in warnings if not HARMLESS.search(line)] == []
    return copy


def install(wheel, folder):
    """A new environment with the wheel, which borrows the libraries of this one. Returns its folder of programs."""
    venv.create(folder, symlinks=True)
    pip = sys.executable, "-m", "pip", "--python", folder / "bin" / "python"
    run(*pip, "install", "--no-index", "--no-deps", "--no-compile", wheel, folder=folder)
    # Python does not read the .pth files of a borrowed folder, so the editable install stays out.
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    own = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (own / "libraries.pth").write_text("\n".join(libraries))
    return folder / "bin"


@pytest.mark.slow
@pytest.mark.thorough
def test_the_wheel(source, tmp_path):
    [wheel] = (source / "dist").glob("*.whl")
    wanted = {
        f"{package.replace('.', '/')}/{file}"
        for package, folder in FOLDERS.items()
        for file in files_in(source / folder)
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted

    programs = install(wheel, tmp_path / "environment")
    work = tmp_path / "work"
    work.mkdir()
    home = run(programs / "python", "-c", "import clusterecc.models as m; print(m.__file__)", folder=work)
    assert Path(home.strip()).is_relative_to(programs.parent)
    assert run(programs / "clusterecc", "--version", folder=work) == f"clusterecc {VERSION}\n"

    readme = (ROOT / "README.md").read_text().replace("\\\n", " ")
    first_command = re.search(r"^(?:\$ )?(?:\.venv/bin/)?clusterecc ([a-z]+ -.*)", readme, re.MULTILINE)[1]
    assert run(programs / "clusterecc", *shlex.split(first_command, comments=True), folder=work)
    assert any("endmodule" in path.read_text() for path in work.rglob("*.v"))


@pytest.mark.slow
@pytest.mark.thorough
def test_the_source_package(source):
    with tarfile.open(source / "dist" / f"clusterecc-{VERSION}.tar.gz") as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    folders = [*FOLDERS.values(), ".ci", "benchmarks", "docs", "examples", "tests"]
    wanted = {f"{folder}/{file}" for folder in folders for file in files_in(source / folder)}
    wanted |= {"Makefile", "LICENSE", "CITATION.cff", "README.md", "RELEASES.md", "CONTRIBUTING.md"}
    assert wanted - packed == set()


def test_the_release_notes_start_with_this_version():
    assert re.search(r"^## (.*)", (ROOT / "RELEASES.md").read_text(), re.MULTILINE)[1] == VERSION
