"""Pages on the command line, and compare, evaluate and show."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from clusterecc.cli.main import main
from clusterecc.hdl import Decoder
from clusterecc.models import design, load, save
from clusterecc.models.families import family_names

PAGE = "--array 40x50 --tile 16x16 --interleave 1x2 --errors box:2x2 --family lattice"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds page.json and code.json, and returns what it printed."""

    def run(line, status=0):
        assert main([*line.split(), "-q"]) == status
        printed = capsys.readouterr()
        return printed.err if status == 2 else printed.out

    monkeypatch.chdir(tmp_path)
    run(f"design {PAGE} -o page.json")
    run("design --array 12x12 --errors box:2x2 --family fire -o code.json")
    return run


def test_a_page_works_with_the_commands_for_codes(run, tmp_path):
    page = load("page.json")
    assert "anywhere in the page, box:2x4" in run("info page.json")
    info = json.loads(run("info page.json --json"))
    assert (info["array"], info["grid"], len(info["check_cells"])) == ([40, 50], [3, 4], info["check_bits"])
    assert "in each 16x16 tile" in run("verify page.json")
    run("matrix page.json -o page.npy")
    run("matrix page.json --tile -o tile.npy")
    run("matrix page.json -o page.alist")
    assert not (np.tensordot(np.load("page.npy"), page.encode([1] * page.data_bits).astype(int), 2) % 2).any()
    assert (np.load("tile.npy") == page.tile.matrix()).all()
    assert (tmp_path / "page.alist").read_text().startswith(f"2000 {page.check_bits}\n")

    run("encode page.json code.json coded")
    assert "in every tile" in run("inject page.json coded damaged")
    assert "0 clean" in run("decode page.json damaged out")
    assert (tmp_path / "out").read_bytes() == (tmp_path / "code.json").read_bytes()


def test_generate_takes_a_page_and_can_invert_it(run, tmp_path):
    assert "line rate" in run("generate page.json --invert --width 8 -o rtl")
    assert load("rtl/code.json").decode(np.zeros((40, 50), int)).status == 2
    assert "m_axis_tile_tuser" in (tmp_path / "rtl" / "datasheet.md").read_text()


def test_a_page_matrix_past_the_limit_is_refused(run, tmp_path):
    run("design --array 1024x1024 --tile 64x64 --errors box:2x2 --family fire -o big.json")
    assert "--tile" in run("matrix big.json -o big.npy", 2)
    assert not (tmp_path / "big.npy").exists()


@pytest.mark.slow
def test_compare_agrees_with_design_in_every_format(run):
    wish = "compare --array 16x16 --errors box:1x2 --width 8"
    document = json.loads(run(f"{wish} --json"))
    records = {record["code"]: record for record in document["codes"]}
    built = {name for name, record in records.items() if not record["classic"]}
    assert built | document["not_applicable"].keys() == set(family_names())
    assert records.keys() - built == {"interleaved Hamming", "interleaved SECDED", "Reed-Solomon", "BCH"}
    fire = design("16x16", "box:1x2", "fire")
    assert (records["fire"]["check_bits"], records["fire"]["latency"]) == (fire.check_bits, Decoder(fire, 8).latency)
    assert all(r["above_bound"] == r["check_bits"] - fire.lower_bound >= 0 for r in records.values())

    bits = {name: str(record["check_bits"]) for name, record in records.items()}
    assert {row["code"]: row["check_bits"] for row in csv.DictReader(run(f"{wish} --csv").splitlines())} == bits
    assert ["fire", bits["fire"]] in [line.split()[:2] for line in run(wish).splitlines()]


@pytest.mark.slow
def test_compare_shows_what_evaluate_finds_for_the_faults(run):
    faults = "--faults any:2=3 --faults block:1x4"
    wish = f"compare --array 12x12 --errors box:1x2 {faults}"
    records = {record["code"]: record for record in json.loads(run(f"{wish} --json"))["codes"]}
    run("design --array 12x12 --errors box:1x2 --family fire -o fire.json")
    evaluated = json.loads(run(f"evaluate fire.json {faults} --json"))
    assert (records["fire"]["faults"], records["fire"]["total"]) == (evaluated["faults"], evaluated["total"])
    assert records["fire"]["faults_silent"] == evaluated["total"]["silent"] > 0
    assert records["BCH"]["faults_silent"] is None
    assert f"{evaluated['total']['flagged']:.1%}" in run(wish)
    assert "cannot read" in run("compare --array 12x12 --errors box:1x2 --faults any", status=2)


@pytest.mark.slow
def test_a_sweep_is_printed_and_plotted(run):
    sweep = "evaluate page.json --sweep ber=1e-4:1e-2:3 --frames 300"
    points = json.loads(run(f"{sweep} --json --plot curves.png"))["points"]
    assert [point["ber"] for point in points] == [1e-4, 1e-3, 1e-2]
    assert points[0]["tiles_clean"] > points[1]["tiles_clean"] > points[2]["tiles_clean"]
    assert all(point["raw_ber"] == pytest.approx(point["ber"], rel=0.4) for point in points)
    rows = list(csv.DictReader(run(f"{sweep} --csv").splitlines()))
    assert [int(row["flagged"]) for row in rows] == [point["flagged"] for point in points]
    assert "3,600 tiles" in run(sweep)
    assert (np.asarray(Image.open("curves.png").convert("RGB")) == (0, 0x9E, 0x73)).all(axis=2).sum() > 100


def test_lone_clusters_of_the_model_are_corrected_and_larger_ones_are_not(run):
    def point(flags):
        return json.loads(run(f"evaluate code.json --density 1e-5 --frames 100000 {flags} --json"))["points"][0]

    own, larger = point(""), point("--clusters patterns:111/111/111")
    assert own["corrected"] > 100 and own["flagged"] + own["miscorrected"] < 3
    assert larger["flagged"] > 100


def test_maps_are_studied_and_replayed(run, tmp_path):
    (tmp_path / "maps.csv").write_text("frame,row,col\n0,1,1\n0,2,2\n1,5,5\n2,0,0\n2,9,9\n")
    assert "--errors box:2x2 --max-weight 2 covers 100.0%" in run("evaluate --maps maps.csv")
    assert "--errors box:1x1 covers 75.0%" in run("evaluate --maps maps.csv --cover 70%")
    document = json.loads(run("evaluate code.json --maps maps.csv --json"))
    assert [(shape["pattern"], shape["count"]) for shape in document["maps"]["shapes"]] == [("1", 3), ("10/01", 1)]
    assert [document["points"][0][key] for key in ("frames", "corrected", "flagged")] == [3, 2, 1]


def test_show_draws_the_cluster_the_check_cells_and_the_colours(run):
    code = load("code.json")
    _, cluster, checks, colours = run("show code.json").split("\n\n")
    assert cluster.splitlines()[1:] == [" # #"] * 2
    drawn = np.array([line.split() for line in checks.splitlines()[1:]]) == "#"
    assert [(row + 12 - len(drawn), column) for row, column in np.argwhere(drawn)] == code.check_cells
    numbers = np.array([line.split() for line in colours.splitlines()[1:]], int)
    assert (numbers == code.locator.colours.of(np.indices((12, 12)))).all()
    assert "the 12 tiles by number" in run("show page.json")


@pytest.mark.slow
def test_show_draws_a_volume_as_slices_in_text_and_pictures(run, tmp_path):
    save(design("6x6x6", "lee:1", "lattice"), "volume.json")
    assert " plane 0    plane 1    plane 2\n . . .      . # .      . . .\n" in run("show volume.json")
    run("show volume.json -o volume.svg")
    run("show page.json -o page.png")
    assert ElementTree.parse("volume.svg").getroot().tag.endswith("svg")
    assert "plane 2" in (tmp_path / "volume.svg").read_text()
    assert (np.asarray(Image.open("page.png").convert("RGB")) == (0xD5, 0x5E, 0)).all(axis=2).sum() > 1000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("generate page.json --io word -o rtl", "a page is many"),
        ("compare --array 16x16", "both --array and --errors"),
        ("compare page.json --array 16x16", "already fixes --array"),
        ("compare --array 16x16 --errors box:2x2 --effort 0", "--effort"),
        ("evaluate", "name a code file"),
        ("evaluate --maps code.json --ber 0.1", "needs a code"),
        ("evaluate code.json --maps absent.csv", "cannot read"),
        ("evaluate code.json --ber 2", "from 0 to 1"),
        ("evaluate code.json --ber nan", "must be a number"),
        ("evaluate code.json --frames 0", "--frames"),
        ("evaluate code.json --clusters box:2x2=0", "above 0"),
        ("evaluate code.json --sweep heat=1,2", "cannot read --sweep"),
        ("evaluate code.json --sweep ber=0:0.1:3", "geometric"),
        ("evaluate code.json --sweep ber=0.1 --ber 0.1", "no place"),
        ("evaluate code.json --plot curves.png", "--sweep"),
        ("show code.json -o code.gif", ".png or .svg"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(run, tmp_path, line, cause):
    assert cause in run(line, 2)
    assert {path.name for path in tmp_path.iterdir()} == {"page.json", "code.json"}
