"""The yard file and `--set`, as every command that reads a yard takes them."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from models.yard.errors import InputError

if TYPE_CHECKING:
    from models.readers.yard_file import YardFile

YARD_HELP = "the yard file, or a saved result.json for its yard with the recommended timetable"


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a dotted key of the yard for this run, such as costs.empty_slot=3, or load=1.2 to scale all "
        "arrivals; null removes a key; may repeat",
    )


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    from models.yard.editing.values import parse_set

    return parse_set(arguments.set)


def read_yard(arguments: argparse.Namespace, **flags: Any) -> "YardFile":
    """`flags` are the top-level keys that have a flag of their own, with None where it was not given."""
    from models.readers.yard_file import read_yard_file
    from models.yard.parsing import revise

    if arguments.yard is None:  # `--replay LOG YARD`: the flag has taken every word
        if len(arguments.replay or ()) < 2:
            raise InputError("The yard file is missing: give its name after the command.")
        arguments.yard = Path(arguments.replay.pop())
    changed, given = overrides(arguments), {key: value for key, value in flags.items() if value}
    if both := given.keys() & changed:
        raise InputError(f"{min(both)} is given by --set and by its own flag: keep one of the two.")
    file = read_yard_file(arguments.yard).edited(changed)
    return replace(file, yard=revise(file.yard, **given)) if given else file
