"""The tables in a file, whatever its format."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from models.readers.tables.files.delimited import text_table
from models.readers.tables.files.source import ZIP_MARK, Source, sources
from models.readers.tables.files.table import Table
from models.yard.errors import InputError

_WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")


def file_tables(
    path: Path,
    sheets: Sequence[str] = (),
    encoding: str | None = None,
    expected: Sequence[str] = (),
    values: Sequence[str] = (),
) -> list[Table]:
    """One for a text or Parquet file; for a workbook, those of the sheets named, or else of the visible ones.

    An archive gives those of all its files. `expected` are column names and `values` are cells that the user mentions:
    they help to find the header and the encoding.
    """

    def tables_in(source: Source) -> Sequence[Table | None]:
        start = source.start(4)
        if start in _WORKBOOK_MARKS:
            from models.readers.tables.files.workbook import sheet_tables

            return sheet_tables(source, sheets, expected)
        if sheets:
            raise InputError(f"{source} is not a workbook: remove --sheet.")
        if start == b"PAR1":
            from models.readers.tables.files.parquet import parquet_table

            return [parquet_table(source, expected)]
        return [text_table(source, encoding, expected, values)]

    try:
        return [replace(table, file=source.name) for source in sources(path) for table in tables_in(source) if table]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None
