import argparse

from ...models.formats.container import encode_file
from ...models.formats.page_file import encode_page_file
from ...models.text import counted
from ..arguments.coded_files import add_file_arguments, code_for_files, tell

add_arguments = add_file_arguments


def run(args: argparse.Namespace) -> None:
    if args.pages:
        pages = encode_page_file(code_for_files(args), args.source, args.target)
        tell(args, f"wrote {args.target}: {counted(pages, 'page')}")
        return
    frames = encode_file(code_for_files(args), args.source, args.target, raw=args.raw)
    tell(args, f"wrote {args.target}: {counted(frames, 'frame')}")
