"""A camera's dead pixels, from any file that an error map may be."""

import numpy as np
from numpy.typing import NDArray

from ..exceptions import InputError
from ..files import PathLike, open_input, read_npy, rereadable
from ..text import format_sides
from ..types import Cell
from .error_maps import read_maps
from .reading import MapOptions


def read_dead_pixels(path: PathLike, array: Cell) -> NDArray[np.bool_]:
    """A mask. A .npy file may also mark the pixels with any value but 0, or list their rows and columns."""
    with rereadable(path) as readable:
        with open_input(readable) as file:
            is_array = file.read(6) == b"\x93NUMPY"
        if is_array:
            try:
                return _from_array(read_npy(readable), array)
            except InputError as error:
                raise InputError(f"the dead pixels in {path}: {error.cause}", error.remedy) from None
        cells = read_maps(readable, MapOptions(array=array)).cells[:, 1:]
    return _from_list(cells, array)


def _from_array(values: np.ndarray, array: Cell) -> NDArray[np.bool_]:
    if values.shape == array:
        return np.asarray(values != 0)
    if values.shape[1:] == (len(array),) and values.dtype.kind in "iu" and ((values >= 0) & (values < array)).all():
        return _from_list(values, array)
    raise InputError(
        f"it is neither a mask of {format_sides(array)} nor a list of places within that", "Save one of the two"
    )


def _from_list(cells: np.ndarray, array: Cell) -> NDArray[np.bool_]:
    is_dead = np.zeros(array, bool)
    is_dead[tuple(cells.T)] = True
    return is_dead
