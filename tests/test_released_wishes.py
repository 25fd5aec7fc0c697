"""A released wish gives the same code for ever, and its modules the same ports. The pins come from that release."""

import json
import re
from pathlib import Path

import pytest

from clusterecc.cli.main import main

pytestmark = pytest.mark.slow
PINS = [
    pin
    for path in sorted(Path(__file__).with_name("fixtures").glob("wishes-*.json"))
    for pin in json.loads(path.read_text())
]


def ports(path):
    """Each as direction:name:bits."""
    head = path.read_text().partition(");")[0]
    declared = re.findall(r"(input|output) +wire (?:\[(\d+):0\] )?(\w+)", head)
    return " ".join(f"{direction[0]}:{name}:{int(top or 0) + 1}" for direction, top, name in declared)


@pytest.mark.once(0, 1, 3, 4, 8, 12, 13)
@pytest.mark.parametrize("pin", PINS, ids=lambda pin: pin["wish"])
def test_the_code_and_the_ports_stay(pin, tmp_path):
    code = tmp_path / "code.json"
    assert main(["design", "-q", *pin["wish"].split(), "-o", str(code)]) == 0
    assert json.loads(code.read_text())["fingerprint"] == pin["fingerprint"]
    for number, (line, modules) in enumerate(pin["cores"].items()):
        command, *flags = line.split()
        folder = tmp_path / str(number)
        assert main([command, "-q", str(code), *flags, "-o", str(folder)]) == 0
        assert {module: ports(folder / f"{module}.v") for module in modules} == modules
