"""A table with a column or a subheading for each day, as one with a day on each row."""

from collections.abc import Sequence
from math import isnan

from models.readers.plans.days import parse_days, weekday
from models.readers.tables.cells import is_mark, parse_cell
from models.readers.tables.column import Column
from models.readers.tables.glossaries import PLAN
from models.readers.tables.times.written_dates import lacks_year


def row_for_each_day(columns: list[Column]) -> tuple[list[Column], list[int]] | None:
    """From a column for each day, which holds its cars, its time or a mark.

    Also the row that each new row comes from. None where there are no such columns, or they only mark weekdays.
    """
    dated = [column for column in columns if _is_date(column.heading)]
    named = [column for column in columns if len(column.heading) > 1 and weekday(column.heading) is not None]
    days = dated if len(dated) > 2 else named if set(range(5)) <= {weekday(c.heading) for c in named} else []
    if not days:
        return None
    runs = [(row, day) for row in range(len(days[0].cells)) for day in days if is_mark(day.cells[row])]
    cells = Column.of(0, "", [day.cells[row] for row, day in runs])
    holds = "time" if cells.holds_clocks else "cars" if cells.holds_counts and not _are_marks(days) else None
    if not holds and days is named:
        return None
    # The week's total or mean of the days' cars is no run's.
    kept = [c for c in columns if c not in days and not (holds == "cars" and c.words & {"total", "cars"})]
    unfolded = [Column.of(c.place, c.heading, [c.cells[row] for row, _ in runs], PLAN) for c in kept]
    unfolded.append(Column.of(days[0].place, "date" if days is dated else "day", [d.heading for _, d in runs], PLAN))
    unfolded += [Column.of(days[1].place, holds, cells.cells, PLAN)] if holds else []
    return sorted(unfolded, key=lambda column: column.place), [row for row, _ in runs]


def with_subheadings(columns: list[Column]) -> list[Column] | None:
    """Where rows that hold only a day stand over that day's trains, a column takes their place."""
    rows = [[cell for cell in row if cell] for row in zip(*(column.cells for column in columns), strict=True)]
    heads = {row: cells[0] for row, cells in enumerate(rows) if len(cells) == 1 and _is_day(cells[0])}
    if len(set(heads.values())) < 2 or 0 not in heads:
        return None
    days = Column.of(columns[-1].place + 1, "day", [heads.get(row, "") for row in range(len(rows))], PLAN)
    emptied = [["" if row in heads else cell for row, cell in enumerate(column.cells)] for column in columns]
    rest = [Column.of(c.place, c.heading, cells, PLAN) for c, cells in zip(columns, emptied, strict=True)]
    return [*rest, days.filled_down(days.blank)]


def _is_day(text: str) -> bool:
    return _is_date(text) or (len(text) > 2 and text[0].isalpha() and parse_days(text) is not None)


def _is_date(heading: str) -> bool:
    """With no year, 1/2 may as well be a block."""
    date = parse_cell(heading)[0]
    return not isnan(date) and (not lacks_year(date) or any(map(str.isalpha, heading)))


def _are_marks(days: Sequence[Column]) -> bool:
    """A 1, or the day's own number."""
    return all(set(day.filled) <= {"0", "1", str(number)} for number, day in enumerate(days, 1))
