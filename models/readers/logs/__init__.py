"""Read an arrival log, however a person or a spreadsheet saved it."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from models.readers.logs.options import LogOptions
from models.yard.errors import InputError

if TYPE_CHECKING:
    from models.yard.traffic.log import ArrivalLog

__all__ = ["LogOptions", "LogPaths", "read_log"]

LogPaths = str | PathLike[str] | Iterable[str | PathLike[str]]
"""One file, or several that make one log."""


def read_log(path: LogPaths, options: LogOptions | None = None, *, timetabled: bool = False) -> "ArrivalLog":
    """Read a CSV, text or spreadsheet log. Raises `InputError`, naming the flag that helps, rather than guess.

    `timetabled` also looks for each row's planned time and train, as naming the column of either does.
    """
    from models.readers.logs.reader import read  # NumPy loads here, so that --help need not wait for it

    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if not paths:
        raise InputError("The list of logs is empty: name at least one file.")
    options = options or LogOptions()
    return read(paths, options, timetabled or bool(options.planned_column or options.train_column))
