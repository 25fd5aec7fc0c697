"""The files that `--preload` takes."""

import logging
import shutil
import subprocess

import numpy as np
import pytest

from clusterecc.cli.main import main
from clusterecc.models import InputError, design, save
from clusterecc.models.formats.image_file import read_image

PROGRAM = bytes.fromhex("0df0feca 93000000 00000000 78563412")
WORDS = [0xCAFEF00D, 0x93, 0, 0x12345678]
MIF = """-- a program
WIDTH = 32; DEPTH = 256; % two
lines %
ADDRESS_RADIX = {};
DATA_RADIX = {};
CONTENT
BEGIN
{}
END;
"""
FORMS = {
    "plain": "cafef00d\n00000093\n00000000\n12345678\n",
    "addresses": "/* two\nlines */ @3 1234_5678 // the last\n@0\nCAFE_F00D 93\n",
    "other script": "cafef00d // " + "程序的第一个字" * 9 + "\n93\n0\n12345678",
    "bytes": "@00000000\n0D F0 FE CA 93 00 00 00\n@0000000C\n78 56 34 12\n",
    "wide": "00000093cafef00d\n1234567800000000\n",
    "marked": "0xcafef00d, 0x00000093,\n0x0, 0x12345678\n",
    "binary": "".join(f"{word:032b}\n" for word in WORDS),
    "stated": "#Format=Bin\n" + "".join(f"{byte:08b}\n" for byte in PROGRAM),
    "coe": "; old; new\nMemory_Initialization_Radix = 16; hex\nmemory_initialization_vector =\n"
    "cafef00d,\n93 0,\n12345678;\n; done\n",
    "coe in a line": f"memory_initialization_radix=10; memory_initialization_vector={str(WORDS)[1:-1]}",
    "mif": MIF.format("HEX", "HEX", "[0..FF] : 0;\n0 : CAFEF00D 93; -- two words\n3 : 12345678;"),
    "mif in decimal": MIF.format("UNS", "DEC", "[0..3] : -889262067 147;\n2:0; 3:305419896;\n[4..255] : 0;"),
}


@pytest.fixture
def read(tmp_path, caplog):
    def read(content, name="image.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with caplog.at_level(logging.INFO, "clusterecc"):
            return read_image(tmp_path / name)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_the_content_decides(read, caplog, form):
    for name in "image.bin", "image.hex", "image":
        assert read(FORMS[form], name) == PROGRAM
    assert read(FORMS[form].replace("\n", "\r\n").encode("utf-16")) == PROGRAM
    assert "16 bytes to preload, read as a" in caplog.text


@pytest.mark.parametrize("name", ["image.bin", "image.hex", "image"])
def test_a_binary_is_its_own_bytes(read, caplog, name):
    for content in PROGRAM, b"\xff" * 9, bytes(4), np.random.default_rng(0).bytes(4096):
        assert read(content, name) == content
    assert "warning" not in caplog.text


def test_a_message_is_its_own_bytes_with_a_warning(read, caplog):
    assert read("Boot loader, version 12\n") == b"Boot loader, version 12\n" and "it is text" in caplog.text


def test_a_doubt_is_refused_and_its_advice_works(read, caplog):
    with pytest.raises(InputError, match=r"\.hex for digits.*\.bin for bytes"):
        read("cafef00d")
    assert (read("cafef00d", "a.hex"), read("cafef00d", "a.bin")) == (PROGRAM[:4], b"cafef00d")
    with pytest.raises(InputError, match="#Format=Bin or #Format=Hex"):
        read("00000011\n")
    assert (read("#Format=Bin\n00000011\n"), read("#Format=Hex\n00000011\n")) == (b"\3", b"\x11\0\0\0")
    assert read("1\n22\n") == b"\1\0\0\0\x22\0\0\0" and "do not show their size" in caplog.text
    assert read("01\n22\n") == b"\1\x22"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cafef00d\n0000009g\n00000000\n", "line 2 holds '0000009g'"),
        ("cafef00d\nxxxxxxxx\n00000000\n", "line 2 holds 'xxxxxxxx'"),
        ("@20000000\ncafef00d\n", "0x20000000.*from the memory's start"),
        ("1cafef00d\n100000093\n", "36 bits"),
        (PROGRAM.hex() + "\n", "one wide word, or bytes"),
        ("0000000 f00d cafe 0093 0000\n0000010\n", "hexdump or od"),
        ("00000000  0d f0 fe ca 93 00 00 00  |........|\n", "hexdump or od"),
        ("@F000\n31 40 00 03\nq\n", "TI-TXT"),
        ("memory_initialization_vector=1,2;", "needs memory_initialization_radix"),
        ("memory_initialization_radix=2;\nmemory_initialization_vector=\n01,\n21;", "line 4 holds '21'"),
        ("memory_initialization_radix=16;\nmemory_initialization_vector=\n01;\n21;", "line 4.*after a semicolon"),
        (FORMS["mif"].replace("END;", ""), "CONTENT BEGIN and END"),
        (FORMS["mif"].replace("32", "39"), "WIDTH is 39"),
        (FORMS["mif"].replace("93;", "93"), "line 9.*where an entry belongs"),
        (FORMS["mif"].replace("3 :", "100 :"), "line 10.*DEPTH"),
        (FORMS["mif"].replace("93", "100000093"), "line 9.*does not fit in 32 bits"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_text_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.skipif(not shutil.which("objcopy"), reason="binutils is not installed")
@pytest.mark.parametrize("target", ["ihex", "srec", "verilog"])
def test_what_objcopy_writes_is_read_or_converted_as_advised(tmp_path, target):
    (tmp_path / "program").write_bytes(PROGRAM)
    subprocess.run(["objcopy", "-I", "binary", "-O", target, "program", "IN"], cwd=tmp_path, check=True)
    if target != "verilog":
        with pytest.raises(InputError, match="not the bare bytes") as refusal:
            read_image(tmp_path / "IN")
        subprocess.run(refusal.value.remedy.removeprefix("Get those from ").split(), cwd=tmp_path, check=True)
    assert read_image(tmp_path / ("IN" if target == "verilog" else "OUT")) == PROGRAM


@pytest.mark.slow
def test_a_controller_holds_the_words_and_not_the_characters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(design("6x9", "box:2x2", "fire"), "tile.json")
    written = {}
    for form, content in {"raw": PROGRAM, "mif": FORMS["mif"].encode()}.items():
        (tmp_path / "image").write_bytes(content)
        assert main(["controller", "tile.json", "--tiles", "4", "--preload", "image", "-o", form]) == 0
        written[form] = (tmp_path / form / "ecc_controller.v").read_text()
    assert len(set(written.values())) == 1 and "32'hcafef00d" in written["mif"]
