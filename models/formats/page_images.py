"""Files of page images: a .npy stack, a PNG or TIFF file, or a folder of those."""

import os
import re
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..exceptions import InputError
from ..files import PIPE, PathLike, atomic_output, open_input, refuse_overwriting, rereadable
from ..text import format_sides
from ..types import Cell

_SUFFIXES = (".png", ".tif", ".tiff", ".npy")
_WRITTEN_NAME = re.compile(r"page-\d{5,}\.png")


class DamagedImageError(InputError):
    """A file that should hold an image does not."""


class PageImage(NamedTuple):
    """`load` gives the grey levels, or raises a `DamagedImageError`."""

    name: str
    load: Callable[[], np.ndarray]


def stacked_images(stack: np.ndarray, array: Cell, name: str = "") -> list[PageImage]:
    """The images of an array shaped (images, rows, columns), or (rows, columns)."""
    if stack.dtype.kind not in "biufc":
        raise InputError(f"{name or 'the stack'} holds {stack.dtype}", "Give an array of grey levels")
    if stack.ndim > 2 and stack.shape[-1] == 1:
        stack = stack[..., 0]
    if stack.ndim not in (2, 3) or (stack.shape[:2] == array != stack.shape[-2:]):
        raise InputError(
            f"{name or 'the stack'} has the shape {stack.shape}",
            f"Give grey images shaped (pages, {array[0]}, {array[1]}), in which a pixel must be a cell",
        )
    _require_size(stack.shape[-2:], array, name or "each image")
    if stack.ndim == 2:
        return [PageImage(name or "image 0", partial(np.asarray, stack))]
    return [PageImage(f"image {k}", partial(np.asarray, image)) for k, image in enumerate(stack)]


@contextmanager
def opened_images(source: PathLike, array: Cell, output: PathLike) -> Iterator[list[PageImage]]:
    """A folder's files are in the order of their names, with numbers by value. None may be the `output`."""
    if source == PIPE or not os.path.isdir(source):
        refuse_overwriting(output, source)
        with rereadable(source) as path:
            yield _images_of(path, array, str(source))
        return
    paths = _image_files(Path(source))
    if not paths:
        raise InputError(f"the folder {source} has no PNG, TIFF or .npy files", "Name the folder of the pages")
    refuse_overwriting(output, source, *paths)
    images = []
    for path in paths:
        try:
            found = _images_of(path, array, path.name)
        except DamagedImageError as error:
            found = [PageImage(path.name, partial(_raise, error))]
        images += [image if len(found) == 1 else image._replace(name=f"{path.name}, {image.name}") for image in found]
    yield images


def refuse_replacing(target: PathLike, source: PathLike) -> None:
    """Writing pages to `target` must not cost the input."""
    for replaced in target, *(_image_files(Path(target)) if os.path.isdir(target) else ()):
        refuse_overwriting(replaced, source)


def write_images(target: PathLike, images: Iterable[np.ndarray], count: int, array: Cell, *, white: int) -> None:
    """Writes `count` images of bytes as a stack, or into a folder. In a PNG file, the value `white` becomes 255."""
    suffix = Path(target).suffix.lower()
    if not os.path.isdir(target) and (target == PIPE or suffix == ".npy"):
        with atomic_output(target) as file:
            np.lib.format.write_array_header_1_0(
                file, {"descr": "|u1", "fortran_order": False, "shape": (count, *array)}
            )
            file.writelines(image.tobytes() for image in images)
    elif not os.path.isdir(target) and (suffix in _SUFFIXES or os.path.exists(target)):
        raise InputError(f"{target} is neither a .npy file nor a folder", "Name one of the two for the pages")
    else:
        _write_folder(Path(target), (image * np.uint8(255 // white) for image in images), count)


def _write_folder(folder: Path, images: Iterable[np.ndarray], count: int) -> None:
    """The new pages replace all that were written there before, and only once they are complete."""
    pillow = _pillow()
    old = _image_files(folder) if folder.is_dir() else []
    if other := next((path for path in old if not _WRITTEN_NAME.fullmatch(path.name)), None):
        raise InputError(f"{other} would be taken for one of the pages", "Name a folder that has no other images")
    folder.mkdir(parents=True, exist_ok=True)
    digits = max(5, len(str(count - 1)))
    with tempfile.TemporaryDirectory(".partial", ".", folder) as staging:
        for number, image in enumerate(images):
            pillow.fromarray(image).save(Path(staging, f"page-{number:0{digits}}.png"), compress_level=1)
        for path in old:
            path.unlink()
        for path in list(Path(staging).iterdir()):
            path.replace(folder / path.name)


def _image_files(folder: Path) -> list[Path]:
    def by_numbers(path: Path) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", path.name.lower()))]

    named = (path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and not path.name.startswith("."))
    return sorted(sorted(path for path in named if path.is_file()), key=by_numbers)


def _images_of(path: PathLike, array: Cell, name: str) -> list[PageImage]:
    with open_input(path) as file:
        is_array = file.read(6) == b"\x93NUMPY"
    if is_array:
        stack = _mapped(path, name)
        images = stacked_images(stack, array, name)
        # A mapping keeps its file open, and a folder may have more files than a process may open.
        return [PageImage(name, lambda: _mapped(path, name).reshape(array))] if len(images) == 1 else images
    with _picture(path, name) as picture:
        count = getattr(picture, "n_frames", 1)
        _require_size(picture.size[::-1], array, name)
    return [PageImage(f"image {k}" if count > 1 else name, partial(_greys, path, name, k, array)) for k in range(count)]


def _mapped(path: PathLike, name: str) -> np.ndarray:
    try:
        return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
    except (ValueError, EOFError):
        raise DamagedImageError(f"{name} is cut short or holds no numbers", "Save it with numpy.save") from None


def _greys(path: PathLike, name: str, frame: int, array: Cell) -> np.ndarray:
    with _picture(path, name) as picture:
        picture.seek(frame)
        _require_size(picture.size[::-1], array, f"image {frame} of {name}")
        is_grey = picture.mode in ("1", "L", "F") or picture.mode.startswith("I")
        return np.array(picture) if is_grey else np.asarray(picture.convert("RGB")).sum(axis=2)


@contextmanager
def _picture(path: PathLike, name: str) -> Iterator[Any]:
    pillow = _pillow()
    try:
        with warnings.catch_warnings(action="ignore"), pillow.open(path, formats=["PNG", "TIFF"]) as picture:
            yield picture
    except InputError:
        raise
    except (OSError, SyntaxError, ValueError, EOFError, TypeError, pillow.DecompressionBombError):
        cause = f"{name} is damaged, or is no PNG, TIFF or .npy file"
        raise DamagedImageError(cause, "Give the camera's images in one of those forms") from None


def _pillow() -> Any:
    try:
        from PIL import Image
    except ImportError:
        raise InputError(
            "PNG and TIFF files need Pillow", "Install clusterecc with its `plot` extra, or use a .npy stack"
        ) from None
    return Image


def _require_size(shape: Cell, array: Cell, name: str) -> None:
    if tuple(shape) != array:
        raise InputError(
            f"{name} has {format_sides(shape)} pixels, but a page has {format_sides(array)} cells, "
            "and a pixel must be a cell",
            "Crop or resample the image to one pixel for each cell, or give the code that it was written with",
        )


def _raise(error: InputError) -> np.ndarray:
    raise error
