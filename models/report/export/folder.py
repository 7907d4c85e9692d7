"""The folder that `--out` writes. docs/report.md describes each file."""

import json
import os
import platform
import shlex
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from models.report.export.csv_file import write_csv
from models.report.export.files import check_file, write_text
from models.report.export.lock import sole_writer
from models.report.export.sheets import runs_sheet, workbook_sheets
from models.report.export.workbook import write_workbook
from models.report.figures.backend import load_matplotlib
from models.results.solution import YardSolution
from models.version import __version__
from models.yard.errors import InputError

FILES = ("result.json", "timetables.csv", "timetables.xlsx", "report.html")
_LIBRARIES = ("numpy", "scipy", "pyomo", "highspy")  # those that can change a result


def check_folder(folder: Path, inputs: Sequence[Path] = (), names: Sequence[str] = FILES) -> None:
    """Refuse a folder that cannot take the files, and leave nothing behind."""
    for name in names:
        check_file(folder / name, inputs)


def write_results(
    solution: YardSolution,
    document: Mapping[str, Any],
    folder: Path,
    command: str,
    flags: Mapping[str, Any],
    inputs: Sequence[Path] = (),
    progress: Callable[[str], None] | None = None,
) -> Path:
    """`document` is the solution's JSON."""
    run = run_record(solution, command, flags)
    document, runs = {**document, "run": run}, runs_sheet(solution)
    writers: tuple[Callable[[Path], None], ...] = (
        lambda path: write_text(path, json.dumps(document, indent=2, allow_nan=False) + "\n"),
        lambda path: write_csv(path, runs.headers, runs.rows),
        lambda path: write_workbook(path, workbook_sheets(solution, runs)),
        lambda path: write_text(path, _page(solution, run, progress)),
    )
    write_files(folder, dict(zip(FILES, writers, strict=True)), inputs, progress)
    return folder / FILES[-1]


def write_files(
    folder: Path,
    writers: Mapping[str, Callable[[Path], None]],
    inputs: Sequence[Path],
    progress: Callable[[str], None] | None = None,
) -> None:
    """By name. A file that cannot be written, as when Excel holds it open, does not stop the others."""
    check_folder(folder, inputs, list(writers))
    failures = []
    with sole_writer(folder):
        for name, write in writers.items():
            if progress:
                progress(f"writing {name}")
            try:
                write(folder / name)
            except InputError as error:
                is_stale = os.path.lexists(folder / name)
                failures.append(f"{error} The {name} there is an earlier run's." if is_stale else str(error))
    if failures:
        raise InputError(" ".join(failures) + (" The other files are written." if len(failures) < len(writers) else ""))


def run_record(solution: YardSolution, command: str, flags: Mapping[str, Any]) -> dict[str, Any]:
    """What it takes to repeat the run."""
    return {
        "command": command,
        "flags": {flag: value for flag, value in flags.items() if value is not None},
        "yard": solution.yard.to_dict(),
        "versions": _versions(),
    }


def _page(solution: YardSolution, run: Mapping[str, Any], progress: Callable[[str], None] | None) -> str:
    load_matplotlib()
    from models.report.html.page import render

    return render(solution, run, command_line(run), progress)


def command_line(run: Mapping[str, Any]) -> str:
    words = ["daiya", run["command"], "yard.json"]
    for flag, value in run["flags"].items():
        option = "--group" if flag == "groups" else f"--{flag.replace('_', '-')}"
        if flag == "replay":
            words += [option, *value]
        elif isinstance(value, dict):
            words += [word for name, own in value.items() for word in (option, f"{name}={_flag_text(own)}")]
        else:
            words += [option, _flag_text(value)]
    return shlex.join(words)


def _flag_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else f"{value:.15g}"


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"daiya": __version__, "python": platform.python_version(), **libraries}
