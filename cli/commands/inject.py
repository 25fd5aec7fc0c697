import argparse

from ...models import InputError
from ...models.formats.container import inject_file
from ...models.formats.page_file import photograph_page_file
from ...models.text import counted, parse_integer
from ..arguments.camera import CAMERA_FLAGS, add_camera_arguments, camera_from, flag_of
from ..arguments.coded_files import add_file_arguments, code_for_files, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--seed", default=0, metavar="S", help="seeds the errors (default 0)")
    add_camera_arguments(parser, "with --pages: the camera model that photographs them")


def run(args: argparse.Namespace) -> None:
    seed = parse_integer(args.seed, "--seed", low=0)
    code = code_for_files(args)
    if args.pages:
        pages = photograph_page_file(code, args.source, args.target, camera_from(args), seed)
        tell(args, f"wrote {args.target}: the camera model's {counted(pages, 'image')}")
        return
    for name in CAMERA_FLAGS:
        if getattr(args, name) is not None:
            raise InputError(f"{flag_of(name)} is for the camera model, which photographs pages", "Add --pages")
    frames = inject_file(code, args.source, args.target, seed=seed)
    where = " in every tile" if code.tile_count > 1 else ""
    tell(args, f"wrote {args.target}: {counted(frames, 'frame')}, each with an error{where}")
