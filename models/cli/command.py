"""What every command shares: its flags, its exit status and its JSON. Imports stay light so that --help is instant."""

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from math import isfinite
from typing import Any

from models.cli.start_up import keep_start_up_short
from models.report.text import printable
from models.version import __version__
from models.yard.errors import DaiyaError

INTERRUPTED = 130
DEFAULT_TIME_LIMIT = 60.0


def new_parser(name: str, description: str) -> argparse.ArgumentParser:
    # Abbreviations are off, or a later flag could break a script that relied on one.
    parser = argparse.ArgumentParser(prog=f"daiya {name}", description=description, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"daiya {__version__}")
    parser.add_argument("--json", action="store_true", help="print one JSON document and nothing else")
    return parser


def add_time_limit(parser: argparse.ArgumentParser, scope: str = "the whole command") -> None:
    parser.add_argument(
        "--time-limit",
        type=positive,
        default=DEFAULT_TIME_LIMIT,
        metavar="S",
        help=f"seconds for {scope}; then the best timetable so far is used (default: %(default)g)",
    )


def positive(text: str) -> float:
    try:
        if isfinite(value := float(text)) and value > 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def comma_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def run(parser: argparse.ArgumentParser, job: Callable[[argparse.Namespace], int], argv: Sequence[str] | None) -> int:
    """Parse, run the job, and turn a user's error into one message and its exit status."""
    keep_start_up_short()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments = parser.parse_args(argv)
    try:
        status = job(arguments)
        sys.stdout.flush()
        return status
    except DaiyaError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return error.exit_status
    except MemoryError:
        print("error: Out of memory. Use a coarser grid, fewer trains or a shorter horizon.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted before there was an answer.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
