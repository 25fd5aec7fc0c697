"""Dumps of whole memories: their content decides how they are read."""

import shutil
import subprocess

import numpy as np
import pytest

from clusterecc.models import InputError
from clusterecc.models.maps.error_maps import read_maps
from clusterecc.models.maps.reading import MapOptions

# The wrong bits, counted through the memory's bytes from the lowest bit of the first.
FLIPS = [8 * 70 + 2, 8 * 71 + 1, 8 * 333 + 0, 8 * 511 + 2]


def memory(pattern, flips=FLIPS, size=512):
    octets = bytearray(pattern * (size // len(pattern)))
    for flip in flips:
        octets[flip // 8] ^= 1 << flip % 8
    return bytes(octets)


def words(octets, size):
    return [octets[low : low + size][::-1].hex() for low in range(0, len(octets), size)]


def flips(maps):
    return (maps.cells[:, 1] * maps.word_bits + maps.cells[:, 2]).tolist()


@pytest.fixture
def read(tmp_path):
    def read(content, name, word_bits, written, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_maps(tmp_path / name, MapOptions(word_bits=word_bits, written=written, **options))

    return read


@pytest.mark.parametrize("name", ["ram.bin", "ram.txt", "ram"])
@pytest.mark.parametrize("byte", [0x00, 0xFF, 0x55, 0xAA, 0x33, 0x66, 0x0A, 0x20])
def test_the_name_does_not_matter(read, name, byte):
    # One flip leaves the digits, so that no file is both kinds.
    wanted = [7, *FLIPS]
    octets = memory(bytes([byte]), wanted)
    written = hex(0x0101 * byte)
    assert flips(read(octets, name, 16, written)) == wanted
    for joint in "\n", "\r\n", " ", "":
        for encoding in "ascii", "utf-16":
            text = joint.join(words(octets, 2)) + "\n"
            maps = read(text.encode(encoding), name, 16, written)
            assert (flips(maps), maps.warnings) == (wanted, ()) and "hex dump" in maps.read_as


def test_a_memory_may_start_like_another_file(read):
    assert flips(read(b"\xff\xfe" + b"\xff" * 62, "ram", 8, "0xff")) == [8]
    assert len(read(b"\x1f\x8b" + bytes(62), "ram.bin", 8, "0").cells) == 9


def test_a_wrong_byte_may_be_a_line_break(read):
    assert len(read(b"U" * 63 + b"\n", "ram", 8, "0x55").cells) == 6


def test_varied_digits_are_text_under_any_name(read, tmp_path):
    (tmp_path / "before").write_bytes(memory(bytes(range(256)), []))
    assert flips(read(memory(bytes(range(256))).hex(), "ram.bin", 8, str(tmp_path / "before"))) == FLIPS


@pytest.mark.parametrize("mark", [":", " ="])
def test_what_debuggers_list(read, mark):
    text = f"20000000{mark} 00000000 00000000\n20000008{mark} 00000000 00000100\n"
    assert flips(read(text, "ram.txt", 32, "0")) == [104]


def test_bytes_that_are_also_digits_are_a_doubt(read):
    octets = memory(b"3")
    with pytest.raises(InputError, match=r"0x33 is also the hex digit 3.*--dump raw or --dump text"):
        read(octets, "ram.dat", 8, "0x33")
    assert flips(read(octets, "ram.dat", 8, "0x33", dump="raw")) == FLIPS
    assert "256 8-bit words" in read(octets, "ram.dat", 8, "0x33", dump="text").read_as
    named = read(octets, "ram.img", 8, "0x33")
    assert flips(named) == FLIPS and "only its name" in named.warnings[0]


def test_the_pattern_settles_digits_with_no_break(read):
    assert flips(read(memory(b"f", [0, 81]), "ram.txt", 8, "0x66")) == [0, 81]
    assert flips(read(memory(b"\xff").hex(), "ram.bin", 8, "0xff")) == FLIPS
    assert flips(read(memory(b"0").hex(), "ram.bin", 8, "0x30")) == FLIPS
    bits = "".join(f"{byte:08b}" for byte in memory(b"\x55"))
    assert flips(read(bits, "ram.txt", 8, "0x55")) == FLIPS
    with pytest.raises(InputError, match="--radix 2 or --radix 16"):
        read("0" * 63 + "1", "ram.txt", 8, "0")
    assert flips(read("0" * 63 + "1", "ram.txt", 8, "0", radix=2)) == [56]
    assert flips(read("0" * 63 + "1", "ram.txt", 8, "0", radix=16)) == [248]
    assert flips(read("fff" * 9 + "ffe", "ram.txt", 12, "0xfff")) == [108]


LISTINGS = {
    "xxd": [8, 32],
    "xxd -g1": [8, 16, 64],
    "xxd -a -u": [8],
    "xxd -g1 -c32": [8],
    "xxd -b": [8],
    "xxd -p": [8],
    "xxd -e": [32],
    "hexdump": [8, 16, 32],
    "hexdump -C": [8, 16, 32],
    "hexdump -x": [8],
    "hexdump -v -C": [8],
    "od -t x1": [8],
    "od -x": [8, 16],
    "od -A x -t x1z": [8],
    "od -A d -t x4": [8, 32],
}


@pytest.mark.parametrize("command", LISTINGS)
@pytest.mark.parametrize("byte", [0x00, 0x33, 0x7C, 0x23])
def test_what_the_real_tools_list(read, command, byte):
    if not shutil.which(command.split()[0]):
        pytest.skip("the tool is not installed")
    for bits in LISTINGS[command]:
        # The last line is short, and for bytes so is its last group.
        size = 512 + (1 if bits == 8 else bits // 8)
        wanted = [*FLIPS, 8 * size - 6]
        octets = memory(bytes([byte]), wanted, size)
        listing = subprocess.run(command.split(), input=octets, capture_output=True, check=True).stdout
        maps = read(listing, "ram.txt", bits, hex(int.from_bytes(bytes([byte]) * (bits // 8))))
        assert flips(maps) == wanted and f"of {8 * size // bits} " in maps.read_as


def test_a_star_repeats_a_line(read):
    listing = "0000000 5555 5555\n*\n0000010 5554 5555\n*\n0000018 0055\n0000019\n"
    maps = read(listing, "ram.txt", 8, "0x55")
    assert flips(maps) == [8 * 0x10, 8 * 0x14] and "of 25 8-bit words" in maps.read_as


def test_the_byte_order_is_stated_or_shown_by_the_pattern(read):
    octets = b"\x12\x34" * 7 + b"\x12\x35"
    maps = read(octets, "ram.bin", 16, "0x1234")
    assert flips(maps) == [112] and "big-endian" in maps.read_as
    assert flips(read(b"\xff" * 15 + b"\xfe", "ram.bin", 16, "0xffff")) == [120]
    assert flips(read(b"\xff" * 15 + b"\xfe", "ram.bin", 16, "0xffff", byte_order="big")) == [112]
    assert "Check --written" in read(octets, "ram.bin", 16, "0x1234", byte_order="little").warnings[0]


def test_titles_comments_and_byte_addresses(read):
    text = "RAM after run 3\n/* bank 0 */ @10 ffff // the first\nfffe\n"
    assert flips(read(text, "ram.hex", 16, "0xffff")) == [16 * 0x11]
    assert flips(read(text, "ram.hex", 16, "0xffff", byte_addresses=True)) == [16 * 9]


@pytest.mark.parametrize("before", [np.random.default_rng(0).bytes(512), b"A line of prose.\nYou know it.   " * 16])
def test_two_dumps_of_different_forms(read, tmp_path, before):
    after = memory(before)
    (tmp_path / "before.bin").write_bytes(before)
    (tmp_path / "text.bin").write_text("\n".join(words(before, 4)))
    (tmp_path / "halves.hex").write_text(" ".join(["@40", *words(before[256:], 4), "@0", *words(before[:256], 4)]))
    for written in "before.bin", "text.bin", "halves.hex":
        assert flips(read(after, "after.bin", 32, str(tmp_path / written))) == FLIPS


@pytest.mark.parametrize(
    ("content", "bits", "cause"),
    [
        ("ffff\nffgf\nffff\n", 16, "line 2 holds 'ffgf'"),
        ("xxxx\nffff\n", 16, "line 1 holds 'xxxx'"),
        ("f" * 200 + "g" + "f" * 199 + "\n", 16, "holds 'g' among its hex digits"),
        ("f" * 202 + "\n", 16, "not whole words of 4"),
        (b"\xff" * 7, 16, "7 bytes are not whole words of 2"),
        (b"\xff" * 8, 12, "does not fit in 12 bits"),
        ("0000: ffffffff ffffffff  ........\n0008: ffffffff ffffffff  ........\n", 8, "--word-bits 32.*xxd -g1"),
        (":10000000FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00\n:00000001FF\n", 8, "Intel HEX.*objcopy -I ihex"),
        ("0000000 ffff ffff\n*\nffffffff0 ffff ffff\n", 8, "too many bytes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_dump_is_refused_with_its_cause(read, content, bits, cause):
    with pytest.raises(InputError, match=cause):
        read(content, "ram.bin", bits, "0xff")


LONG = 100_000


@pytest.mark.parametrize("written", [None, "0xffff"])
@pytest.mark.parametrize(
    "text",
    [
        "f" * LONG + "z\n",
        "ffff\n" + "f" * LONG + "\n",
        "0000: " + "f" * LONG + "\n",
        "f" * LONG + ": ff\n0: ff\n",
        "address,read,written\n0x" + "f" * LONG + ",1,0\n",
        "address,read,written\n1," + "a" * LONG + "z,0\n",
        "row,col,fail\n1,1," + "y" * LONG + "\n",
        "row,col\n1,1" + ",000" * LONG + "\n",
        "#..#\n" + "q" * LONG + "\n#..#\n",
        "FAILURE: 0x" + "f" * LONG + "\n",
    ],
    ids=lambda text: text[:24],
)
def test_no_message_quotes_more_than_a_line(read, tmp_path, text, written):
    with pytest.raises(InputError) as refusal:
        read(text, "log.txt", 16, written)
    assert len(refusal.value.cause) < len(str(tmp_path)) + 200
