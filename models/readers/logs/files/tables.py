"""The tables in a file, whatever its format."""

import stat
from collections.abc import Sequence
from pathlib import Path

from models.readers.logs.files.delimited import text_table
from models.readers.logs.files.table import Table
from models.yard.errors import InputError

MAX_BYTES = 2_000_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def file_tables(
    path: Path,
    sheets: Sequence[str] = (),
    encoding: str | None = None,
    expected: Sequence[str] = (),
    values: Sequence[str] = (),
) -> list[Table]:
    """One for a text file; for a workbook, one for each sheet named, or else for each visible sheet that has one.

    `expected` are column names and `values` are cells that the user mentions: they help to find header and encoding.
    """
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode):
            raise InputError(f"{path} is not an ordinary file: save the table as one, and give its path.")
        if about.st_size > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES // 10**9} GB, which is the limit: keep fewer days or columns.")
        with path.open("rb") as file:
            start = file.read(4)
        if start in _WORKBOOK_MARKS:
            from models.readers.logs.files.workbook import sheet_tables

            return sheet_tables(path, sheets, expected)
        if sheets:
            raise InputError(f"{path} is text, not a workbook: remove --sheet.")
        table = text_table(path, encoding, expected, values)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None
    return [table] if table else []
