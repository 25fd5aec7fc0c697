"""`--pages` on the command line with every kind of image file, and `evaluate` on the soft channels."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from clusterecc.cli.main import main

FIXTURES = Path(__file__).parents[1] / "fixtures"
DATA = np.random.default_rng(0).bytes(4200)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line beside code.json and data, and returns all that it printed."""

    def run(line, status=0):
        assert main([*line.split(), "-q"]) == status
        return "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    shutil.copy(FIXTURES / "pages-of-light" / "ldpc.json", "code.json")
    Path("data").write_bytes(DATA)
    return run


@pytest.fixture
def images(run):
    run("encode code.json data pages.npy --pages")
    run("inject code.json pages.npy images.npy --pages --shift 0.2,0.3 --dust 8")
    return np.load("images.npy")


def test_a_stack_and_a_folder_hold_the_same_pages(run):
    assert "12 pages" in run("encode code.json data pages.npy --pages")
    run("encode code.json data folder --pages")
    files = sorted(Path("folder").iterdir())
    assert np.array_equal([np.asarray(Image.open(file)) for file in files], 255 * np.load("pages.npy"))
    run("inject code.json folder seen --pages")
    for source in "pages.npy", "folder", "seen":
        printed = run(f"decode code.json {source} out --pages")
        assert printed.count("raw error rate") == 12 and "12 read, 0 lost" in printed
        assert Path("out").read_bytes() == DATA


def test_a_folder_may_mix_every_kind_of_image(run, images):
    Path("seen").mkdir()
    wide = images.astype(np.uint16) * 16 + 900
    pictures = {
        "8.png": Image.fromarray(images[0]),
        "9.PNG": Image.fromarray(wide[1]),
        "10.tif": Image.fromarray(images[2]),
        "11.tiff": Image.fromarray(wide[3]),
        "12.tif": Image.fromarray(wide[4].astype(">u2")),
        "13.tif": Image.fromarray(images[5].astype(np.float32) / 255),
        "14.png": Image.fromarray(images[6]).convert("RGBA"),
        "15.png": Image.fromarray(images[7]).convert("P"),
    }
    for name, picture in pictures.items():
        picture.save(f"seen/shot{name}")
    np.save("seen/shot16.npy", images[8] / 255)
    first, *others = map(Image.fromarray, wide[9:])
    first.save("seen/shot17.tif", save_all=True, append_images=others, compression="tiff_lzw")
    Path("seen/notes.txt").write_text("exposure 2 ms")
    Path("seen/._shot8.png").write_bytes(b"\0\5")
    assert "misplaced" not in run("decode code.json seen out --pages") and Path("out").read_bytes() == DATA


def test_damaged_and_missing_files_are_named(run):
    run("encode code.json data seen --pages")
    Path("seen/page-00001.png").write_bytes(Path("seen/page-00001.png").read_bytes()[:200])
    Path("seen/page-00002.png").write_bytes(b"")
    for number in 10, 11:
        Path(f"seen/page-000{number}.png").unlink()
    printed = run("decode code.json seen out --pages", 1)
    assert "page 1 (page-00001.png) is lost" in printed and "page 2 (page-00002.png) is lost" in printed
    assert "pages 10 to 11 are missing" in printed and Path("out").read_bytes()[2000:3000] == DATA[2000:3000]


def test_listed_dead_pixels_save_the_pages(run):
    run("encode code.json data pages.npy --pages")
    dead = np.random.default_rng(0).random((64, 64)) < 0.1
    np.save("seen.npy", np.load("pages.npy") & ~dead)
    Path("out").write_text("earlier")
    assert "wrote nothing" in run("decode code.json seen.npy out --pages", 1) and Path("out").read_text() == "earlier"
    np.savetxt("dead.csv", np.argwhere(dead), "%d", ",", header="row,col", comments="")
    np.save("dead.npy", 255 * dead)
    np.save("places.npy", np.argwhere(dead))
    Image.fromarray(dead).save("dead.png")
    for name in "dead.csv", "dead.npy", "places.npy", "dead.png":
        Path("out").unlink()
        run(f"decode code.json seen.npy out --pages --dead-pixels {name}")
        assert Path("out").read_bytes() == DATA


def test_a_folder_keeps_no_stale_pages_and_loses_nothing_else(run):
    run("encode code.json data folder --pages")
    Path("folder/short").write_bytes(b"short")
    run("encode code.json folder/short folder --pages")
    assert sorted(path.name for path in Path("folder").iterdir()) == ["page-00000.png", "short"]
    for line in (
        "encode code.json folder/page-00000.png folder",
        "inject code.json folder folder",
        "decode code.json folder folder/page-00000.png",
    ):
        assert "would overwrite" in run(f"{line} --pages", 2)
    Path("folder/holiday.png").touch()
    assert "holiday.png would be taken" in run("encode code.json data folder --pages", 2)


def test_bad_input(run, images):
    Image.fromarray(images[0]).resize((128, 128)).save("large.png")
    Path("empty").mkdir()
    for line, cause in {
        "decode code.json large.png out --pages": "a pixel must be a cell",
        "decode code.json empty out --pages": "no PNG, TIFF or .npy",
        "decode code.json data out --pages": "no PNG, TIFF or .npy",
        "decode code.json images.npy out --dead-pixels data": "Add --pages",
        "decode code.json images.npy out --pages --dead-pixels images.npy": "neither a mask of 64x64",
        "encode code.json data one.png --pages": "neither",
        "inject code.json images.npy out --pages": "has grey levels",
        "inject code.json data out --blur 1": "Add --pages",
        "evaluate code.json --snr 5 --ber 0.01": "both set the noise",
        "evaluate code.json --camera --sweep snr=1,2": "noise of its own",
        "evaluate code.json --snr 5 --faults any:1": "--snr has no place",
        "evaluate code.json --sweep corner-light=0.5,2": "--corner-light must be",
        "evaluate code.json --ber 0.5": "below 0.5",
    }.items():
        assert cause in run(line, 2), line
    assert not Path("out").is_file()


def points(run, flags):
    return json.loads(run(f"evaluate {flags} --jobs 1 --json"))["points"]


def test_gaussian_noise(run):
    # 6.0206 dB puts each level two deviations from the threshold.
    [soft], [hard] = (points(run, f"code.json --snr 6.0206 --frames 60 {flag}") for flag in ("", "--hard"))
    assert soft["ber"] == pytest.approx(0.02275, rel=1e-3) and soft["raw_ber"] == pytest.approx(0.02275, rel=0.05)
    assert soft["raw_ber"] == hard["raw_ber"] and soft["corrected"] == 60 and hard["flagged"] > 0
    low, high = points(run, "code.json --sweep ber=0.02275,0.08 --frames 60")
    assert low["snr"] == pytest.approx(6.0206, abs=1e-3) and (low["corrected"], high["flagged"]) == (60, 60)
    small, large = (points(run, f"code.json --dust {size} --frames 20")[0] for size in (16, 48))
    assert small["raw_ber"] == pytest.approx(np.pi * 8**2 / 2 / 4096, rel=0.1)
    assert (small["corrected"], large["flagged"]) == (20, 20)


@pytest.mark.thorough
def test_soft_tiles_are_counted_one_by_one(run):
    run("design --array 64x128 --tile 64x64 --interleave 1x2 --family ldpc --rate 0.75 -o page.json")
    np.save("map.npy", (np.arange(128) % 2 == 1) & (np.random.default_rng(0).random((64, 128)) < 0.2))
    [point] = points(run, "page.json --snr 8 --maps map.npy --frames 5")
    assert (point["flagged"], point["tiles_flagged"], point["tiles_corrected"]) == (5, 5, 5)


def test_the_camera_as_a_channel(run):
    good, bad = points(run, "code.json --sweep scatter=0.15,0.4 --shift 0.2,0.1 --frames 6 --plot curves.png")
    assert (good["corrected"], bad["flagged"], bad["shift"]) == (6, 6, [0.2, 0.1]) and Path("curves.png").exists()
    assert "camera model, blur 1, shift 0,0" in run("evaluate code.json --camera --frames 1")
