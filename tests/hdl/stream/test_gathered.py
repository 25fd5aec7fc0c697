"""Matrix codes in the streaming cores, in pages and in the controller."""

import pytest
from hardware import SIMULATOR, assert_cosimulates

from clusterecc.hdl import Decoder, generate, generate_controller
from clusterecc.models import InputError, design
from clusterecc.sim import simulate

pytestmark = pytest.mark.slow


@pytest.mark.once(1, 3)
@pytest.mark.parametrize(
    ("array", "errors", "flags", "width", "options"),
    [
        ("4x12", "block:1x4+block:4x1", {"detect": "any:2"}, 12, {}),
        ("22", "any:1", {"detect": "any:2", "invert": True}, 32, {"io": "frame"}),
        ("3x9", "any:2", {"guard_bits": 1}, 5, {}),
        ("3x7", "box:2x2", {"wrap": True}, 14, {"io": "frame"}),
        ("4x7", "block:2x2+line:2", {}, 7, {"no_buffer": True}),
        ("7x22", "block:1x4", {"tile": "2x12", "detect": "any:2"}, 8, {}),
        ("3x14", "any:1", {"tile": "2x7", "count": 2}, 7, {"io": "frame"}),
    ],
)
def test_cores_match_the_model(tmp_path, array, errors, flags, width, options):
    assert_cosimulates(design(array, errors, "matrix", **flags), tmp_path, width, **options)


@pytest.mark.parametrize("width", [1, 12, 24, 48, 64])
def test_the_shortest_frame_keeps_line_rate(width):
    assert Decoder(design("4x12", "block:1x4", "matrix"), width).line_rate


@pytest.mark.thorough
def test_the_controller(tmp_path):
    generate_controller(design("2x22", "block:2x2", detect="any:2"), tmp_path, tiles=8)
    assert [verdict.passed or verdict.message for verdict in simulate(tmp_path, SIMULATOR)] == [True]


def test_what_cannot_be_served_is_refused(tmp_path):
    with pytest.raises(InputError, match="torus"):
        generate(design("3x7", "box:2x2", "matrix", wrap=True), tmp_path, width=7, no_buffer=True)
    with pytest.raises(InputError, match="controller's tile"):
        generate_controller(design("1035", "any:1"), tmp_path, tiles=8)
