"""The flags of the camera model, and of the channels with soft output."""

import argparse
from typing import Any

from ...models import InputError
from ...models.code.block_code import BlockCode
from ...models.evaluation.channels import Channel
from ...models.evaluation.soft_channels import CameraChannel, GaussianChannel, error_rate_at
from ...models.families.ldpc.soft_input import SoftInput
from ...models.optics.camera import Camera
from ...models.text import parse_number, split_list

_NUMBERS = ("blur", "scatter", "corner_light", "read_noise")
_LISTS = ("shift", "dust")
CAMERA_FLAGS = (*_NUMBERS, *_LISTS)
SOFT_FLAGS = ("snr", "hard", "camera", *CAMERA_FLAGS)
SOFT_SWEEPS = ("snr", *_NUMBERS)


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def add_camera_arguments(parser: argparse.ArgumentParser, title: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group(title)
    group.add_argument("--blur", metavar="B", help=f"the Nyquist aperture over the camera's (default {Camera.blur:g})")
    group.add_argument("--shift", metavar="Y,X", help="pixels down and right; for a negative Y, write --shift=-0.3,0.2")
    group.add_argument("--scatter", metavar="S", help=f"the RMS amplitude of stray light (default {Camera.scatter})")
    group.add_argument("--corner-light", metavar="L", help=f"the light at the corners (default {Camera.corner_light})")
    group.add_argument("--read-noise", metavar="N", help=f"the RMS electronic noise (default {Camera.read_noise})")
    group.add_argument("--dust", metavar="D,...", help="the diameters of the discs of dust on each page")
    return group


def add_soft_channel_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Gaussian noise; for a code with soft input, --ber is Gaussian too")
    group.add_argument("--snr", metavar="DB", help="half the distance of the two levels over the noise, in decibels")
    group.add_argument("--hard", action="store_const", const=True, help="give a soft-input code only hard decisions")
    group = add_camera_arguments(parser, "the camera model and the detector; each flag but --dust implies --camera")
    group.add_argument("--camera", action="store_const", const=True, help="photograph random pages, and detect them")


def camera_from(args: argparse.Namespace) -> Camera:
    settings: dict[str, Any] = {}
    for name in CAMERA_FLAGS:
        if (text := getattr(args, name)) is not None:
            is_list = name in _LISTS
            numbers = tuple(parse_number(item, flag_of(name)) for item in (split_list(text) if is_list else [text]))
            settings[name] = numbers if is_list else numbers[0]
    return Camera(**settings)


def soft_flags_given(args: argparse.Namespace, swept: str | None) -> set[str]:
    return {name for name in SOFT_FLAGS if getattr(args, name) is not None or name == swept}


def softened(args: argparse.Namespace, code: BlockCode, channel: Channel, swept: str | None) -> Channel:
    """The channel with the noise or the camera that the flags add to it."""
    given = soft_flags_given(args, swept)
    has_ber = args.ber is not None or swept == "ber"
    fields = {name: getattr(channel, name) for name in Channel.__dataclass_fields__}
    if given - {"snr", "hard", "dust"}:
        if has_ber or "snr" in given:
            raise InputError("the camera has noise of its own, so --ber and --snr have no place", "Use --read-noise")
        return CameraChannel(**fields, is_hard=bool(args.hard), camera=camera_from(args))
    if has_ber and "snr" in given:
        raise InputError("--snr and --ber both set the noise", "Drop one of the two")
    if args.snr is not None:
        fields["ber"] = error_rate_at(parse_number(args.snr, "--snr"))
    if given - {"hard"} or (has_ber and isinstance(code, SoftInput) and not args.hard):
        return GaussianChannel(**fields, is_hard=bool(args.hard), dust=camera_from(args).dust)
    return channel
