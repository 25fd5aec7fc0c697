"""From a generated folder back to the components that it was written from."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ...models.code_file import load
from ...models.exceptions import InputError
from ..folder import CODE_FILE, MANIFEST_FILE, Manifest, require_match

Built = TypeVar("Built")


def rebuild(folder: Path, manifest: Manifest, build: Callable[..., Built]) -> Built:
    """Call `build` with the folder's code and the manifest's options."""
    code = load(folder / CODE_FILE)
    require_match(folder, manifest, code.fingerprint)
    try:
        return build(code, **manifest.options)
    except TypeError as error:
        raise InputError(f"{folder / MANIFEST_FILE} is damaged: {error}. Generate the folder again") from None
