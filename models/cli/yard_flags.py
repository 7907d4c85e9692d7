"""The yard file and `--set`, as every command that reads a yard takes them."""

import argparse
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from models.yard.errors import InputError

if TYPE_CHECKING:
    from models.readers.yard_file import YardFile

YARD_HELP = "the yard file, or a saved result.json for its yard with the recommended timetable"
_SHORT_FOR = {"moves": "changes.max_moved", "max_shift": "changes.max_shift_minutes"}


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a dotted key of the yard for this run, such as costs.empty_slot=3, or load=1.2 to scale all "
        "arrivals; null removes a key; may repeat",
    )


def add_max_shift(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-shift", type=_minutes, metavar="MIN", help="move no train by more than MIN minutes")


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _minutes(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (minutes := float(text)) < inf:
            return minutes
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of minutes from 0 up")


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    from models.yard.editing.values import parse_set

    changed = parse_set(arguments.set)
    for flag, key in _SHORT_FOR.items():
        if (value := vars(arguments).get(flag)) is not None:
            if key in changed:
                raise InputError(f"{key} is given by --set and by its own flag: keep one of the two.")
            changed[key] = value
    return changed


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
