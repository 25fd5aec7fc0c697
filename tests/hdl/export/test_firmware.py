"""What firmware gets: the C codec, the register map in SystemRDL, and a preloaded memory."""

import ctypes
import subprocess

import numpy as np
import pytest
from systemrdl import RDLCompiler

from clusterecc.cli.main import main
from clusterecc.hdl import generate, generate_controller
from clusterecc.hdl.controller.registers import REGISTERS
from clusterecc.models import InputError, design, save
from clusterecc.models.errors.lists import NO_CELL
from clusterecc.models.errors.sampling import random_errors

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-ffreestanding", "-nostdlib"]


@pytest.mark.once(0, 1, 6)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "errors", "flags"),
    [
        ("39", "any:1", {"detect": "any:2", "invert": True}),
        ("6x9", "box:2x2", {"family": "fire", "guard_bits": 3}),
        ("160", "block:40", {"check_bits": 82}),
        ("2x16", "block:2x2+any:2", {}),
        ("3x5", "patterns:11,1/1", {"family": "spectral", "count": 2, "wrap": True}),
        ("60", "box:4", {"family": "cyclic", "max_weight": 2}),
        ("39", "any:1", {"detect": "any:2", "address_bits": 16}),
        ("72", "block:8", {"count": 2}),
        ("160", "block:40", {"check_bits": 82, "address_bits": 64, "invert": True}),
    ],
)
def test_the_c_codec_agrees_with_the_model_bit_for_bit(tmp_path, array, errors, flags):
    code = design(array, errors, **flags)
    generate(code, tmp_path, name="boot", io="word")
    subprocess.run(
        ["gcc", *STRICT, "-O1", "-shared", "-fPIC", "-o", "codec.so", "boot_codec.c"], cwd=tmp_path, check=True
    )
    codec = ctypes.CDLL(str(tmp_path / "codec.so"))
    rng = np.random.default_rng(0)

    def octets(bits):
        return np.packbits(bits.ravel(), bitorder="little").tobytes()

    def argument(address):
        kind = ctypes.c_uint64 if code.address_bits > 32 else ctypes.c_uint32
        return [kind(address)] if code.address_bits else []

    statuses = set()
    for number, cells in enumerate(random_errors(code.errors, 600, rng)):
        data = rng.integers(0, 2, code.data_bits)
        address = int.from_bytes(rng.bytes(8)) % (1 << code.address_bits)
        frame = code.encode(data, address)
        word = ctypes.create_string_buffer(code.frame_bytes)
        codec.boot_encode(octets(data), word, *argument(address))
        assert word.raw == octets(frame)
        frame.ravel()[cells[cells != NO_CELL]] ^= number > 0
        frame.ravel()[rng.choice(frame.size, number % 3, replace=False)] ^= 1
        address ^= bool(code.address_bits and number % 5 == 4) << (code.address_bits // 2)
        wanted = code.decode(frame, address)
        word.raw = octets(frame)
        decoded = ctypes.create_string_buffer(len(octets(data)))
        assert codec.boot_decode(word, decoded, *argument(address)) == wanted.status
        assert (word.raw, decoded.raw) == (octets(wanted.frames), octets(wanted.data))
        statuses.add(int(wanted.status))
    assert statuses == {0, 1, 2}


def test_systemrdl_compiles_to_the_same_map(tmp_path, capsys):
    generate_controller(design("6x9", "box:2x2", "fire"), tmp_path, tiles=300)
    compiler = RDLCompiler()
    compiler.compile_file(str(tmp_path / "ecc_registers.rdl"))
    top = compiler.elaborate().top
    assert not capsys.readouterr().err
    assert top.get_child_by_name("MEMORY").size == 1200
    for register in REGISTERS:
        is_pattern = register.fields[0].bits is None
        node = top.get_child_by_name(register.name + "_0" * is_pattern)
        assert node.absolute_address == 0x800 + register.offset
        found = [(f.low, f.width, f.get_property("reset"), f.is_sw_readable, f.is_sw_writable) for f in node.fields()]
        assert found == [
            (f.low, f.bits or 32, f.reset, "read" in f.access.value, "write" in f.access.value) for f in register.fields
        ]
    assert top.get_child_by_name("ERROR_PATTERN_1").fields()[0].width == 54 - 32


def test_the_wishbone_datasheet_has_what_b4_asks_for(tmp_path):
    generate_controller(design("6x9", "box:2x2", "fire"), tmp_path, tiles=3, bus="wishbone")
    text = (tmp_path / "datasheet.md").read_text()
    assert all(
        fact in text for fact in ("B4, SLAVE", "granularity", "little-endian", "counts 32-bit words", "aborted write")
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(13), "--tiles 4"),
        (b"", "is empty"),
        (b"\x7fELF\x01\x01", "objcopy -O binary"),
        (b":0400000001020304F2\r\n:00000001FF\r\n", "Intel HEX"),
        (b"00000013\n0010009g\n" + b"00000013\n" * 9, "line 2"),
        (None, "image.bin"),
    ],
)
def test_a_bad_preload_writes_nothing(tmp_path, capsys, content, cause):
    save(design("6x9", "box:2x2", "fire"), tmp_path / "tile.json")
    if content is not None:
        (tmp_path / "image.bin").write_bytes(content)
    flags = ["--tiles", "3", "--preload", str(tmp_path / "image.bin"), "-o", str(tmp_path / "out")]
    assert main(["controller", str(tmp_path / "tile.json"), *flags]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_bursts_are_for_wishbone(tmp_path):
    with pytest.raises(InputError, match="is for Wishbone"):
        generate_controller(design("6x9", "box:2x2", "fire"), tmp_path, tiles=3, bursts=True)
