"""Tables as an Excel workbook: numbers as numbers, clock times as times, and all text as text."""

import datetime
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from models.report.export.csv_file import Cell
from models.report.export.files import whole_file
from models.report.text import Clock, Number, printable

_MOST_ROWS = 1_048_575  # Excel's limit, less the header
_WIDEST_COLUMN = 100
_TIME = re.compile(r"\d\d:\d\d(:\d\d)?")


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
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            for part, first in enumerate(range(0, len(sheet.rows), _MOST_ROWS), 1):
                page = book.add_worksheet(sheet.name if part == 1 else f"{sheet.name} {part}")
                _fill(page, sheet.headers, sheet.rows[first : first + _MOST_ROWS], style)
    with whole_file(target) as scratch:
        scratch.write_bytes(content.getvalue())


def _fill(page: Any, headers: Sequence[str], rows: Sequence[Sequence[Cell]], style: Callable[..., Any]) -> None:
    for column, header in enumerate(headers):
        page.write_string(0, column, header, style(bold=True, bottom=1))
        texts = {cell for row in rows if isinstance(cell := row[column], str)}
        page.set_column(column, column, min(max([10, len(header) + 2, *map(cell_len, texts)]) + 2, _WIDEST_COLUMN))
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, Number):
                code = f"#,##0.{'0' * cell.digits}".rstrip(".") + "%" * cell.endswith("%")
                page.write(number, column, cell.value, style(num_format=code))
            elif isinstance(cell, Clock) and _TIME.fullmatch(cell):
                code = "hh:mm" if len(cell) == len("hh:mm") else "hh:mm:ss"
                page.write_datetime(number, column, datetime.time.fromisoformat(cell), style(num_format=code))
            elif isinstance(cell, str) and cell.startswith("<r>"):  # XlsxWriter would take it for its own markup
                page.write_rich_string(number, column, cell[0], style(num_format="@"), printable(cell[1:]))
            elif isinstance(cell, str):
                page.write_string(number, column, printable(cell), style(num_format="@"))
            elif cell is not None:
                code = "#,##0.000" if isinstance(cell, float) else "General"
                page.write_number(number, column, cell, style(num_format=code))
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(rows), len(headers) - 1)
