"""Write a first yard file, with notes on its keys, or a copy of one of the made-up examples."""

import argparse
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from models.cli import command
from models.readers.examples import STARTER, example, examples
from models.report.export.files import whole_file
from models.report.text import one_line
from models.yard.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("init", __doc__)
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="never overwritten (default: yard.json; a table or the schema keeps its own name)",
    )
    parser.add_argument("--example", default=STARTER, metavar="NAME", help=f"one of {', '.join(examples())}")
    return command.run(parser, _init, argv)


def _init(arguments: argparse.Namespace) -> int:
    source = example(arguments.example)
    is_yard = source.suffixes == [".json"]
    target = arguments.file or Path("yard.json" if is_yard else source.name)
    if os.path.lexists(target):
        raise InputError(f"{target} exists, and is never overwritten: give another name, as `daiya init FILE`.")
    with whole_file(target) as scratch:
        shutil.copyfile(source, scratch)
    if arguments.json:
        command.print_json({"file": str(target), "example": arguments.example})
    else:
        print(f"Wrote {one_line(str(target))}.{_next_steps(shlex.quote(one_line(str(target)))) if is_yard else ''}")
    return 0


def _next_steps(file: str) -> str:
    return f""" Its numbers are made up: put in your own. Then:

  daiya solve {file} --out first
  daiya solve {file} --set load=0.9 --out second
  daiya compare first/result.json second/result.json

Each folder has a report.html to open. Here the second is for 10% fewer cars."""


if __name__ == "__main__":
    sys.exit(main())
