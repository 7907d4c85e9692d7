"""`--out DIR`, as the commands share it. Imports stay light so that --help is instant."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from models.cli import command
from models.yard.errors import Notice

if TYPE_CHECKING:
    from models.api.solutions import AnySolution

_FILES = "report.html, result.json, timetables.csv and timetables.xlsx"


def add_out(parser: argparse.ArgumentParser, files: str = _FILES) -> None:
    parser.add_argument("--out", type=_folder, metavar="DIR", help=f"write {files} into this folder")
    parser.add_argument("--full", action="store_true", help="print the detail too, after the briefing")


def _folder(text: str) -> Path:
    if not text:  # as from an unset shell variable; Path would make it the current folder
        raise argparse.ArgumentTypeError("the name is empty: give a folder")
    return Path(text)


def check_out(arguments: argparse.Namespace) -> None:
    """Call before solving, so that a wrong folder costs no time."""
    if arguments.out:
        from models.report.export.folder import check_folder

        check_folder(arguments.out, _inputs(arguments))


def _inputs(arguments: argparse.Namespace) -> list[Path]:
    return [arguments.yard, *map(Path, vars(arguments).get("replay") or ())]


def deliver(
    solution: "AnySolution",
    notices: Sequence[Notice],
    arguments: argparse.Namespace,
    name: str,
    flags: Mapping[str, Any],
) -> int:
    """Print the answer, write the files if asked, and return the exit status. If one fails, the other still happens."""
    from models.report.terminal.console import show_warnings
    from models.report.terminal.solution import show

    solution = replace(solution, warnings=(*notices, *solution.warnings))
    try:
        if arguments.json:
            command.print_json(solution.to_dict())
        else:
            show(solution.core, in_full=arguments.full)
        show_warnings(solution.warnings)
    finally:
        finished = not arguments.out or _write(solution, arguments, name, flags)
    return 0 if finished and not solution.interrupted else command.INTERRUPTED


def _write(solution: "AnySolution", arguments: argparse.Namespace, name: str, flags: Mapping[str, Any]) -> bool:
    """False after Ctrl-C."""
    try:
        command.tell(f"Writing the report into {arguments.out} ...")
        from models.report.export.folder import write_results
        from models.report.terminal.console import progress

        with progress() as listener:
            document, inputs = solution.to_dict(), _inputs(arguments)
            page = write_results(solution.core, document, arguments.out, name, flags, inputs, listener)
    except KeyboardInterrupt:
        command.tell(f"Interrupted: some files in {arguments.out} are missing or out of date.")
        return False
    command.tell(f"Open {page}. Beside it are result.json, timetables.csv and timetables.xlsx.")
    return True
