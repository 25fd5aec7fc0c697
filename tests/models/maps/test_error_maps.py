"""Measured maps as people save them, and the clusters in them."""

from collections import Counter

import numpy as np
import pytest
from PIL import Image

from clusterecc.models import InputError
from clusterecc.models.errors.shapes import normalise
from clusterecc.models.maps import error_maps, grids, reading
from clusterecc.models.maps.census import cluster_census
from clusterecc.models.maps.cover import single_shape
from clusterecc.models.maps.reading import MapOptions


def read_maps(path, array=None, **options):
    return error_maps.read_maps(path, MapOptions(array, **options))


ARRAY = (4, 6)
CELLS = [[0, 0, 0], [0, 1, 4], [0, 3, 2]]
GRID = np.zeros(ARRAY, np.uint8)
GRID[0, 0] = GRID[1, 4] = GRID[3, 2] = 1

TEXTS = [
    "0,0\n1,4\n3,2\n",
    "3 2\n0   0\n\n1 4\n1 4",
    "row,col\n0,0\n1,4\n3,2\n",
    "x,y\n0,0\n4,1\n2,3\n",
    "Wafer 7, die 12\n\nColumn;Row;\n0;0;\n;;\n4;1;\n2;3;\n",
    "sep=;\nZeile;Spalte\n0,0;0,0\n1,0;4,0\n3,0;2,0\n",
    '"Row Address","Col (bit)","Read"\n"0x0","0x0","bad"\n"0x1","0x4","bad"\n"0x3","0x2","bad"\n',
    ",row,col\n0,0.0,0.0\n1,1.0,4.0\n2,3.0,2.0\n",
    "# row col\n0.0e+00 0.0e+00\n# a note\n1.0e+00 4.0e+00\n3.0e+00 2.0e+00\n",
    "time\ty\tx\n10:00\t0\t0\n10:01\t1\t4\n10:02\t3\t2\n",
    "(0, 0)\n(1, 4)\n(3, 2)\n",
    "100000\n000010\n000000\n001000\n",
    "Map of die 3\n#.....\n....#.\n\n......\n..#...\n",
    "# . . . . .\n. . . . # .\n. . . . . .\n. . # . . .\n",
    "1;0;0;0;0;0\n0;0;0;0;1;0\n0;0;0;0;0;0\n0;0;1;0;0;0\n",
    "1.0,0.0,0.0,0.0,0.0,0.0\n0,0,0,0,1,0\n0,0,0,0,0,0\n0,0,1.00E+00,0,0,0\n",
    "row,col,note\n0,0,a\n1,4,b\n3,2,seen;\ttwice\n",
    "X_COORD,Y_COORD\n0,0\n4,1\n2,3\n",
    "x,y,fail\n0,0,1\n1,0,0\n4,1,TRUE\n2,3,fail\n5,3,pass\n",
    'row,col,note\n0,0,"seen twice,\n1,1 is fine"\n1,4,\n3,2,"5 ""new""\nlines"\n',
    "Address (hex) map\nrow (hex),col (hex)\n00,00\n01,04\n03,02\n",
    "".join(",".join(map(str, row)).upper() + "\n" for row in GRID.astype(bool)),
    ",0,1,2,3,4,5\n" + "".join(f"{k}," + ",".join(map(str, row)) + "\n" for k, row in enumerate(GRID)),
    ",0,1,2,3,4,5\n" + "".join(f"{k}," + ",".join(map(str, row)) + "\n" for k, row in enumerate(GRID != 0)),
    "0,1,2,3,4,5\n" + "".join(",".join(map(str, row)) + "\n" for row in GRID),
    "Lot,7\nframe,row,col\n1,0,0\n1.0,1,4\n01,3,2\n",
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "map.csv"


@pytest.mark.parametrize("array", [ARRAY, None])
@pytest.mark.parametrize("text", TEXTS)
def test_every_spelling_gives_the_same_map(path, text, array):
    for encoding, newline in ("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r"):
        path.write_text(text, encoding, newline=newline)
        maps = read_maps(path, array)
        assert (maps.frames, maps.cells.tolist()) == (1, CELLS)


def test_frames_origin_and_other_dimensions(path):
    path.write_text("page,row,col\nb,1,1\na,4,6\nb,2,5\n")
    assert [frame.tolist() for frame in read_maps(path, ARRAY, origin=1).indices(ARRAY)] == [[0, 10], [23]]
    path.write_text("x,y,z\n3,2,1\n")
    assert read_maps(path, (2, 3, 4)).cells.tolist() == [[0, 1, 2, 3]]
    path.write_text("10\n11\n100\n")
    assert read_maps(path, (128,)).cells[:, 1].tolist() == [10, 11, 100]
    path.write_text("row,col\n")
    assert [frame.tolist() for frame in read_maps(path, ARRAY).indices(ARRAY)] == [[]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("Results\n", "neither coordinates nor a drawing"),
        ("0,0\n4,1\n", r"line 2.*outside 4x6"),
        ("0,-1\n", "outside"),
        ("0,o\n1,4\n", r"line 1.*'o'"),
        ("n/a,0\n1,4\n", r"line 1.*'n/a'"),
        ("0,0\n#REF!,4\n", r"line 2.*'#REF!'"),
        ("page,x,y\nNaN,1,1\n1,2,2\n", r"line 2.*'NaN'"),
        ("#..?..\n....#.\n......\n..#...\n", r"line 1.*'\?'"),
        ("0,0\n1,4\nTotal,2\n", r"line 3.*'Total'"),
        ("0,0\n1\n3,2\n", "line 2.*1 of the 2 columns"),
        ("0,0.5\n", "whole number"),
        ("0;1.024\n", "thousands or a fraction"),
        ("7,0,0\n7,1,4\n", "3 columns for 2 axes"),
        ("x,y,z\n1,1,1\n", "names 3 axes"),
        ("x,col,y\n1,1,1\n", "an axis twice"),
        ("page,x,y\n1,1,1\n,2,2\n", "names no frame"),
        ("#.....\n....#\n......\n..#...\n", "line 2.*5 cells"),
        ("#.....\n..?.#.\n......\n..#...\n", r"line 2.*'\?'"),
        ("#.....\n......\n..#...\n", "not whole frames"),
        ("BL,WL\n1,2\n", "not understood.*--columns"),
        ("x,y\n1,2,3\n", "names 2 of 3 columns.*--columns"),
        ("x,y,fail\n1,2,7\n", "line 2.*'7' in the column fail"),
        ("addr,read,written\n0x1,0x1,0x0\n", "--word-bits"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_a_faulty_text_is_refused_with_its_cause(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_maps(path, ARRAY)


def test_arrays_hold_one_frame_a_stack_or_frames_side_by_side(tmp_path):
    path, empty = tmp_path / "map.npy", 0 * GRID
    for grid, frames in (GRID != 0, 1), (np.array([GRID, empty, empty], float), 3), (np.hstack([GRID, empty]), 2):
        np.save(path, grid)
        maps = read_maps(path, ARRAY)
        assert (maps.frames, maps.cells.tolist()) == (frames, CELLS)
    for grid, cause in (
        (GRID * 2, "other than 0 and 1"),
        (GRID.T, "6x4 cells"),
        (GRID.astype(object), "not a NumPy array"),
    ):
        np.save(path, grid)
        with pytest.raises(InputError, match=cause):
            read_maps(path, ARRAY)


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA"])
@pytest.mark.parametrize("is_dark", [False, True])
def test_the_rarer_colour_of_a_picture_marks_the_errors(tmp_path, mode, is_dark):
    Image.fromarray((GRID ^ is_dark) * np.uint8(255)).convert(mode).save(tmp_path / "map.png")
    assert read_maps(tmp_path / "map.png", ARRAY).cells.tolist() == CELLS


def test_faulty_pictures_are_refused(tmp_path):
    path = tmp_path / "map.png"
    Image.fromarray(np.arange(24, dtype=np.uint8).reshape(ARRAY)).save(path)
    with pytest.raises(InputError, match="more than two colours"):
        read_maps(path, ARRAY)
    path.write_bytes(path.read_bytes()[:45])
    with pytest.raises(InputError, match="damaged"):
        read_maps(path, ARRAY)


def test_files_past_the_limits_are_refused(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(reading.MAX_FILE_BYTES + 1)
    np.lib.format.open_memmap(tmp_path / "big.npy", "w+", bool, (2, grids.MAX_ARRAY_CELLS))
    Image.new("1", (8192, 4097)).save(tmp_path / "big.png")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit"):
            read_maps(path)


@pytest.mark.parametrize(("shape", "reach"), [((3, 40, 40), 1), ((2, 60, 60), 2), ((2, 14, 14, 14), 1), ((4, 300), 3)])
def test_the_census_matches_a_flood_fill(shape, reach):
    cells = np.argwhere(np.random.default_rng(0).random(shape) < 1.5 / (2 * reach + 1) ** (len(shape) - 1))
    left, wanted = set(map(tuple, cells.tolist())), Counter()
    while left:
        cluster = [left.pop()]
        for cell in cluster:
            near = {c for c in left if c[0] == cell[0] and max(abs(a - b) for a, b in zip(c, cell)) <= reach}
            left -= near
            cluster += near
        wanted[normalise(cell[1:] for cell in cluster)] += 1
    assert cluster_census(cells, reach).patterns == wanted


@pytest.mark.parametrize(
    ("share", "errors", "covered"),
    [(0.5, "box:1x1", 0.6), (0.8, "box:1x2", 0.8), (0.9, "line:2", 0.9), (0.95, "box:2x2", 0.99), (1, "box:2x3", 1)],
)
def test_the_suggestion_is_the_least_that_covers_the_share(share, errors, covered):
    census = Counter({((0, 0),): 60, ((0, 0), (0, 1)): 20, ((0, 0), (1, 0)): 10})
    census |= {tuple(np.ndindex(2, 2)): 9, tuple(np.ndindex(2, 3)): 1}
    suggestion = single_shape(census, share)
    assert (suggestion.spec, suggestion.share) == (errors, pytest.approx(covered))


def test_light_clusters_get_a_weight_limit_and_huge_ones_no_shape():
    census = Counter({((0, 0), (2, 2)): 1, ((0, 1), (2, 0)): 1})
    assert single_shape(census, 1)[:2] == ("box:3x3", 2)
    assert single_shape(Counter({tuple(np.ndindex(20, 20)): 1}), 1) is None


def test_three_columns_of_marks_are_a_drawing(path):
    path.write_text("0 1 0\n0 1 0\n0 0 0\n")
    maps = read_maps(path)
    assert (maps.cells.tolist(), maps.read_as) == ([[0, 0, 1], [0, 1, 1]], "a drawing of 3x3 cells")


def test_columns_tell_frames_apart_and_the_others_are_named(path):
    path.write_text("chip,bank,row,col,Vdd\na,0,5,8,1.2\na,1,6,8,1.2\nb,1,7,8,1.1\na,0,5,8,1.0\n")
    maps = read_maps(path)
    assert (maps.frames, maps.cells.tolist()) == (3, [[0, 5, 8], [1, 6, 8], [2, 7, 8]])
    assert (maps.ignored_columns, maps.repeated_rows) == (("Vdd",), 1)
    assert read_maps(path, columns="-,frame,x,y,-").cells.tolist() == [[0, 8, 5], [1, 8, 6], [1, 8, 7]]


@pytest.mark.parametrize(
    "columns",
    ["row,nibble", "bit,-", "address,read,bit", "row,row", "frame,-", "address,read,row", "address,read,read"],
)
def test_bad_columns(path, columns):
    path.write_text("1,2\n")
    with pytest.raises(InputError, match="--columns"):
        read_maps(path, columns=columns)
