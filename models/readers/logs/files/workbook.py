"""A workbook as a table: which sheet holds the log, and its rows."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from models.readers.logs.files.table import Row, Table, find_table
from models.readers.logs.vocabulary import key
from models.yard.errors import InputError

MAX_CELLS = 50_000_000
_MAX_UNPACKED_BYTES = 2_000_000_000


def sheet_tables(path: Path, sheets: Sequence[str], expected: Sequence[str]) -> list[Table]:
    """The tables of the named sheets, or else of the visible ones."""
    try:
        _check_size(path)
        with path.open("rb") as file:  # by content, whatever the suffix says
            book = CalamineWorkbook.from_filelike(file)
        shown = [
            about.name
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
        names = [_named(sheet, book.sheet_names) for sheet in sheets] or shown
        return [replace(table, file=path.name, sheet=name) for name in names if (table := _table(book, name, expected))]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(
            f"Cannot read {path} as a workbook ({error}). Save it again as XLSX, with no password."
        ) from None


def _named(sheet: str, names: list[str]) -> str:
    for name in names:
        if key(name) == key(sheet):
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"--sheet is {sheet}, which the workbook lacks. Choose from {', '.join(names)}.")


def _table(book: CalamineWorkbook, name: str, expected: Sequence[str]) -> Table | None:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return None
    margin = [""] * sheet.start[1]  # so that a column's position is the one that the user sees

    def rows() -> Iterator[Row]:
        return ([*margin, *row] for row in sheet.iter_rows())

    return find_table(rows, f'workbook, sheet "{name}"', expected)


def _check_size(path: Path) -> None:
    """The reader holds a sheet's whole rectangle in memory, so one far cell could exhaust it."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to over {_MAX_UNPACKED_BYTES // 10**9} GB: save the log's sheet as CSV.")
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.read(4096))
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1])) if corner else 0
            if corner and columns * int(corner[2]) > MAX_CELLS:
                raise InputError(
                    f"A sheet of {path} reaches cell {(corner[1] + corner[2]).decode()}: the limit is {MAX_CELLS:,} "
                    "cells. Delete the unused rows and columns, or save the log's sheet as CSV."
                )
