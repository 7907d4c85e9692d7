"""Read an arrival log, however a person or a spreadsheet saved it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from models.readers.logs.options import LogOptions
from models.yard.errors import InputError

if TYPE_CHECKING:
    from models.yard.traffic.log import ArrivalLog

__all__ = ["LogOptions", "LogPaths", "log_files", "read_log"]

LogPaths = str | PathLike[str] | Iterable[str | PathLike[str]]
"""One file, several that make one log, or a pandas table."""


def read_log(path: LogPaths, options: LogOptions | None = None, *, timetabled: bool = False) -> "ArrivalLog":
    """Read a CSV, text or spreadsheet log. Raises `InputError`, naming the flag that helps, rather than guess.

    `timetabled` also looks for each row's planned time and train, as naming the column of either does.
    """
    from models.readers.logs.reader import read  # NumPy loads here, so that --help need not wait for it

    options = options or LogOptions()
    timetabled = timetabled or bool(options.planned_column or options.train_column or options.delay_column)
    with log_files(path) as paths:
        return read(paths, options, timetabled)


@contextmanager
def log_files(path: LogPaths) -> Iterator[list[Path]]:
    """A pandas table is saved as a file for the while. Its index is data, unless it only numbers the rows."""
    if hasattr(path, "to_csv"):
        frame: Any = path
        with TemporaryDirectory() as folder:
            has_index = any(frame.index.names) or frame.index.dtype.kind == "M"
            frame.to_csv(saved := Path(folder, "log.csv"), index=has_index)
            yield [saved]
        return
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if not paths:
        raise InputError("The list of logs is empty: name at least one file.")
    yield paths
