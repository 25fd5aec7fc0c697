"""A new iterative family needs its own classes and one row. Here is a toy one, with all that it gets for nothing."""

import json
from functools import cached_property
from typing import ClassVar

import numpy as np
import pytest

from clusterecc.cli.main import main
from clusterecc.models import Code, Page, ProductCode, ProductPage, Status, design, families, load, save
from clusterecc.models.code.frames import FrameCodec, flip, pack, unpack
from clusterecc.models.errors.sampling import random_errors
from clusterecc.models.exceptions import InputError, UnsupportedError
from clusterecc.models.families.iterative import IterativeCode


class FlippingCodec(FrameCodec):
    """Each round flips the crossing of the first odd row and the first odd column."""

    def __init__(self, code):
        super().__init__(code.errors.cells, code.check_indices, "lsb")
        self._code = code

    def _grids(self, frames):
        return unpack(frames, self.cells).reshape(-1, *self._code.array)

    def encode(self, data):
        grids = self._grids(self.spread(data))
        grids[:, :, -1] = grids.sum(axis=2) % 2
        grids[:, -1] = grids.sum(axis=1) % 2
        return pack(grids.reshape(-1, self.cells))

    def correct_tiles(self, frames):
        status = np.full((len(frames), 1), Status.UNCORRECTABLE, np.uint8)
        for number, grid in enumerate(self._grids(frames)):
            for flips in range(self._code.rounds + 1):
                rows, columns = (np.flatnonzero(grid.sum(axis=axis) % 2) for axis in (1, 0))
                if not len(rows) and not len(columns):
                    status[number] = Status.CORRECTED if flips else Status.CLEAN
                    frames[number] = pack(grid.reshape(1, -1))
                if not len(rows) or not len(columns):
                    break
                grid[rows[0], columns[0]] ^= 1
        return status

    def inject(self, frames, rng):
        flip(frames, random_errors(self._code.errors, len(frames), rng))


class ParityGrid(IterativeCode):
    family = "parity-grid"
    options: ClassVar = {"rounds": "the most cells that the decoder flips"}
    sides = range(4, 65)

    def __init__(self, errors, parameters):
        self.require_array(errors.array)
        if errors.heaviest * errors.count > 1:
            raise UnsupportedError("a parity grid corrects one cell")
        self.errors = errors
        self.rounds = int(parameters["rounds"])
        self.proof = "one cell is the crossing of its row and its column"
        self._cells = np.arange(errors.cells).reshape(errors.array)
        self.check_indices = np.union1d(self._cells[-1], self._cells[:, -1])

    @classmethod
    def design(cls, request):
        return cls(request.errors, {"rounds": request.options.get("rounds", 1)})

    @property
    def parameters(self):
        return {"rounds": self.rounds}

    @cached_property
    def codec(self):
        return FlippingCodec(self)

    def sparse_rows(self):
        return [*self._cells, *self._cells.T[:-1]]


@pytest.fixture(autouse=True)
def one_more_row(monkeypatch, tmp_path):
    monkeypatch.setattr(families, "FAMILIES", (*families.FAMILIES, ParityGrid))
    monkeypatch.chdir(tmp_path)


def run(capsys, command):
    assert main(command.split()) == 0, command
    return capsys.readouterr().out


def test_it_gets_pages_whose_tiles_decode_alone():
    save(design("16x24", "any:1", "parity-grid", tile="8x6", interleave="1x2"), "page.json")
    page = load("page.json")
    data = np.random.default_rng(0).integers(0, 2, (3, page.data_bits))
    frames = page.encode(data)
    assert (np.delete(frames.reshape(3, -1), page.check_indices, axis=1) == data).all()
    assert not (frames.reshape(3, -1) @ page.matrix().reshape(page.check_bits, -1).T % 2).any()
    received = frames.copy()
    received[:, 2, 3:5] ^= 1
    received[:, 9, [12, 14]] ^= 1
    assert page.tile_status(received).tolist() == [[[1, 1, 0, 0], [0, 0, 2, 0]]] * 3
    assert np.argwhere(page.decode(received).frames[0] != frames[0]).tolist() == [[9, 12], [9, 14]]
    with pytest.raises(InputError, match="Try --tile 8x6"):
        design("16x24", "any:1", "parity-grid", tile="8x7", interleave="1x2")


@pytest.mark.parametrize("wish", ["--array 16x16", "--array 16x32 --tile 16x16"])
def test_it_gets_its_flags_files_and_evaluation(tmp_path, capsys, wish):
    (tmp_path / "data").write_bytes(np.random.default_rng(0).bytes(500))
    run(capsys, f"design {wish} --errors any:1 --rounds 2 -o code.json")
    for command in "verify code.json", "show code.json", "matrix code.json -o h.alist", "encode code.json data sound":
        run(capsys, command)
    run(capsys, "inject code.json sound damaged")
    run(capsys, "decode code.json damaged decoded")
    assert (tmp_path / "damaged").read_bytes() != (tmp_path / "sound").read_bytes()
    assert (tmp_path / "decoded").read_bytes() == (tmp_path / "data").read_bytes()
    info = json.loads(run(capsys, "info code.json --json"))
    assert (info["family"], info["parameters"]) == ("parity-grid", {"rounds": 2})
    # Of the pairs in two rows and two columns, half are taken for the rectangle's other diagonal.
    assert info["silent"]["two_cells"]["share"] == pytest.approx(225 / 255 / 2, abs=0.05)
    assert json.loads(run(capsys, "evaluate code.json --faults any:1 --json"))["total"]["corrected"] == 1
    [point] = json.loads(run(capsys, "evaluate code.json --ber 4e-3 --frames 200 --jobs 1 --json"))["points"]
    assert min(point[outcome] for outcome in ("clean", "corrected", "flagged", "miscorrected")) > 0


@pytest.mark.slow
def test_it_is_compared_with_the_others(capsys):
    codes = json.loads(run(capsys, "compare --array 4x4 --errors any:1 --json"))["codes"]
    [row] = (row for row in codes if row["code"] == "parity-grid")
    assert row["check_bits"] == 7 and row["note"].startswith("no decoder")


def test_the_released_classes_stay_apart():
    classes = Code, Page, ProductCode, ProductPage
    codes = [
        design("64x32", "box:2x2", family, tile=tile) for family in ("fire", "product") for tile in (None, "32x32")
    ]
    assert [[kind for kind in classes if isinstance(code, kind)] for code in codes] == [[kind] for kind in classes]
