"""Tables as an Excel workbook: numbers as numbers, clock times as times, and all text as text."""

import datetime
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from models.report.export.csv_file import Cell
from models.report.export.files import whole_file
from models.report.text import printable

_MOST_ROWS = 1_048_575  # Excel's limit, less the header
_WIDEST_COLUMN = 100


class Clock(str):
    """HH:MM or HH:MM:SS. A workbook holds it as a time, so that formulas can use it."""


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def write_workbook(target: Path, sheets: Iterable[Sheet]) -> None:
    """An empty sheet is left out, and one too long for Excel runs on into another."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        formats = {code: book.add_format({"num_format": code}) for code in ("hh:mm", "hh:mm:ss", "#,##0.000", "@")}
        formats["header"] = book.add_format({"bold": True, "bottom": 1})
        for sheet in sheets:
            for part, first in enumerate(range(0, len(sheet.rows), _MOST_ROWS), 1):
                page = book.add_worksheet(sheet.name if part == 1 else f"{sheet.name} {part}")
                _fill(page, sheet.headers, sheet.rows[first : first + _MOST_ROWS], formats)
    with whole_file(target) as scratch:
        scratch.write_bytes(content.getvalue())


def _fill(page: Any, headers: Sequence[str], rows: Sequence[Sequence[Cell]], formats: dict[str, Any]) -> None:
    for column, header in enumerate(headers):
        page.write_string(0, column, header, formats["header"])
        texts = {cell for row in rows if isinstance(cell := row[column], str)}
        page.set_column(column, column, min(max([10, len(header) + 2, *map(cell_len, texts)]) + 2, _WIDEST_COLUMN))
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, Clock):
                code = "hh:mm" if len(cell) == len("hh:mm") else "hh:mm:ss"
                page.write_datetime(number, column, datetime.time.fromisoformat(cell), formats[code])
            elif isinstance(cell, str) and cell.startswith("<r>"):  # XlsxWriter would take it for its own markup
                page.write_rich_string(number, column, cell[0], formats["@"], printable(cell[1:]))
            elif isinstance(cell, str):
                page.write_string(number, column, printable(cell), formats["@"])
            elif cell is not None:
                page.write_number(number, column, cell, formats["#,##0.000"] if isinstance(cell, float) else None)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(rows), len(headers) - 1)
