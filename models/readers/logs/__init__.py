"""Read an arrival log, however a person or a spreadsheet saved it."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from models.readers.logs.options import LogOptions

if TYPE_CHECKING:
    from models.yard.log import ArrivalLog

__all__ = ["LogOptions", "read_log"]


def read_log(path: str | PathLike[str], options: LogOptions | None = None) -> "ArrivalLog":
    """Read a CSV, text or spreadsheet log. Raises `InputError`, naming the flag that helps, rather than guess."""
    from models.readers.logs.reader import read  # NumPy loads here, so that --help need not wait for it

    return read(Path(path), options or LogOptions())
