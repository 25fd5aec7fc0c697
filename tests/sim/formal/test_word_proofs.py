"""The proofs of the word cores' handshake and address."""

import pytest

from clusterecc.hdl import generate
from clusterecc.models import design
from clusterecc.sim import prove

pytestmark = pytest.mark.slow


def failed_claims(folder):
    results = prove(folder)
    assert not any(result.undecided for result in results)
    return " ".join(result.claim for result in results if not result.proven)


@pytest.mark.once
@pytest.mark.parametrize(
    ("role", "value", "options"),
    [
        ("decoder", "1'b1", {"no_initial_values": True}),
        ("decoder", "valid_i", {"no_initial_values": True}),
        ("encoder", "1'b0", {"no_initial_values": True, "reset": "async", "reset_active": "low"}),
        ("encoder", "valid_i", {"no_initial_values": True}),
        ("decoder", r"\2 && enable_i", {}),
    ],
)
def test_a_stuck_or_early_valid_fails(tmp_path, damage, role, value, options):
    generate(design("7", "any:1"), tmp_path, io="word", pipeline=2, **options)
    damage(tmp_path / f"ecc_{role}.v", r"(assign valid_o = )([^;]+);", rf"\g<1>{value};")
    assert "valid_o is valid_i" in failed_claims(tmp_path)


@pytest.fixture(scope="module")
def addressed():
    return design("N", "any:1", detect="any:2", data_bits=8, address_bits=4)


@pytest.mark.once
@pytest.mark.parametrize("options", [{"pipeline": 1, "no_initial_values": True}, {}, {"pipeline": 5}])
def test_the_address_is_proven(tmp_path, addressed, options):
    generate(addressed, tmp_path, io="word", **options)
    results = prove(tmp_path)
    assert all(result.proven for result in results) and any("wrong address" in result.claim for result in results)


@pytest.mark.thorough
def test_cores_that_both_ignore_an_address_bit_fail(tmp_path, addressed):
    """They still agree with each other, so all that is written comes back."""
    generate(addressed, tmp_path, io="word")
    for source in tmp_path.glob("ecc_*coder.v"):
        source.write_text(source.read_text().replace("address_i[3]", "1'b0"))
    failed = failed_claims(tmp_path)
    assert "wrong address" in failed and "the model's codeword" in failed and "is removed" not in failed


@pytest.mark.thorough
def test_a_decoder_that_keeps_some_of_the_last_address_fails(tmp_path, addressed, damage):
    generate(addressed, tmp_path, io="word", pipeline=5)
    damage(tmp_path / "ecc_decoder.v", r"<= address_i;", "<= address_i ^ address;")
    assert "is removed" in failed_claims(tmp_path)
