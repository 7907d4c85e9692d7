"""Read an arrival log, however a person or a spreadsheet saved it."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from models.readers.logs.options import LogOptions
from models.yard.errors import InputError

if TYPE_CHECKING:
    from models.yard.traffic.log import ArrivalLog

__all__ = ["LogOptions", "LogPaths", "read_log"]

LogPaths = str | PathLike[str] | Iterable[str | PathLike[str]]
"""One file, several that make one log, or a pandas table."""


def read_log(path: LogPaths, options: LogOptions | None = None, *, timetabled: bool = False) -> "ArrivalLog":
    """Read a CSV, text or spreadsheet log. Raises `InputError`, naming the flag that helps, rather than guess.

    `timetabled` also looks for each row's planned time and train, as naming the column of either does.
    """
    from models.readers.logs.reader import read  # NumPy loads here, so that --help need not wait for it

    options = options or LogOptions()
    timetabled = timetabled or bool(options.planned_column or options.train_column)
    if hasattr(path, "to_csv"):  # a pandas table, whose index is data unless it only numbers the rows
        frame: Any = path
        with TemporaryDirectory() as folder:
            frame.to_csv(
                saved := Path(folder, "log.csv"), index=any(frame.index.names) or frame.index.dtype.kind == "M"
            )
            return read([saved], options, timetabled)
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if not paths:
        raise InputError("The list of logs is empty: name at least one file.")
    return read(paths, options, timetabled)
