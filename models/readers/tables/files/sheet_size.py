"""The workbook library holds the whole rectangle round a sheet's values, so one stray value can cost gigabytes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from models.readers.tables.files.sheet_marks import blocks, column_number, sheet_part
from models.readers.tables.files.source import DAMAGE, Source
from models.yard.errors import InputError

MAX_CELLS = 50_000_000

_Cell = tuple[bytes, bytes]
"""Its column's letters and its row's digits."""

_DECLARED = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_VALUED = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,9})["'][^<>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b""")


def load_sheet(source: Source, book: CalamineWorkbook, name: str) -> CalamineSheet:
    """Refuse one whose values reach too far.

    The size that a sheet declares is only a reason to look first: it counts cells that are merely formatted, and it
    may be wrong. Where it hides a far value, the library itself refuses anything over twice our limit.
    """
    declared = _DECLARED.findall(next(_xml(source, name), b""))
    if _area(declared) <= MAX_CELLS or _area(_farthest_values(source, name)) <= MAX_CELLS:
        try:
            sheet = book.get_sheet_by_name(name)
            if sheet.end is None or (sheet.end[0] + 1) * (sheet.end[1] + 1) <= MAX_CELLS:
                return sheet
        except CalamineError as error:
            if "limit exceeded" not in str(error):
                raise
    reach = " and ".join(b"".join(cell).decode() for cell in _farthest_values(source, name)) or "a distant cell"
    raise InputError(
        f'Sheet "{name}" of {source} has values as far as {reach}: the limit is {MAX_CELLS:,} cells from A1. Clear '
        "any stray ones, name another sheet with --sheet, or save the table as CSV."
    )


def _farthest_values(source: Source, sheet: str) -> list[_Cell]:
    """The lowest cell that holds a value, and the one furthest right if that is another."""
    farthest: list[_Cell] = []
    for block in _xml(source, sheet):
        if cells := [*farthest, *_VALUED.findall(block)]:
            lowest = max(cells, key=lambda cell: (int(cell[1]), len(cell[0]), cell[0]))
            farthest = [lowest, max([lowest, *cells], key=lambda cell: (len(cell[0]), cell[0]))]
    return list(dict.fromkeys(farthest))


def _area(cells: Iterable[_Cell]) -> int:
    """Of the rectangle from A1 that holds them."""
    rows = columns = 0
    for letters, digits in cells:
        rows, columns = max(rows, int(digits)), max(columns, column_number(letters))
    return rows * columns


def _xml(source: Source, sheet: str) -> Iterator[bytes]:
    """Nothing outside XLSX."""
    with suppress(*DAMAGE, KeyError, ElementTree.ParseError), source.open() as file, ZipFile(file) as archive:
        yield from blocks(archive, sheet_part(archive, sheet))
