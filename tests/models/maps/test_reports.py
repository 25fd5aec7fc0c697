"""The logs that other programs write: memory testers, the kernel, and rowhammer-tester."""

import json

import pytest

from clusterecc.models import InputError
from clusterecc.models.maps.error_maps import read_maps
from clusterecc.models.maps.reading import MapOptions

MEMTESTER = """memtester version 4.5.1 (64-bit)
pagesizemask is 0xfffffffffffff000
Loop 1/2:
  Stuck Address       : ok
  Solid Bits          : \b\b\b\btesting   3FAILURE: 0x00000000 != 0x00000006 at offset 0x00000010.
FAILURE: 0x00000000 != 0x00000006 at offset 0x00000010.
Loop 2/2:
FAILURE: 0x00000001 != 0x8000000000000001 at physical address 0x00000018.
"""
MEMTEST86 = """2031-03-01 10:00:00 - Starting pass #1 (of 2)
2031-03-01 10:00:01 - [MEM ERROR - Data] Test: 3, CPU: 1, Address: 104, Expected: FFFFFFFF, Actual: FFFFFFFE
2031-03-01 10:00:02 - Finished pass #1 (of 2)
10:00:03 - [MEM ERROR - Data] Test: 11, CPU: 0, Address: 200, Expected: 0000000000000000, Actual: 0000000200000000
"""
MEMTEST86_PLUS = """pCPU  Pass  Test  Failing Address        Expected          Found
----  ----  ----  ---------------------  ----------------  ----------------
  3      0    4   000000000108 (0KB)     ffffffffffffffff  fffffffffffffffb
\x1b[14;1H  1      1    6   000140000000 (5.00GB)\x1b[14;42H0000000000000000  0000000100000000
"""
OLD_MEMTEST86_PLUS = """Tst  Pass   Failing Address          Good       Bad     Err-Bits  Count CPU
---  ----  -----------------------  --------  --------  --------  ----- ----
  5     0  00000200010 -     2.0MB  ffffffff  fffffeff  00000100      1   0
"""
ADDRESS_ONLY = "[9.1] EDAC MC0: 1 CE memory read error on DIMM_A1 (channel:0 slot:0 page:0x12 offset:0x40 grain:32)\n"
BY_FIRMWARE = "[9.2] EDAC MC0: 1 CE Single-bit ECC on DIMM_A1 (node:0 rank:{} bank:2 row:7 col:3 bit_pos:{} page:0x9)\n"
BY_DRIVER = (
    "kernel: EDAC MC{}: 1 CE memory read error on CPU_0 (channel:0 Row:0x1{} Column:0x8 Bank:0x3 BankGroup:0x1)\n"
)
ZYNQ = (
    "EDAC MC0: 1 CE DDR ECC error type:CE Row 7 Bank 2 BankGroup Number {} Block Number 3 Bit Position: 4 Data: 0x10 "
    "on mc#0csrow#0channel#0 (csrow:0 channel:0 page:0x0)\n"
)
U_BOOT = "Pattern {0}  Writing...  Reading...\nMem error @ 0x00000110: found {0}, expected 00000004\n"
STRESSAPPTEST = (
    "Hardware Error: miscompare on CPU 1(0x2) at 0x7f00(0x{}:DIMM Unknown): "
    "read:0x0000000000000010, reread:0x0000000000000010 expected:0x0000000000000000\n"
)
NO_EDAC = "{1}[Hardware Error]:   node: 0 card: 1 rank: 0 bank: 2 row: 7 column: 3 bit_position: 4\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "test.log").write_text(text, encoding)
        return read_maps(tmp_path / "test.log", MapOptions(**options))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("text", "read_as", "cells"),
    [
        (MEMTESTER, "memtester log of 64-bit", [[0, 2, 1], [0, 2, 2], [1, 3, 63]]),
        ("FAILURE: 0x00000000 != 0x00000100 at offset 0x00000014.", "memtester log of 32-bit", [[0, 5, 8]]),
        ("FAILURE: 0x00000000 != 0x00000100 at offset 0x00000015.", "addresses count words", [[0, 21, 8]]),
        (MEMTEST86, "MemTest86 log of 32-bit", [[0, 0x41, 0], [1, 0x81, 1]]),
        (MEMTEST86_PLUS, "Memtest86+ log of 64-bit", [[0, 0x21, 2], [1, 0x28000000, 32]]),
        (OLD_MEMTEST86_PLUS, "Memtest86+ log of 32-bit", [[0, 0x80004, 8]]),
        (BY_FIRMWARE.format(0, 4) + BY_FIRMWARE.format(1, 5), "EDAC log of 72-bit", [[0, 7, 220], [1, 7, 221]]),
        (BY_FIRMWARE.format(0, 4) + NO_EDAC, "EDAC", [[0, 7, 220]]),
        (NO_EDAC, "EDAC", [[0, 7, 220]]),
        (ZYNQ.format(0) + ZYNQ.format(1), "EDAC", [[0, 7, 220], [1, 7, 220]]),
        (U_BOOT.format("00000005") + U_BOOT.format("00000000"), "U-Boot", [[0, 0x44, 0], [1, 0x44, 2]]),
        (STRESSAPPTEST.format(80) + STRESSAPPTEST.format(0), "stressapptest", [[0, 16, 4], [0, 0xFE0, 4]]),
        ("memtester version 4.5.1\nLoop 1/1:\n  Stuck Address       : ok\nDone.\n", "memtester", []),
    ],
    ids=range(13),
)
def test_the_format_gives_the_words(read, text, read_as, cells, encoding):
    maps = read(text, encoding)
    assert read_as in maps.read_as and (maps.cells.tolist(), maps.warnings) == (cells, ())


def test_errors_may_follow_many_other_lines(read):
    assert len(read("2031-03-01 09:00:00 - Reading SPD, 12 bytes\n" * 10_000 + MEMTEST86).cells) == 2


def test_a_tester_s_words_can_be_laid_out_anew(read):
    maps = read(MEMTESTER, word_bits=8, words_per_row=16)
    assert (maps.cells.tolist(), maps.repeated_rows) == ([[0, 1, 1], [0, 1, 2], [1, 1, 127]], 1)


def test_a_title_that_names_a_tester_is_only_a_title(read):
    assert read("From MemTest86 V10 and EDAC\n3,4\n5,6\n").cells.tolist() == [[0, 3, 4], [0, 5, 6]]


def test_errors_that_name_no_cell_are_counted(read):
    maps = read(MEMTESTER + "FAILURE: possible bad address line at offset 0x00000400.\n")
    assert len(maps.cells) == 3 and "left out 1 error" in maps.warnings[0]
    maps = read(ADDRESS_ONLY + BY_DRIVER.format(0, 0) + BY_DRIVER.format(0, 1) + BY_DRIVER.format(1, 1))
    assert maps.cells.tolist() == [[0, 16, 8], [0, 17, 8], [1, 17, 8]]
    assert "no bit" in maps.warnings[0] and "left out 1 error" in maps.warnings[1]


def test_older_drivers_print_hex_with_no_mark(read):
    line = "EDAC MC0: 1 CE memory read error on CPU_0 (socket:0 imc:0 rank:1 bg:3 ba:1 row:{} col:10)\n"
    assert read(line.format("1f") + line.format("20")).cells.tolist() == [[0, 31, 16], [0, 32, 16]]


def summary(*attacks):
    named = {f"pair_{k}_{k + 2}": {"hammer_row_1": k, "errors_in_rows": rows} for k, rows in enumerate(attacks)}
    return json.dumps({"50000": {"read_count": 50000, **named}}, indent=4)


def test_each_attack_of_rowhammer_tester_is_a_frame(read):
    text = summary({"9": {"row": 9, "col": {"8": [3, 100]}, "bitflips": 2}}, {})
    maps = read(text)
    assert (maps.frames, maps.cells.tolist()) == (2, [[0, 9, 8 * 128 + 3], [0, 9, 8 * 128 + 100]])
    assert read(text, word_bits=256).cells[0, 2] == 8 * 256 + 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ADDRESS_ONLY, "EDAC log, which names no cells"),
        ("EDAC MC0: CE page 0x12, offset 0x40, grain 8, syndrome 0x5b, row 2, channel 0\n", "names no cells"),
        ("[1.0] EDAC MC0: Giving out device to module skx_edac\n", "names no cells"),
        ("Loop 1:\nFAILURE: possible bad address line at offset 0x00000400.\n", "memtester log names no cells"),
        ("[MEM ERROR - ECC Errors] Test: 4, (Chan,Slot): (0,1), ECC Corrected: yes\n", "MemTest86 log names no cells"),
        (MEMTESTER + "FAILURE: 0x00000000 != 0x000", "line 9.*cut short"),
        (MEMTEST86[:-5], "line 4.*cut short"),
        (summary({"9": {"row": 9, "bitflips": 2}}), "rowhammer-tester summary names no cells"),
        ("Bit-flips for row    9: 2\n", "names no cells.*--log-dir"),
        ('{"cells": 3}', "JSON that names no cells"),
        ("[[1, 2], [3, 4]]", "a list in JSON"),
        (summary({})[:-3], "not one whole document"),
    ],
    ids=range(12),
)
def test_a_log_that_cannot_serve_says_why(read, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    assert "--columns" not in str(refusal.value)
