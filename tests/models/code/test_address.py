"""`--address-bits`: the check bits cover an address that is not stored."""

import json
import re
from functools import cache
from itertools import combinations

import brute
import numpy as np
import pytest

from clusterecc.cli.main import main
from clusterecc.models import InputError, Page, Status, decode, design, encode, load, save
from clusterecc.models.page.tiling import Tiling


@cache
def secded(data_bits=32, **flags):
    return design("N", "any:1", detect="any:2", data_bits=data_bits, **flags)


def random_data(code, *batch):
    return np.random.default_rng(0).integers(0, 2, (*batch, code.data_bits))


def assert_flags_wrong_addresses(code):
    """By the matrix and a table of all errors, and then by the decoder."""
    bits = [1 << bit for bit in range(code.address_bits)]
    wrong = [*bits, *(first | second for first, second in combinations(bits, 2))]
    home = 0x5A5A_C3C3_0FF0_9669 % (1 << code.address_bits)
    elsewhere = [home ^ flips for flips in wrong]
    data = random_data(code)
    word = code.encode(data, home)
    columns = brute.columns_of(code.matrix())
    used = {0, *(brute.syndrome(columns, error) for error in brute.errors_of(code.errors))}
    for other in code.encode(np.tile(data, (len(wrong), 1)), elsewhere):
        assert brute.syndrome(columns, map(tuple, np.argwhere(other != word))) not in used
    decoded = code.decode([word] * len(wrong), elsewhere)
    assert (decoded.status == Status.UNCORRECTABLE).all() and (decoded.frames == word).all()
    errors = brute.frames_with(code.array, list(brute.errors_of(code.errors)))
    decoded = code.decode(word ^ errors, home)
    assert (decoded.status == Status.CORRECTED).all() and (decoded.frames == word).all()
    assert (decoded.data == data).all() and code.decode(word, home).status == Status.CLEAN


@pytest.mark.parametrize(
    ("data_bits", "address_bits", "check_bits"), [(32, 16, 7), (32, 63, 7), (64, 64, 8), (8, 15, 5), (8, 1, 5)]
)
def test_secded_takes_the_address_in_its_own_check_bits(data_bits, address_bits, check_bits):
    code = secded(data_bits, address_bits=address_bits)
    assert (code.data_bits, code.check_bits, code.address_bits) == (data_bits, check_bits, address_bits)
    assert (code.matrix() == secded(data_bits).matrix()).all()
    assert_flags_wrong_addresses(code)


def test_a_perfect_code_takes_the_fewest_more_check_bits():
    assert design(15, "any:1").check_bits == 4
    code = design(15, "any:1", address_bits=15)
    assert code.check_bits == 5
    assert_flags_wrong_addresses(code)


@pytest.mark.slow
@pytest.mark.once(0, 1)
@pytest.mark.parametrize(
    ("array", "errors", "family", "flags"),
    [
        ("6x9", "box:2x2", "fire", {}),
        ("15", "box:2", "cyclic", {"poly": "0x35", "xor_out": 3}),
        ("4x19", "box:2x2", "lattice", {"guard_bits": 2}),
        ("12x12", "box:2x2", "bbzs", {}),
        ("12x12", "box:2x2", "colouring", {}),
        ("12x12", "box:2x2", "locator", {}),
        ("12x12", "lee:1", "lee-transform", {}),
        ("9x9", "line:2", "two-burst", {}),
        ("9x9", "line:3", "line-burst", {}),
        ("9x9", "cross:1", "pair-cross", {"max_weight": 2}),
        ("9x9", "semicross:1", "pair-semicross", {"max_weight": 2}),
        ("7x9", "patterns:11,1/1", "spectral", {"wrap": True}),
        ("2x20", "block:2x2", "matrix", {}),
        ("44", "any:2", "auto", {"check_bits": 13}),
    ],
)
def test_every_exact_family_takes_an_address(tmp_path, array, errors, family, flags):
    save(design(array, errors, family, address_bits=12, **flags), tmp_path / "code.json")
    assert_flags_wrong_addresses(load(tmp_path / "code.json"))


def test_the_share_of_silent_addresses_is_that_of_all_addresses():
    for code in secded(address_bits=10), secded(address_bits=6), design(21, "any:1", address_bits=5):
        everywhere = np.arange(1, 1 << code.address_bits)
        status = code.decode([code.encode(random_data(code))] * len(everywhere), everywhere).status
        assert code.info()["silent_addresses"] == pytest.approx((status != Status.UNCORRECTABLE).mean())
    assert secded(address_bits=6).silent_addresses == 0


def test_secded_flags_three_wrong_address_bits_too():
    code = secded(address_bits=16)
    wrong = [sum(1 << bit for bit in bits) for bits in combinations(range(16), 3)]
    assert (code.decode([code.encode(random_data(code))] * len(wrong), wrong).status == Status.UNCORRECTABLE).all()


def test_stuck_words_are_uncorrectable_at_every_address():
    code = secded(64, address_bits=10, invert=True)
    assert code.check_bits == 8
    for level in 0, 1:
        assert (code.decode(np.full((1024, 72), level), np.arange(1024)).status == Status.UNCORRECTABLE).all()
    assert_flags_wrong_addresses(code)
    with pytest.raises(InputError, match="Give --invert to `design`"):
        secded(64, address_bits=10).inverted()


def test_the_hardware_is_told_the_same_cells():
    code = secded(address_bits=16)
    word = encode(code, np.zeros(32), 0xBEEF)
    assert sum(int(bit) << cell for cell, bit in enumerate(word)) == code.address_cells(0xBEEF) != 0
    assert decode(code, word, 0xBEEF).status == Status.CLEAN


def test_bytes_count_their_addresses_up_and_wrap():
    code = secded(address_bits=3)
    payloads = np.random.default_rng(0).bytes(4 * 11)
    data = np.unpackbits(np.frombuffer(payloads, np.uint8), bitorder="little").reshape(11, 32)
    frames = code.encode_bytes(payloads, 6)
    assert frames == np.packbits(code.encode(data, np.arange(6, 17) % 8), axis=1, bitorder="little").tobytes()
    decoded, status = code.decode_bytes(frames, 6)
    assert decoded == payloads and not status.any()
    assert (code.decode_bytes(frames, 7)[1] == Status.UNCORRECTABLE).all()


@pytest.mark.parametrize("raw", [[], ["--raw"]])
def test_a_file_is_a_memory_image_whose_frames_cannot_change_places(tmp_path, monkeypatch, capsys, raw):
    monkeypatch.chdir(tmp_path)
    code = secded(address_bits=16)
    save(code, "code.json")
    # It takes several batches, and more frames than there are addresses.
    data = np.random.default_rng(0).bytes(4 * 70_000)
    (tmp_path / "data").write_bytes(data)
    assert main(["encode", "code.json", "data", "image", *raw]) == main(["inject", "code.json", "image", "hit"]) == 0
    assert main(["decode", "code.json", "hit", "back", *raw]) == 0 and (tmp_path / "back").read_bytes() == data
    frames = np.frombuffer((tmp_path / "image").read_bytes(), np.uint8).reshape(-1, 5).copy()
    assert not code.decode_bytes(frames[20_000].tobytes(), 20_000)[1].any()
    frames[[100, 101]] = frames[[101, 100]]
    (tmp_path / "swapped").write_bytes(frames.tobytes())
    assert main(["decode", "code.json", "swapped", "back", *raw]) == 1
    assert "frame numbers 100, 101" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("columns", "status", "words"),
    [
        (None, 0, "up to two wrong bits of a 4-bit address"),
        (["0x3", "0x1"], 1, "corrected where address bits? .* wrong"),
        (["0x3", "0x5", "0x3"], 1, "clean where address bits 0 and 2 are wrong"),
        (["0x0"], 1, "clean where address bit 0 is wrong"),
        (["0x180"], 2, "more bits than the 7 check cells"),
        ("0x3", 2, "cannot be"),
        ([-3], 2, "at least 0"),
    ],
)
def test_verify_proves_the_columns_of_the_file(tmp_path, capsys, columns, status, words):
    path = tmp_path / "code.json"
    save(secded(address_bits=4), path)
    document = json.loads(path.read_text())
    # Earlier releases read versions 1 and 2 only.
    assert document["version"] == 3 and document["fingerprint"] != secded().fingerprint
    if columns:
        del document["fingerprint"]
        path.write_text(json.dumps(document | {"address_columns": columns}))
    assert main(["verify", str(path)]) == status
    assert re.search(words, "".join(capsys.readouterr()))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"tile": "16x16"}, "a page of tiles has no --address-bits"),
        ({"interleave": "2x2"}, "a page of tiles has no --address-bits"),
        ({"family": "product"}, "product codes have no --address-bits"),
        ({"noise": 0.001}, "product codes have no --address-bits"),
        ({"address_bits": 65}, "from 0 to 64"),
        ({"address_bits": "many"}, "whole number"),
    ],
)
def test_wishes_that_cannot_have_an_address(flags, words):
    with pytest.raises(InputError, match=words):
        design("64x64", "box:2x2", **{"address_bits": 8} | flags)


def test_a_page_refuses_such_a_tile():
    with pytest.raises(InputError, match="the tiles of a page have none"):
        Page(secded(address_bits=4), Tiling.parse(78, 39, None))


def test_too_few_unused_syndromes_come_with_advice_that_works(tmp_path):
    with pytest.raises(InputError, match=r"too few unused syndromes for 8 address bits\. Drop --check-bits"):
        design(15, "any:1", check_bits=4, address_bits=8)
    assert design(15, "any:1", address_bits=8).address_bits == 8
    np.save(tmp_path / "hamming.npy", design(15, "any:1").matrix())
    with pytest.raises(InputError, match="Give --guard-bits 1"):
        design(15, "any:1", parity_check=tmp_path / "hamming.npy", address_bits=8)
    assert_flags_wrong_addresses(
        design(15, "any:1", parity_check=tmp_path / "hamming.npy", address_bits=8, guard_bits=1)
    )
    with pytest.raises(InputError, match="Choose a larger array"):
        design(7, "any:1", address_bits=64)
    assert design(14, "any:1", address_bits=64).data_bits


@pytest.mark.parametrize(
    ("address", "words"),
    [(16, "0 to 15"), (-1, "0 to 15"), (1 << 70, "0 to 15"), (1.0, "whole"), ([1, 2], "do not fit")],
)
def test_bad_addresses(address, words):
    with pytest.raises(InputError, match=words):
        secded(address_bits=4).encode(np.zeros((3, 32)), address)


def test_a_plain_code_takes_no_address():
    with pytest.raises(InputError, match="protects no address"):
        secded().decode(np.zeros(39), 1)
