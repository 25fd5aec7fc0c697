"""Columns that change the clusters are used, or at least named. Each piece of advice is followed."""

import json
import re
import tracemalloc

import pytest

from clusterecc.cli.main import main
from clusterecc.models.maps import reading
from clusterecc.models.maps.error_maps import read_maps
from clusterecc.models.maps.reading import MapOptions

# Two words that are neighbours, and a third alone.
IN_BYTES = "0x1008,0x10,0\n0x100c,0x10,0\n0x2000,0x1,0\n"


@pytest.fixture
def study(tmp_path, capsys):
    """The frames, wrong cells and clusters, or None if the log is refused; then all that went to stderr."""

    def study(text, flags=""):
        (tmp_path / "log.csv").write_text(text)
        status = main(["evaluate", "--maps", str(tmp_path / "log.csv"), "--json", *flags.split()])
        printed = capsys.readouterr()
        if status:
            return None, printed.err
        record = json.loads(printed.out)["maps"]
        assert all(warning in printed.err for warning in record["files"][0]["warnings"])
        return (record["frames"], record["wrong_cells"], record["clusters"]), printed.err

    return study


def test_addresses_that_count_bytes(study):
    counts, warning = study("addr,got,wrote\n" + IN_BYTES, "--word-bits 32")
    assert counts == (1, 3, 3) and re.search("multiple of 4.*--byte-addresses", warning)
    assert study("addr,got,wrote\n" + IN_BYTES, "--word-bits 32 --byte-addresses") == ((1, 3, 2), "")
    assert study("Byte address,got,wrote\n" + IN_BYTES, "--word-bits 32") == ((1, 3, 2), "")
    assert study(IN_BYTES, "--word-bits 8") == ((1, 3, 3), "")
    unaligned = IN_BYTES + "0x2002,0x1,0\n"
    assert re.search("line 4.*no multiple of 4", study(unaligned, "--word-bits 32 --byte-addresses")[1])
    assert study(unaligned, "--word-bits 32") == ((1, 4, 3), "")
    assert "not whole bytes" in study(IN_BYTES, "--word-bits 39 --byte-addresses")[1]
    assert "--word-bits" in study("row,col\n1,1\n", "--byte-addresses")[1]


@pytest.mark.parametrize("title", ["memory_id", "Socket", "iMC", "node", "slot", "BG", "ChipSelect", "host"])
def test_devices_are_frames(study, title):
    assert study(f"{title},row,col\n0,5,5\n1,5,6\n") == ((2, 2, 2), "")


@pytest.mark.parametrize(
    ("text", "flags", "cells"),
    [("tray,row,col\nA,5,5\nB,5,6\n", "", 2), ("addr,got,wrote,tray\n3,1,0,A\n3,1,0,B\n", "--word-bits 8", 1)],
)
def test_an_unknown_column_that_joins_clusters_gets_a_warning(study, text, flags, cells):
    counts, warning = study(text, flags)
    assert counts == (1, cells, 1) and "unknown column tray" in warning
    as_frames, ignored = re.findall(r"--columns=[\w,-]+", warning)
    assert study(text, f"{flags} {as_frames}") == ((2, 2, 2), "")
    assert study(text, f"{flags} {ignored}") == (counts, "")


@pytest.mark.parametrize(
    "text", ["tray,row,col\nA,5,5\nA,5,6\nB,50,6\n", ",row,col,note\n0,5,5,a\n1,5,6,b\n2,50,6,c\n"]
)
def test_other_columns_get_none(study, text):
    assert study(text) == ((1, 3, 2), "")


def test_a_column_of_bits_needs_the_word_size(study):
    text = "row,col,bit\n2,0,7\n2,1,0\n2,1,6\n"
    counts, refusal = study(text)
    assert counts is None and "--word-bits 8" in refusal
    assert study(text, "--word-bits 8") == ((1, 3, 2), "")
    assert study(text, re.search(r"--columns=\S+", refusal)[0]) == ((1, 2, 1), "")
    assert re.search("line 2.*outside a word of 4 bits", study(text, "--word-bits 4")[1])
    assert "at least 2" in study(text, "--word-bits 8 --bit-interleaved")[1]
    assert study(text, "--word-bits 8 --bit-interleaved --words-per-row 2") == ((1, 3, 2), "")


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("Row,Column,Bit index\n2,3,5\n", [0, 2, 29]),
        ("bank,row,word,DQ\n1,2,3,5\n", [0, 2, 29]),
        ("row,col,expected,actual\n2,3,0x00,0x20\n", [0, 2, 29]),
        ("z,y,x,bit_pos\n1,2,3,5\n", [0, 1, 2, 29]),
        ("address,bit\n0x12,5\n", [0, 18, 5]),
        ("word,bit\n18,5\n", [0, 18, 5]),
        ("row,bit\n18,5\n", [0, 18, 5]),
        ("address,bit,x,y\n18,5,3,2\n", [0, 2, 3]),
        ("address,offset,read,written,bit\n18,7,0x20,0,5\n", [0, 18, 5]),
        ("Address,Word,Pattern,Round\n18,0x20,0x00,1\n", [0, 18, 5]),
        ("address,error mask\n18,0x20\n", [0, 18, 5]),
        ("row,col,read,xor\n2,3,0x75,0x20\n", [0, 2, 29]),
        ("address,read,written,mask\n18,0x20,0,0xff\n", [0, 18, 5]),
        ("WORD_ADDRESS, STORED_DATA, PATTERN\n0x12,0x20,0x00\n", [0, 18, 5]),
    ],
)
def test_ways_to_name_a_bit(tmp_path, text, cells):
    (tmp_path / "log.csv").write_text(text)
    assert read_maps(tmp_path / "log.csv", MapOptions(word_bits=8)).cells.tolist() == [cells]


@pytest.mark.parametrize("text", ["row,col,expected,actual\n2,3,0x00,0x30\n", "row,col,mask\n2,3,0x30\n"])
def test_words_beside_coordinates_are_not_passed_over_in_silence(study, text):
    counts, warning = study(text)
    assert counts == (1, 1, 1) and "--word-bits" in warning
    assert study(text, "--word-bits 8") == ((1, 2, 1), "")


def test_a_log_with_no_header_does_not_pass_for_a_dump(study):
    text = "0x10,0x1\n0x11,0x1\n0x40,0x4\n"
    flags = "--word-bits 32 --written 0"
    counts, refusal = study(text, flags)
    assert counts is None and "rises" in refusal
    assert study(text, f"{flags} {re.search(r'--columns [a-z,]+', refusal)[0]}") == ((1, 3, 2), "")
    assert study(text, f"{flags} --dump text")[0][1] == 7


def test_columns_that_no_row_has(study):
    header = "addr,got,wrote,run\n"
    for rows in "1,3,0\n9,1,0\n", "1,3,0,\n9,1,0,\n":
        assert study(header + rows, "--word-bits 8") == ((1, 3, 2), "")
        assert study(rows, "--word-bits 8 --columns address,read,written,frame") == ((1, 3, 2), "")
    assert re.search("line 2.*3 of the 4", study(header + "1,3,0\n9,1,0,1\n", "--word-bits 8")[1])
    assert study("row,col,bit\n1,3,\n9,1,\n") == ((1, 2, 2), "")
    # Advice to mend a row is no use where every row is alike.
    shifted = "run,addr,got,wrote\n1,3,0\n9,1,0\n"
    assert re.search("wrote, which no row has.*--columns", study(shifted, "--word-bits 8")[1])
    assert study(shifted, "--word-bits 8 --columns address,read,written") == ((1, 3, 2), "")
    assert "--columns names 2 of 3" in study("1,3,0\n", "--columns row,col")[1]


def test_the_last_row_of_a_long_log_may_show_its_base(tmp_path):
    (tmp_path / "log.csv").write_text("addr,got,wrote\n10,11,10\n" + "20,10,10\n" * 40_000 + "2f,1a,1a\n")
    assert read_maps(tmp_path / "log.csv", MapOptions(word_bits=8)).cells.tolist() == [[0, 16, 0]]


@pytest.mark.once
@pytest.mark.parametrize(
    ("row", "options"),
    [("0x{0:08x},0x0000000{1},0x00000000\n", {}), ("0x7,0x1,0x0{0:08}\n", {"columns": "address,read,-"})],
    ids=["sound words", "one cell again and again"],
)
def test_memory_does_not_grow_with_the_rows(tmp_path, monkeypatch, row, options):
    monkeypatch.setattr(reading, "_FEWEST_TO_MERGE", 1000)
    peaks = []
    for count in 25_000, 75_000:
        (tmp_path / "log.csv").write_text("".join(row.format(k, int(k == 7)) for k in range(count)))
        tracemalloc.start()
        maps = read_maps(tmp_path / "log.csv", MapOptions(word_bits=32, written="0" if options else None, **options))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert maps.cells.tolist() == [[0, 7, 0]]
    assert peaks[1] < 1.3 * peaks[0]
