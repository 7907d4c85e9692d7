"""A file's tables as columns of text. A plan is small, so each table is held whole."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from math import isnan
from pathlib import Path

from models.readers.plans.layouts.by_day import row_for_each_day, with_subheadings
from models.readers.plans.layouts.panel import Panel
from models.readers.plans.layouts.panels import find_panels, has_panels
from models.readers.plans.layouts.separators import EITHER_WAY, without_separators
from models.readers.plans.options import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, PlanOptions
from models.readers.tables.cells import cell_text, is_blank, is_clock, is_value, key, parse_count
from models.readers.tables.column import Column
from models.readers.tables.files.formats import file_tables
from models.readers.tables.files.table import UNREADABLE, Marks, Table, find_table
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import meanings
from models.yard.errors import InputError, Notice

Lines = list[tuple[int, list[str]]]
"""The rows that are not empty, each with its number."""

FOR_A_LOG = "A plan lists each train once; for a log of many days, use `daiya fit`."


@dataclass(frozen=True, eq=False)
class Sheet:
    table: Table
    columns: list[Column]
    """Those with a heading or a cell."""
    rows: list[str]
    """Where each row is, as the user would look for it: "row 7"."""
    notes: list[str] = field(default_factory=list)
    """The choices made in reading it, for the user to check."""
    notices: list[Notice] = field(default_factory=list)
    has_unclear_numbers: bool = False
    """Whether nothing shows what 1,250 is."""
    has_unread_panels: bool = False
    lists_runs: bool = False
    """Whether it was given a row for each day of each train."""

    @property
    def title(self) -> str:
        return self.table.title

    def fault(self, row: int, column: Column, cure: str) -> InputError:
        cell = column.cells[row][:60]
        return InputError(f'{self.title}, {self.rows[row]}, has "{cell}" under "{column.name}": {cure}.')

    def number(self, row: int, column: Column) -> float:
        """0 for a blank, and NaN for words."""
        if self.has_unclear_numbers and EITHER_WAY.fullmatch(column.cells[row]):
            raise self.fault(row, column, "it may be thousands or decimals. Pass --decimal-mark with point or comma")
        return column.counts[row]


def open_sheets(path: Path, options: PlanOptions, expected: Sequence[str], of_trains: bool = True) -> list[Sheet]:
    """`expected` are headings that the user mentions. Only a table `of_trains` may be laid out in other ways."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB, which is the limit. {FOR_A_LOG}")
    sheets = []
    for table in file_tables(path, (), options.encoding, expected):
        lines = _lines(table)
        if of_trains and (panels := find_panels(lines)):
            ways = ([panel for panel in panels if panel.leaves == leaves] for leaves in (False, True))
            sheets += [_of_panels(table, panels) for panels in ways if panels]
        else:
            sheet = _sheet(table, [(number, _title_once(row)) for number, row in lines], of_trains)
            sheets.append(replace(_by_day(sheet), has_unread_panels=has_panels(lines)) if of_trains else sheet)
    return [_with_plain_numbers(sheet, options.decimal_mark) for sheet in sheets]


def named_sheet(sheets: list[Sheet], name: str | None, side: str) -> Sheet | None:
    if name is None:
        return None
    if not sheets[0].table.sheet:
        raise InputError(f"{sheets[0].title} is not a workbook: remove --{side}-sheet.")
    if found := [sheet for sheet in sheets if key(sheet.table.sheet) == key(name)]:
        return found[0 if side == "inbound" else -1]  # one sheet may have panels of both
    titles = ", ".join(f'"{sheet.table.sheet}"' for sheet in sheets)
    raise InputError(
        f'--{side}-sheet is "{name}", and no visible sheet with a table has that name: choose from {titles}.'
    )


def _of_panels(table: Table, panels: list[Panel]) -> Sheet:
    records = [(place, record) for panel in panels for place, record in panel.records()]
    headings = {key(heading): heading for _, record in records for heading in record}
    rows = [{key(heading): cell for heading, cell in record.items()} for _, record in records]
    columns = [
        Column.of(place, heading, [row.get(name, "") for row in rows], PLAN)
        for place, (name, heading) in enumerate(headings.items())
    ]
    places = [f"row {row}, column {column + 1}" for (row, column), _ in records]
    note = f"It has a panel for each of {len(panels):,} trains."
    return Sheet(replace(table, data_above=0, marks=Marks), columns, places, [note])


def _by_day(sheet: Sheet) -> Sheet:
    if columns := with_subheadings(sheet.columns):
        return replace(sheet, columns=columns, notes=["Its subheadings give the days."], lists_runs=True)
    if not (found := row_for_each_day(sheet.columns)):
        return sheet
    columns, rows = found
    return Sheet(
        sheet.table, columns, [sheet.rows[row] for row in rows], ["It has a column for each day."], lists_runs=True
    )


def _with_plain_numbers(sheet: Sheet, decimal_mark: str | None) -> Sheet:
    columns, notes, is_unclear = without_separators(sheet.columns, sheet.table.form, decimal_mark)
    return replace(sheet, columns=columns, notes=[*sheet.notes, *notes], has_unclear_numbers=is_unclear)


def _sheet(table: Table, lines: Lines, may_turn: bool) -> Sheet:
    start, unit = table.start, "row"
    _fill_merged(table, dict(lines))
    if may_turn and (turned := _turned(lines)):
        lines, start, unit = *turned, "column"
        table = replace(table, data_above=0)  # the rows above its times hold the trains' names
    first = _first_data(lines, start)
    headings, body = _headings(lines[:first], lines[first:]), lines[first:]
    body = [(number, row) for number, row in body if not _repeats(row, headings)]
    if not table.marks_blanks and (short := [n for n, row in body if len(row) < len(headings) and is_value(row[-1])]):
        raise InputError(
            f"{table.title}, row {short[0]}, has fewer cells than the header, and spaces do not show which are empty: "
            "write 0 in them, or save the table as CSV."
        )
    stacks = zip_longest(headings, *(row for _, row in body), fillvalue="")
    columns = [Column.of(place, stack[0], stack[1:], PLAN) for place, stack in enumerate(stacks) if any(stack)]
    return Sheet(table, columns, [f"{unit} {number}" for number, _ in body])


def _lines(table: Table) -> Lines:
    lines, title = [], table.title
    for number, cells in enumerate(table.rows(), 1):
        if UNREADABLE in cells:
            raise InputError(f"{title}, row {number}, has a date or duration too large to read: format it as a number.")
        # Under the header, a line break within a cell parts the items of a list.
        parting = ", " if number > table.start else " "
        row = [_text(cell, parting) for cell in cells]
        if any(row):
            lines.append((number, row[:MAX_COLUMNS]))
        if len(lines) > MAX_ROWS:
            raise InputError(f"{title} has over {MAX_ROWS:,} rows, which is the limit. {FOR_A_LOG}")
        if any(row[MAX_COLUMNS:]):
            raise InputError(f"{title} has over {MAX_COLUMNS:,} columns, which is the limit: give each block a row.")
    return lines


def _text(cell: object, parting: str) -> str:
    if isinstance(cell, str):
        cell = re.sub(r"(?<=\d:\d\d)½", ":30", cell)  # as a working timetable has it
        return cell_text(re.sub(r"\s*\n\s*", parting, cell.strip()))
    text = cell_text(cell)
    return text + "0" if EITHER_WAY.fullmatch(text) else text  # a workbook's own 1.125 is not in doubt


def _title_once(row: list[str]) -> list[str]:
    """A title or a note may be merged across the table."""
    if len(texts := set(filter(None, row))) == 1 and not is_value(text := texts.pop()):
        return [*row[: row.index(text)], text]
    return row


def _fill_merged(table: Table, rows: dict[int, list[str]]) -> None:
    """A cell that is merged downwards holds for each of its rows, unless that would count cars twice."""
    for place, spans in table.merged.items():
        is_capacity = "capacity" in meanings("".join(table.headings[place : place + 1]), PLAN, misspelt=True)
        for first, last in spans:
            cell = "".join(rows.get(first, [])[place : place + 1])
            if first > table.start and (is_capacity or (not is_blank(cell) and isnan(parse_count(cell)))):
                for row in (row for number, row in rows.items() if first < number <= last):
                    row.extend([""] * (place + 1 - len(row)))
                    row[place] = cell


def _turned(lines: Lines) -> tuple[Lines, int] | None:
    """Where the times run across one row, each train has a column: the table on its side, and its header's number."""
    timed = [(index, count) for index, (_, row) in enumerate(lines) if (count := sum(map(is_clock, row)))]
    if not timed or len(timed) > 2:
        return None
    index, count = timed[0]
    if count < 2 or sum(map(bool, lines[index][1])) != count + 1 or is_clock(next(filter(None, lines[index][1]))):
        return None
    if index == len(lines) - 1 or (len(timed) == 2 and count == 2):  # a train or two, with two times each
        return None
    rows = [row for _, row in lines if sum(map(bool, row)) > 1]
    turned = [list(column) for column in zip_longest(*rows, fillvalue="")]
    table = find_table(partial(iter, turned), "", ())
    return [(number, row) for number, row in enumerate(turned, 1) if any(row)], table.start if table else 0


def _first_data(lines: Lines, start: int) -> int:
    """The table's `start`, moved past headings that were taken for data: units, or blocks that are numbers."""
    first = next((index for index, (number, _) in enumerate(lines) if number > start), len(lines))
    timed = next((index for index in range(first, len(lines)) if any(map(is_clock, lines[index][1]))), first)
    for index in range(first, timed):
        row = lines[index][1]
        names_time = any({"time", "inbound", "outbound"} & meanings(cell, PLAN, misspelt=True) for cell in row)
        under_span = index == first and not any(row[: 1 + next(p for p, c in enumerate(lines[timed][1]) if c)])
        if names_time or under_span or (timed == 1 and sum(map(bool, row)) > 2):
            first = index + 1
    return first


def _headings(above: Lines, body: Lines) -> list[str]:
    """The header is the fuller of the last two rows above the data. The other may complete it."""
    rows = [row for _, row in above[-2:] if sum(map(bool, row)) > 1 or (body and len(body[0][1]) == 1)]
    if len(rows) < 2:
        return rows[0] if rows else []
    upper, lower = ([*row, *[""] * (max(map(len, rows)) + 1 - len(row))] for row in rows)
    if all(lower[place] for _, row in body[:1] for place, cell in enumerate(row[: len(lower)]) if cell):
        is_units = len(set(filter(None, lower))) < len(set(filter(None, upper))) and all(
            not cell or upper[place] for place, cell in enumerate(lower)
        )
        return (upper if is_units else lower)[: max(map(len, rows))]
    # A heading that spans several columns, merged or repeated, gives way to those under it.
    spans = [not cell or upper.count(cell) > 1 or (not upper[p + 1] and lower[p + 1]) for p, cell in enumerate(upper)]
    return [(lower[p] if spans[p] else "") or upper[p] for p in range(len(upper) - 1)]


def _repeats(row: list[str], headings: list[str]) -> bool:
    """As on each page of a printout."""
    return [key(cell) for cell in row if cell] == [key(heading) for heading in headings if heading]
