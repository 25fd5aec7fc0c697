"""Testers' logs of words, and dumps of whole memories."""

from pathlib import Path

import pytest

from clusterecc.models import InputError
from clusterecc.models.maps.error_maps import read_maps
from clusterecc.models.maps.reading import MapOptions

# At the addresses 2 and 26, the words 0x56 and 0xD5 were read where 0x55 was written.
CELLS = [[0, 2, 0], [0, 2, 1], [0, 26, 7]]
MEMORY = bytes({2: 0x56, 26: 0xD5}.get(address, 0x55) for address in range(32))
REAL_LOGS = Path(__file__).parents[4] / "shared" / "outside" / "lelape"


@pytest.fixture
def read(tmp_path):
    def read(text, name="log.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_maps(tmp_path / name, MapOptions(**{"word_bits": 8} | options))

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("addr,got,wrote\n0x02,0x56,0x55\n0x1A,0xD5,0x55\n", {}),
        ("Run 7 of 9\r\nExpected; Actual; Address\r\n85; 86; 2\r\n85; 85; 3\r\n85; 213; 26\r\n", {}),
        ("Address, Content, Pattern\n0b00010,0b01010110,0x55\n0b11010,0b11010101,0x55\n", {}),
        ("address read written\n0002 56 55\n001A D5 55\n", {}),
        ("address,read,written\n2,01010110,01010101\n26,11010101,01010101\n", {}),
        ("address (dec),read (hex),written (hex)\n2,56,55\n26,d5,55\n", {}),
        ("address,read,written\n2h,8'h56,$55\n1Ah,8'b1101_0101,8'd85\n", {}),
        ("0x02,0x56,0x55\n0x1a,0xd5,0x55\n", {}),
        ("A,B,C,D\n55,56,now,2\n55,d5,then,1a\n", {"columns": "written,read,-,address", "radix": 16}),
        ("address,read\n0x2,0x56\n0x1a,0xd5\n", {"written": "0x55"}),
        ("".join(f"{address},{word},85\n" for address, word in enumerate(MEMORY)), {}),
        ("// RAM\n" + MEMORY.hex("\n"), {"written": "0x55"}),
        ("@1a d5 55\n@0 55 55 56\n", {"written": "0x55,0x55"}),
        (f"0000: {MEMORY[:16].hex(' ')}  UUVU\n0010: {MEMORY[16:].hex(' ')}  |UU.U|\n", {"written": "0x55"}),
        (MEMORY, {"written": "0x55", "name": "ram.bin"}),
    ],
)
def test_every_spelling_gives_the_same_cells(read, text, options):
    maps = read(text, **options)
    assert (maps.frames, maps.cells.tolist()) == (1, CELLS)


def test_what_was_written_may_be_a_dump(read, tmp_path):
    (tmp_path / "written.hex").write_text("55\n" * 32)
    assert read(MEMORY.hex(" "), written=str(tmp_path / "written.hex")).cells.tolist() == CELLS


@pytest.mark.parametrize(("interleaved", "columns"), [(False, [16, 17, 23]), (True, [2, 6, 30])])
def test_words_side_by_side(read, interleaved, columns):
    maps = read("addr,read,written\n2,3,0\n26,128,0\n", words_per_row=4, bit_interleaved=interleaved)
    assert maps.cells[:, 1:].tolist() == [[row, column] for row, column in zip((0, 0, 6), columns)]


def test_wide_words_frames_and_repeats(read):
    top = hex(1 << 287)
    maps = read(f"cycle,addr,read,written\n4,1,{top},0\n4,1,{top},0\n5,1,0,0\n6,0,0,1\n", word_bits=288)
    assert (maps.frames, maps.cells.tolist(), maps.repeated_rows) == (3, [[0, 1, 287], [2, 0, 0]], 1)


def test_a_memory_is_cut_into_the_frames_of_a_code(read):
    log = "addr,read,written\n2,3,0\n26,128,0\n"
    assert read(log, array=(4, 8)).cells.tolist() == [[0, 2, 0], [0, 2, 1], [1, 2, 7]]
    assert read(log, array=(8,)).cells.tolist() == [[0, 0], [0, 1], [1, 7]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("address,read,written\n0010,04,00\n", {}, "--radix"),
        ("address,read,written\n10,c4,ff\n", {}, "base of its column address"),
        ("address,read,written\n1,0x100,0\n", {}, "line 2.*8 bits"),
        ("address,read,written\n-1,1,0\n", {}, "line 2"),
        ("address,read,written\n1,0x1g,0\n", {}, "line 2.*'0x1g'"),
        ("address,read\n1,1\n", {}, "--written"),
        ("address,read,written\n1,1,0\n", {"written": "0x0"}, "no place"),
        ("WORD_ADDRESS, STORED_DATA, round\n0x11,0x54,0x55,1\n", {}, "--columns"),
        ("55 56\n", {}, "--written"),
        ("55 56\n", {"written": "55"}, "with its base"),
        ("00: 55 55\n10: 55 55\n", {"written": "0x55"}, "line 2 starts at 10"),
        ("00: 55 55\n*\n", {"written": "0x55"}, "ends with the . of line 2"),
    ],
)
def test_what_is_not_clear_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.skipif(not REAL_LOGS.exists(), reason="the LELAPE logs are not beside the project")
@pytest.mark.parametrize(
    ("name", "options", "cells", "frames"),
    [
        ("FPGA01", {"word_bits": 32}, 142, 1),
        ("FRAM04", {"word_bits": 8}, 3152, 1),
        ("SRAM01", {"word_bits": 8}, 115, 56),
        ("SRAM27", {"word_bits": 8, "columns": "address,read,written,frame"}, 1819, 1),
    ],
)
def test_real_radiation_logs(name, options, cells, frames):
    maps = read_maps(REAL_LOGS / f"Example{name}.csv", MapOptions(**options))
    assert (len(maps.cells), maps.frames) == (cells, frames)


def test_a_log_with_no_row_is_a_clean_frame(read):
    maps = read("address,read,written\n")
    assert (maps.frames, len(maps.cells)) == (1, 0)
