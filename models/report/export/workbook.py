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
_PLAIN_TAB = "#00609a"
_TIME = re.compile(r"\d\d:\d\d(:\d\d)?")


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    is_plain: bool = False
    """For people, not scripts. The workbook opens at the first such sheet."""
    lines: Sequence[str] = ()
    """Text beneath the table."""


def write_workbook(target: Path, sheets: Iterable[Sheet]) -> None:
    """An empty sheet is left out, and one too long for Excel runs on into another."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        is_opened = False
        for sheet in sheets:
            for part, first in enumerate(range(0, len(sheet.rows), _MOST_ROWS), 1):
                page = book.add_worksheet(sheet.name if part == 1 else f"{sheet.name} {part}")
                _fill(page, sheet.headers, sheet.rows[first : first + _MOST_ROWS], style)
                for number, line in enumerate(sheet.lines, len(sheet.rows) + 1):
                    _write(page, number, 0, line, style)
                if sheet.is_plain:
                    page.set_tab_color(_PLAIN_TAB)
                if sheet.is_plain and not is_opened:
                    page.activate()
                    page.set_first_sheet()
                    is_opened = True
    with whole_file(target) as scratch:
        scratch.write_bytes(content.getvalue())


def _fill(page: Any, headers: Sequence[str], rows: Sequence[Sequence[Cell]], style: Callable[..., Any]) -> None:
    for column, header in enumerate(headers):
        page.write_string(0, column, header, style(bold=True, bottom=1))
        texts = {cell for row in rows if isinstance(cell := row[column], str)}
        page.set_column(column, column, min(max([10, len(header) + 2, *map(cell_len, texts)]) + 2, _WIDEST_COLUMN))
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            _write(page, number, column, cell, style)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(rows), len(headers) - 1)


def _write(page: Any, row: int, column: int, cell: Cell, style: Callable[..., Any]) -> None:
    if isinstance(cell, Number):
        code = f"#,##0.{'0' * cell.digits}".rstrip(".") + ("%" if cell.endswith("%") else "")
        page.write(row, column, cell.value, style(num_format=code))
    elif isinstance(cell, Clock) and _TIME.fullmatch(cell):
        code = "hh:mm" if len(cell) == len("hh:mm") else "hh:mm:ss"
        page.write_datetime(row, column, datetime.time.fromisoformat(cell), style(num_format=code))
    elif isinstance(cell, str) and cell.startswith("<r>"):  # XlsxWriter would take it for its own markup
        page.write_rich_string(row, column, cell[0], style(num_format="@"), printable(cell[1:]))
    elif isinstance(cell, str):
        page.write_string(row, column, printable(cell), style(num_format="@" if len(cell) < 256 else "General"))
    elif cell is not None:
        page.write_number(row, column, cell, style(num_format="#,##0.000" if isinstance(cell, float) else "General"))
