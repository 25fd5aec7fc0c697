"""A folder holds one generation, and nobody else's file is lost."""

import json

import pytest

from clusterecc.hdl import generate
from clusterecc.models import InputError, design, save


@pytest.fixture(scope="module")
def codes():
    return design("12x13", "box:2x2", "fire"), design("14x14", "box:2x2", "fire")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.once
@pytest.mark.slow
@pytest.mark.parametrize("is_listed", [True, False], ids=["today's manifest", "the first release's"])
def test_a_new_generation_replaces_the_old_one_whole(codes, tmp_path, is_listed):
    reused, fresh = tmp_path / "reused", tmp_path / "fresh"
    generate(codes[0], reused)
    if not is_listed:
        manifest = json.loads((reused / "manifest.json").read_text())
        del manifest["files"]
        (reused / "manifest.json").write_text(json.dumps(manifest))
    (reused / "ecc_wrapper.v").write_text("mine")
    for folder in reused, fresh:
        generate(codes[1], folder, no_buffer=True)
    assert contents(reused) == contents(fresh) | {"ecc_wrapper.v": b"mine"}


@pytest.mark.slow
def test_another_name_stays_as_long_as_its_code_does(codes, tmp_path):
    generate(codes[0], tmp_path, name="left", io="word")
    generate(codes[0], tmp_path, name="right", io="word")
    assert (tmp_path / "left_decoder.v").exists()
    generate(codes[1], tmp_path, name="right", io="word")
    assert not list(tmp_path.glob("left*"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["manifest.json", "datasheet.md", "ecc_decoder.v", "code.json"])
def test_a_file_of_someone_else_is_refused_with_nothing_changed(codes, tmp_path, name):
    (tmp_path / name).write_text('{"name": "my app"}')
    with pytest.raises(InputError, match=f"{name}.*would be lost"):
        generate(codes[0], tmp_path, io="word")
    assert contents(tmp_path) == {name: b'{"name": "my app"}'}


def test_the_code_file_may_already_be_there(codes, tmp_path):
    save(codes[0], tmp_path / "code.json")
    assert list(generate(codes[0], tmp_path, io="word")) == ["ecc_encoder", "ecc_decoder"]


def test_a_manifest_cannot_have_files_outside_the_folder_deleted(codes, tmp_path):
    folder, outside = tmp_path / "cores", tmp_path / "outside.txt"
    outside.write_text("mine")
    generate(codes[0], folder, io="word")
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"]["ecc"].append("../outside.txt")
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError):
        generate(codes[0], folder, io="word")
    assert outside.exists()
