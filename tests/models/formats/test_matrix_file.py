"""The forms of a file for `--parity-check`."""

import json
import logging
import re

import numpy as np
import pytest

from clusterecc.models import InputError, design
from clusterecc.models.formats.alist import alist_lines
from clusterecc.models.formats.matrix_file import read_parity_check

# An extended Hamming code, with its check cells last.
ROWS = [0x1B, 0x2D, 0x4E, 0x87]
MATRIX = [[row >> cell & 1 for cell in range(8)] for row in ROWS]


def alist(matrix):
    return "".join(alist_lines([np.flatnonzero(row) for row in matrix], len(matrix[0])))


ENCODER = """// Made with the seed 0x1234
module encoder (input [3:0] d, output [7:0] q);
  assign q[3:0] = d;
  assign q[5] = ^(d & 4'hD);
  assign q[4] = ^(d & 4'hB);
  /* assign q[6] = ^(d & 4'hF); */
  assign q[6] = ^(4'b1110 & d);
  assign q[7] = ^(d & 8'h07);
endmodule
"""
DECODER = "".join(f"s[{k}] = ^((q ^ 8'hA0) & 8'h{row:X});\nfix[{k}] = s == 4'h{k};\n" for k, row in enumerate(ROWS))
FORMS = {
    "an alist": "# a title\n" + alist(MATRIX).replace("\n", " # sizes\n\n# weights\n", 1) + "# the end",
    "an alist with the rows first": alist(np.transpose(MATRIX)),
    "masks with bit k": "The checks\n0x1B\n0X2d # second\n\n8'h4e\n0b1000_0111\n",
    "masks": "const uint8_t masks[4] = {\n  0x1bu, 0x2du,\n  0x4eu, 0x87u\n};\n",
    "masks with": "1B\n2D\n4E\n87\n",
    "the last 4": "c0 = 0xB\nc1 = 0xD\nc2 = 0xE\nc3 = 0x7\n",
    "leave out the check cells": ENCODER,
    "inverts some check bits": DECODER,
    "as JSON": '// made by hand\n{ "s": "HSC"\n, "G": [[1]]\n, "H": ' + json.dumps(MATRIX) + "\n}\n",
    "JSON": json.dumps(MATRIX),
    "rows of 0 and 1": "From the polynomial 0xB\n" + "\n".join("".join(map(str, row)) for row in MATRIX),
}


@pytest.fixture
def read(tmp_path, caplog):
    def read(text, cells=8):
        (tmp_path / "checks").write_text(text)
        with caplog.at_level(logging.INFO, "clusterecc"):
            return list(read_parity_check(tmp_path / "checks", (cells,)).rows)

    return read


@pytest.mark.parametrize("said", FORMS)
def test_the_content_decides_and_is_named(read, caplog, said):
    assert read(FORMS[said]) == ROWS and said in caplog.text


def test_an_overall_parity_may_cover_the_other_check_cells(read):
    assert read("0xB 0xD 0xE 0x7F") == [*ROWS[:3], 0xFF]


def test_the_code_encodes_as_the_masks_say(tmp_path):
    (tmp_path / "encoder.sv").write_text(ENCODER)
    code = design(8, "any:1", detect="any:2", parity_check=tmp_path / "encoder.sv")
    assert code.encode(np.eye(4, dtype=np.uint8))[:, 4:].T.tolist() == [row[:4] for row in MATRIX]


@pytest.mark.parametrize(
    ("text", "choice"), [("0x1B 0x2D 0x4E 0x87", 0), ("0xB 0xD 0xE 0x7", 1), ("0xB 0xD 0xE 0x7F", 1)]
)
def test_masks_for_another_array_name_the_right_one(read, text, choice):
    with pytest.raises(InputError, match="none of its masks checks cell") as refusal:
        read(text, 20)
    assert read(text, int(re.findall(r"--array (\d+)", refusal.value.remedy)[choice]))[:3] == ROWS[:3]


def test_masks_that_fill_the_array_with_data_get_a_warning(read, caplog):
    assert read("0xB 0xD 0xE 0x7", 4) == [0xB, 0xD, 0xE, 0x7] and "give --array 8" in caplog.text
    assert read("0xB 0xD 0xE 0x7", 8) == ROWS


def test_bare_digits_are_a_doubt_whose_advice_works(read):
    with pytest.raises(InputError, match=r"hex or in decimal.*'d85"):
        read("\n".join(map(str, ROWS)))
    assert read("\n".join(f"'d{row}" for row in ROWS)) == ROWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0x1B\n2D\n0x4E\n0x87\n", "line 2, '2D', holds no mask"),
        ("1B\n0x2D\n0x4E\n0x87\n", "line 1, '1B', holds no mask"),
        ("0x1B\n0x2G\n0x4E\n0x87\n", "line 2 holds '0x2G'"),
        ("0x1B\n0x12D\n", "line 2 has 9 bits"),
        ("0xF3\n0x31\n", "checks cell 2"),
        ("11011a00\n10110b00\n", "line 1 holds"),
        ('{"s": "BCH", "k": 4}', 'no matrix under the key "H"'),
        ('{"H": [[1, 0]', "not one whole document"),
        ('{"H": "rows"}', "shaped"),
        (alist(MATRIX) + "1 two\n", "line 17"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
