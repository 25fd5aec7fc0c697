"""The folder that `generate` writes, and that `sim` and `synth` read."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ...models.exceptions import InputError
from ...models.files import PIPE, PathLike, read_text, write_text
from ..backend.names import require_identifier
from ..backend.style import STYLE_OPTIONS, HdlStyle

CODE_FILE = "code.json"
MANIFEST_FILE = "manifest.json"

_FORMAT = "clusterecc-cores"
_VERSION = 1
_REMEDY = "Run `clusterecc generate` again"


@dataclass(frozen=True)
class Manifest:
    """`kind` names the set of cores and `options` rebuilds them from the code file.

    `modules` maps each top module, which is in the file of its name, to the bits that it moves each clock.
    `files` lists what has been generated under each name.
    """

    kind: str
    name: str
    fingerprint: str
    modules: dict[str, float]
    options: dict[str, Any] = field(default_factory=dict)
    files: dict[str, list[str]] = field(default_factory=dict)

    @property
    def style(self) -> HdlStyle:
        return HdlStyle(**{option: value for option, value in self.options.items() if option in STYLE_OPTIONS})


def read_manifest(folder: PathLike) -> Manifest:
    path = Path(folder, MANIFEST_FILE)
    if not path.is_file():
        raise InputError(f"{folder} holds no {MANIFEST_FILE}", "Name a folder that `clusterecc generate` wrote")
    manifest = _parse_manifest(path)
    for module in manifest.modules:
        if not (source := Path(folder, module + manifest.style.suffix)).is_file():
            raise InputError(f"{source} is missing", _REMEDY)
    return manifest


def _parse_manifest(path: Path) -> Manifest:
    try:
        document = json.loads(read_text(path))
        if (document.pop("format"), document.pop("version")) != (_FORMAT, _VERSION):
            raise ValueError("its format is unknown")
        manifest = Manifest(**document)
        for name in (manifest.name, manifest.kind, *manifest.modules.keys(), *manifest.options.keys()):
            require_identifier(name)
        if not manifest.modules or min(map(float, manifest.modules.values())) <= 0:
            raise ValueError("it lists no usable modules")
        # These are deleted when the folder is generated again, so none may lead out of it.
        if any(Path(file).name != file for names in manifest.files.values() for file in names):
            raise ValueError("it lists a file outside the folder")
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}", _REMEDY) from None
    return manifest


def write_folder(folder: PathLike, manifest: Manifest, files: Mapping[str, str]) -> None:
    """Replace the folder's earlier generation, and touch nothing else. A failure leaves no new folder behind.

    Cores of the same code under another name stay, since they are still right and a design may need both.
    """
    if folder == PIPE:
        raise InputError("the cores are several files, which cannot go to standard output", "Name a folder")
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{folder} is a file", "Name a folder for the output")
    earlier = _earlier_manifest(target)
    _require_own_files(target, manifest, files, earlier)
    listed = {name: _files_of(earlier, name) for name in {earlier.name, *earlier.files}} if earlier else {}
    is_same_code = earlier is not None and earlier.fingerprint == manifest.fingerprint
    kept = {name: names for name, names in listed.items() if is_same_code and name != manifest.name}
    stale = {file for name in listed.keys() - kept.keys() for file in listed[name]} - files.keys()
    manifest = replace(manifest, files=dict(sorted({**kept, manifest.name: sorted(files)}.items())))
    document = json.dumps({"format": _FORMAT, "version": _VERSION, **asdict(manifest)}) + "\n"
    is_new = not target.exists()
    try:
        # The manifest goes first, so that a run which is cut short leaves only files that the next knows as its own.
        for name, text in {MANIFEST_FILE: document, **files}.items():
            write_text(target / name, text)
    except BaseException:
        if is_new:
            shutil.rmtree(target, ignore_errors=True)
        raise
    for name in stale:
        if (target / name).is_file():
            (target / name).unlink()


def _earlier_manifest(target: Path) -> Manifest | None:
    if not (target / MANIFEST_FILE).exists():
        return None
    try:
        return _parse_manifest(target / MANIFEST_FILE)
    except InputError:
        raise InputError(
            f"{target / MANIFEST_FILE} is not a manifest that clusterecc wrote, and would be lost",
            "Name another folder",
        ) from None


def _files_of(manifest: Manifest, name: str) -> list[str]:
    """The files of a name's generation. The first release did not list them."""
    if manifest.files:
        return manifest.files.get(name, [])
    endings = (".v", "_assertions.svh", "_in.hex", "_out.hex")
    of_modules = [module + ending for module in manifest.modules for ending in endings]
    return [*of_modules, *(name + ending for ending in ("_assertions.svh", "_registers.h"))]


def _require_own_files(target: Path, manifest: Manifest, files: Mapping[str, str], earlier: Manifest | None) -> None:
    code_path = target / CODE_FILE
    if code_path.exists() and (saved := _fingerprint(code_path)) != manifest.fingerprint:
        if earlier is None or earlier.name != manifest.name or saved not in (earlier.fingerprint, None):
            raise InputError(f"{code_path} holds another code, which would be lost", "Name another folder")
    # Without a list, whatever has one of our names beside our manifest is taken for ours.
    is_unlisted = earlier is not None and not earlier.files
    ours = {CODE_FILE, *(file for names in (earlier.files.values() if earlier else ()) for file in names)}
    for name in files:
        if (target / name).is_dir():
            raise InputError(f"{target / name} is a folder, where a file must go", "Name another output folder")
        if (target / name).exists() and name not in ours and not is_unlisted:
            raise InputError(
                f"{target / name} was not written by clusterecc, and would be lost", "Move it, or name another folder"
            )


def _fingerprint(path: Path) -> Any:
    try:
        return json.loads(read_text(path))["fingerprint"]
    except (ValueError, TypeError, KeyError):
        return None
