"""Files as pages: the round trip, the format, and everything that can be amiss with a set of images."""

import hashlib
import struct
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from cameras import snapshot

from clusterecc.models import Camera, InputError, Status, decode_pages, design, encode_pages, load
from clusterecc.models.formats.container import encode_file

FIXTURES = Path(__file__).parents[2] / "fixtures"
FOLDER = FIXTURES / "pages-of-light"
DATA = np.random.default_rng(0).bytes(2000)


@cache
def ldpc():
    return load(FOLDER / "ldpc.json")


def share_bytes(code):
    return code.payload_bytes - 29


def hopeless(page):
    return snapshot(page, np.random.default_rng(0), noise=0.4)


def test_released_pages_mean_the_same():
    data = (FIXTURES / "data.bin").read_bytes()
    assert np.array_equal(np.packbits(encode_pages(ldpc(), data), axis=2), np.load(FOLDER / "packed_pages.npy"))
    assert decode_pages(ldpc(), np.load(FOLDER / "images.npy"))[:3] == (data, [], [])


def test_the_format_is_as_the_manual_says(tmp_path):
    def whitened(octets, seed):
        return bytes(a ^ b for a, b in zip(octets, hashlib.shake_128(seed).digest(len(octets))))

    code = ldpc()
    (tmp_path / "data").write_bytes(DATA)
    encode_file(code, tmp_path / "data", tmp_path / "encoded")
    stream = code.decode_bytes((tmp_path / "encoded").read_bytes())[0][: len(DATA) + 29]
    decoded = code.decode(encode_pages(code, DATA))
    assert (decoded.status == Status.CLEAN).all()
    size = share_bytes(code)
    assert len(decoded.data) == -(-len(stream) // size) > 3
    for number, bits in enumerate(decoded.data):
        label = bytes.fromhex(code.fingerprint) + b"\1" + hashlib.sha256(stream).digest()[:4]
        label += struct.pack("<QI", len(stream), number)
        share = stream[number * size :][:size].ljust(size, b"\0")
        rest = share + struct.pack("<I", zlib.crc32(label + share))
        payload = np.packbits(bits, bitorder="little")[: code.payload_bytes].tobytes()
        assert payload == whitened(label, b"clusterecc page") + whitened(rest, label)


def test_any_length_comes_back():
    full = share_bytes(ldpc()) - 29
    for length, count in (0, 1), (1, 1), (full, 1), (full + 1, 2), (full + 5, 2):
        pages = encode_pages(ldpc(), DATA[:length])
        assert len(pages) == count and decode_pages(ldpc(), pages)[:3] == (DATA[:length], [], [])


def test_half_the_pixels_are_lit_whatever_the_data():
    zeros = encode_pages(ldpc(), bytes(2000))
    noise = np.packbits(ldpc().decode(zeros).data, axis=1, bitorder="little")[:, 25 : 25 + share_bytes(ldpc())]
    for data in bytes(2000), b"\xff" * 2000, noise.tobytes()[25:2025]:
        pages = encode_pages(ldpc(), data)
        assert abs(pages.mean(axis=(1, 2)) - 0.5).max() < 0.04 and abs((pages[0] != pages[1]).mean() - 0.5) < 0.06


@pytest.mark.parametrize(
    "wish",
    [
        {"array": "64x128", "family": "ldpc", "rate": 0.75, "tile": "64x64"},
        {"array": "64x96", "errors": "disc:6", "family": "product"},
        {"array": "40x50", "errors": "box:2x2", "family": "fire", "tile": "16x16"},
    ],
    ids=lambda wish: wish["family"],
)
def test_other_codes_and_tilings(wish):
    code = design(**wish)
    pages = encode_pages(code, DATA[:1000])
    pages[:, 20, 20] ^= 1
    decoded = decode_pages(code, Camera(scatter=0.03, blur=0.8, shift=(0.1, 0.2)).photograph(pages))
    assert decoded[:3] == (DATA[:1000], [], []) and all(page.error_rate > 0 for page in decoded.pages)


def test_codes_that_make_no_pages():
    for array, cause in ("12x12", "two sides of 16"), ("2048", "two sides of 16"):
        code = design(array, "box:2x2" if "x" in array else "box:2", "fire")
        with pytest.raises(InputError, match=cause):
            encode_pages(code, b"")


def test_the_error_rate_is_counted_if_read_and_estimated_if_lost():
    pages = encode_pages(ldpc(), DATA)
    noise = np.random.default_rng(1).normal(size=pages.shape) * 0.22
    noise[2] *= 1.7
    truth = ((pages + noise > 0.5) != pages).mean(axis=(1, 2))
    reports = decode_pages(ldpc(), pages + noise).pages
    assert [report.result for report in reports[:4]] == ["read", "read", "lost", "read"]
    assert [report.error_rate for report in reports] == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("gone", [0, 2, 5])
def test_a_missing_or_lost_page_is_named_and_the_others_keep_their_places(gone):
    pages = encode_pages(ldpc(), DATA)
    size = share_bytes(ldpc())
    is_kept = (np.arange(len(DATA)) + 25) // size != gone
    spoilt = pages.copy()
    spoilt[gone] = hopeless(pages[gone])
    for images, fault in (np.delete(pages, gone, 0), "is missing"), (spoilt, f"(image {gone}) is lost"):
        decoded = decode_pages(ldpc(), images)
        assert decoded.faults[0].startswith(f"page {gone} {fault}") and len(decoded.data) == len(DATA)
        is_right = np.frombuffer(decoded.data, np.uint8) == np.frombuffer(DATA, np.uint8)
        assert is_right[is_kept].all()
        assert (is_right[~is_kept].mean() > 0.2) == (images is spoilt)


def test_repeated_and_misplaced_pages_are_named_and_put_right():
    decoded = decode_pages(ldpc(), encode_pages(ldpc(), DATA)[[0, 4, 1, 2, 2, 3, 5]])
    assert decoded[:2] == (DATA, [])
    assert [note.split(":")[0] for note in decoded.notes] == ["page 4 is misplaced", "page 2 is repeated"]


def test_a_page_of_another_file_is_noticed():
    pages = encode_pages(ldpc(), DATA)
    pages[0] = encode_pages(ldpc(), DATA[:-1] + b"?")[0]
    faults = decode_pages(ldpc(), pages).faults
    assert "image 0 is page 0 of another file" in faults[0] and "page 0 is missing" in faults[1]


def test_pages_of_another_code_are_noticed():
    foreign = encode_pages(design("64x64", "disc:6", "product"), DATA)
    for images in foreign, Camera().photograph(foreign[:2]), encode_pages(ldpc(), DATA)[:, ::-1]:
        with pytest.raises(InputError, match="another code, or is mirrored"):
            decode_pages(ldpc(), images)
    decoded = decode_pages(ldpc(), [*encode_pages(ldpc(), DATA), foreign[0]])
    assert decoded.data == DATA and "image 6 is lost: it was written with another code" in decoded.faults[0]


def test_a_valid_codeword_with_wrong_bytes_is_lost():
    pages = encode_pages(ldpc(), DATA)
    pages[1] ^= ldpc().encode(np.arange(ldpc().data_bits) == 1000)
    assert decode_pages(ldpc(), pages).faults[0].startswith("page 1 (image 1) is lost")


def test_exchanged_light_and_dark():
    images = Camera(dust=(8,)).photograph(encode_pages(ldpc(), DATA))
    images[1:] = 255 - images[1:]
    decoded = decode_pages(ldpc(), images)
    assert decoded[:2] == (DATA, []) and "exchanged in 5 images" in decoded.notes[0]


def test_nothing_readable():
    page = encode_pages(ldpc(), b"")[0]
    decoded = decode_pages(ldpc(), [hopeless(page), np.zeros_like(page)])
    assert decoded.data == b"" and len(decoded.faults) == 3 and "shows no cells" in decoded.faults[1]


def test_images_of_another_size():
    for images in np.zeros((2, 128, 128)), np.zeros((64, 64, 3)), [np.zeros((64, 64)), np.zeros((64, 65))]:
        with pytest.raises(InputError, match="a pixel must be a cell"):
            decode_pages(ldpc(), images)
