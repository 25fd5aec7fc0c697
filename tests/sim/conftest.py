import re
import shutil

import pytest

from clusterecc.cli.main import main


@pytest.fixture
def clusterecc(capsys):
    """Runs a command, and gives its exit status and everything that it printed."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """Gives a folder of cores for a small Fire code. Each is generated once, so tests must not change it."""
    folders = {}

    def generate(flags):
        if flags not in folders:
            folders[flags] = tmp_path_factory.mktemp("cores")
            wish = f"generate -q --family fire --errors box:2x2 {flags}".split()
            assert main([*wish, "-o", str(folders[flags])]) == 0
        return folders[flags]

    return generate


@pytest.fixture
def stream_folder(generated, tmp_path):
    """A copy of small streaming cores, in a folder whose name is awkward for shells and makefiles."""
    return shutil.copytree(generated("--array 6x6 --width 6 --io frame"), tmp_path / "Jo's cores $1")


@pytest.fixture
def word_folder(generated, tmp_path):
    return shutil.copytree(generated("--array 6x6 --io word"), tmp_path / "word cores")


@pytest.fixture
def damage():
    """Changes the first match of a pattern in a file."""

    def change(path, pattern, replacement):
        text, changes = re.subn(pattern, replacement, path.read_text(), count=1)
        assert changes == 1
        path.write_text(text)

    return change
