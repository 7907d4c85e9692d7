"""A workbook as tables: the rows of each sheet."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from models.readers.tables.cells import key
from models.readers.tables.files.sheet_marks import sheet_marks
from models.readers.tables.files.sheet_size import load_sheet
from models.readers.tables.files.source import DAMAGE, MAX_BYTES, Source
from models.readers.tables.files.table import SAMPLE_ROWS, UNREADABLE, UNSAVED_FORMULAS, Row, Table, find_table
from models.readers.tables.files.vast_cells import with_vast_cells_plain
from models.yard.errors import InputError


def sheet_tables(source: Source, sheets: Sequence[str], expected: Sequence[str]) -> list[Table]:
    """The tables of the named sheets, or else of the visible ones."""
    try:
        _check_size(source)
        with source.open() as file:  # by content, whatever the suffix says
            readable, vast = with_vast_cells_plain(file) if source.start(2) == b"PK" else (file, False)
            book = CalamineWorkbook.from_filelike(readable)
        names = [_named(sheet, book.sheet_names) for sheet in sheets] or [
            about.name
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
        if len(set(names)) < len(names):
            raise InputError("--sheet names a sheet twice: name each once.")
        tables = [table for name in names if (table := _table(source, load_sheet(source, book, name), expected))]
        if not tables or sheets:
            for name in set(names) - {table.sheet for table in tables}:
                _explain_no_table(source, load_sheet(source, book, name))
    except (CalamineError, *DAMAGE) as error:
        raise InputError(
            f"Cannot read {source} as a workbook ({error}). Save it again as XLSX, with no password."
        ) from None
    return [replace(table, has_vast_cells=vast) for table in tables]


def _named(sheet: str, names: list[str]) -> str:
    for name in names:
        if key(name) == key(sheet):
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"--sheet is {sheet}, which the workbook lacks. Choose from {', '.join(names)}.")


def _table(source: Source, sheet: CalamineSheet, expected: Sequence[str]) -> Table | None:
    table = find_table(partial(_rows, sheet), f'workbook, sheet "{sheet.name}"', expected)
    merged = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top:
            merged[left].append((top + 1, bottom + 1))
    marks = cache(partial(sheet_marks, source, sheet.name))
    return table and replace(table, sheet=sheet.name, merged=merged, marks=marks)


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # so that a column's position is the one that the user sees
    rows = sheet.iter_rows()
    for _ in range(sheet.start[0] + sheet.height):
        try:
            row = next(rows, [])
        except BaseException as error:  # the library's panic has no class that can be imported
            if not isinstance(error, OverflowError | ValueError) and type(error).__name__ != "PanicException":
                raise
            row = [UNREADABLE] * sheet.width
        yield margin + row


def _explain_no_table(source: Source, sheet: CalamineSheet) -> None:
    if sheet_marks(source, sheet.name).unsaved_columns:
        raise InputError(f'Sheet "{sheet.name}" of {source} has {UNSAVED_FORMULAS}')
    for number, row in enumerate(islice(_rows(sheet), SAMPLE_ROWS), 1):
        if UNREADABLE in row:
            raise InputError(
                f'From row {number:,}, sheet "{sheet.name}" of {source} has cells whose duration or date is too large '
                "to read. Format them as plain numbers, or clear them."
            )


def _check_size(source: Source) -> None:
    if source.start(2) != b"PK":
        return
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{source} unpacks to over {MAX_BYTES // 10**9} GB: save the log's sheet as CSV.")
