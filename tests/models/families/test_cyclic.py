import json
from pathlib import Path

import brute
import numpy as np
import pytest
from amaranth.lib.crc import Algorithm

from clusterecc.models import CollisionError, InputError, Status, design

# Blocks and sectors from other people's software and drives. They are not ours to ship.
OUTSIDE_VECTORS = Path(__file__).parents[4] / "shared" / "vectors.json"


def test_crc_40_gsm_check_value():
    code = design(72 + 40, "box:17", "cyclic", poly=0x10004820009, xor_out=2**40 - 1, bit_order="msb")
    assert code.encode_bytes(b"123456789") == b"123456789" + bytes.fromhex("d4164fc646")


@pytest.mark.parametrize("poly", [0x00A00805, 0x140A0445])
def test_check_bytes_match_amaranths_crc(poly):
    message = bytes(range(200))
    settings = {"initial_crc": 0x12345678, "reflect_input": False, "reflect_output": False, "xor_output": 0xA5}
    crc = Algorithm(crc_width=32, polynomial=poly, **settings)(8).compute(message)
    code = design(8 * 204, "box:11", "cyclic", poly=1 << 32 | poly, init=0x12345678, xor_out=0xA5, bit_order="msb")
    assert code.encode_bytes(message) == message + crc.to_bytes(4)


@pytest.mark.parametrize("flags", [{}, {"poly": 0x782F | 1 << 16, "init": 0xFFFF}, {"poly": 0x24E5}])
def test_decoding_is_exact(flags):
    brute.assert_decodes_exactly(design(88, "box:5", "cyclic", **flags))


@pytest.mark.parametrize(
    ("length", "poly", "burst"), [(224, 0x10004820009, 17), (4144, 0x100A00805, 11), (4144, 0x1140A0445, 12)]
)
def test_the_longest_correctable_burst(length, poly, burst):
    assert design(length, f"box:{burst}", "cyclic", poly=poly).check_cells[-1] == (length - 1,)
    with pytest.raises(CollisionError):
        design(length, f"box:{burst + 1}", "cyclic", poly=poly)


@pytest.mark.skipif(not OUTSIDE_VECTORS.exists(), reason="the outside vectors are not here")
@pytest.mark.parametrize(
    ("name", "burst", "order"), [("gsm_xcch", 17, "lsb"), ("dec_rd54_hdc9224", 11, "msb"), ("wd1003", 12, "msb")]
)
def test_real_blocks_are_reproduced_and_corrected(name, burst, order):
    entry = json.loads(OUTSIDE_VECTORS.read_text())[name]
    width, rng = entry["width"], np.random.default_rng(0)
    for vector in entry["vectors"]:
        message, parity = bytes.fromhex(vector["message"]), bytes.fromhex(vector["parity"])
        flags = {"poly": 1 << width | int(entry["poly"], 16), "init": entry["init"], "xor_out": entry["xorout"]}
        code = design(8 * len(message) + width, f"box:{burst}", "cyclic", bit_order=order, **flags)
        bit_order = "little" if order == "lsb" else "big"
        cells = np.unpackbits(np.frombuffer(code.encode_bytes(message), np.uint8), bitorder=bit_order)
        assert np.packbits(cells[-width:]).tobytes() == parity
        assert vector.get("codeword_bits") in (None, "".join(map(str, cells)))
        for start in (0, rng.integers(len(cells) - burst), len(cells) - burst):
            damaged = cells.copy()
            damaged[start : start + burst] ^= 1
            payload, status = code.decode_bytes(np.packbits(damaged, bitorder=bit_order).tobytes())
            assert (payload, status.tolist()) == (message, [Status.CORRECTED])


@pytest.mark.parametrize(
    ("array", "flags", "cause"),
    [("8x8", {}, "1D array"), ("64", {"poly": "0x20a"}, "constant term"),
     ("64", {"poly": 0x20B, "init": 512}, "--init"),
     ("8", {"poly": 0x20B}, "no data bits"), ("64", {"bit_order": "middle"}, "lsb or msb")],
)  # fmt: skip
def test_refusals(array, flags, cause):
    with pytest.raises(InputError, match=cause):
        design(array, "line:2", "cyclic", **flags)
