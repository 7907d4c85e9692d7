"""What every command shares: its flags, its exit status and its JSON. Imports stay light so that --help is instant."""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from contextvars import ContextVar
from math import isfinite
from typing import Any

from models.cli.start_up import keep_exit_short, keep_start_up_short
from models.cli.streams import Stream, safe_streams
from models.report.text import one_line
from models.version import __version__
from models.yard.errors import DaiyaError, InputError

INTERRUPTED = 130
DEFAULT_TIME_LIMIT = 60.0

_output: ContextVar[Stream] = ContextVar("output")


class _Once(argparse.Action):
    """A flag that holds one value. The last is used, so that a script may override its own, but never in silence."""

    _is_given = False

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if self._is_given and (earlier := getattr(namespace, self.dest)) != value:
            dropped, used = _as_typed(earlier), _as_typed(value)
            tell(f"warning: {flag} takes one value and is repeated, so {used} is used and {dropped} is not.")
        self._is_given = True
        setattr(namespace, self.dest, value)


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_as_typed, value))
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def new_parser(name: str, description: str) -> argparse.ArgumentParser:
    # Abbreviations are off, or a later flag could break a script that relied on one.
    parser = argparse.ArgumentParser(prog=f"daiya {name}", description=description, allow_abbrev=False)
    parser.register("action", None, _Once)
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
    print(json.dumps(document, indent=2, allow_nan=False), file=_output.get(), flush=True)


def tell(text: str) -> None:
    """One line on standard error, unwrapped so that a path in it can be copied."""
    print(one_line(text), file=sys.stderr)


def run(parser: argparse.ArgumentParser, job: Callable[[argparse.Namespace], int], argv: Sequence[str] | None) -> int:
    """Parse, run the job, and return the exit status."""
    keep_start_up_short()
    with safe_streams() as output:
        try:
            arguments = parser.parse_args(argv)
        except SystemExit:  # after --help, --version or a wrong flag
            if _is_delivered(output):
                raise
            return InputError.exit_status
        _output.set(output)
        # Under --json only print_json reaches standard output, whatever a library may have to say.
        with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
            status = _explained(job, arguments)
        status = status if _is_delivered(output) else status or InputError.exit_status
    keep_exit_short(status)
    return status


def _explained(job: Callable[[argparse.Namespace], int], arguments: argparse.Namespace) -> int:
    """Turn what a user can cure into one message and its exit status."""
    try:
        return job(arguments)
    except DaiyaError as error:
        heading, has_list, faults = str(error).partition(":\n  ")  # a file's faults have a line each
        tell(f"error: {heading}{':' if has_list else ''}")
        for fault in faults.split("\n  ") if has_list else ():
            tell(f"  {fault}")
        return error.exit_status
    except MemoryError:
        tell("error: Out of memory. Use a coarser grid, fewer trains or a shorter horizon.")
    except OSError as error:
        if error.filename is None:
            raise
        tell(f"error: Cannot use {error.filename}: {error.strerror}. Check the path.")
    except KeyboardInterrupt:
        tell("Interrupted before there was an answer.")
        return INTERRUPTED
    return InputError.exit_status


def _is_delivered(output: Stream) -> bool:
    output.flush()
    if output.loss:
        tell(f"error: Cannot write the answer to standard output: {output.loss}. Send it somewhere else.")
    return not output.loss
