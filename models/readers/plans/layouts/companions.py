"""A workbook that keeps its trains' times on one sheet and what they carry on another."""

from dataclasses import replace

from models.readers.plans.layouts.sheets import Sheet
from models.readers.plans.train_plan import some
from models.readers.tables.cells import is_clock, key, parse_cell
from models.readers.tables.column import Column
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import is_total
from models.yard.errors import Notice

_MOST = 0.5


def joined(sheet: Sheet, timetable: Sheet) -> Sheet | None:
    """The sheet, with the times and days that it lacks from a list of the same trains. None if they are not."""
    if not (pair := _train_columns(sheet, timetable)):
        return None
    names, listed = pair
    rows = {key(name): row for row, name in enumerate(listed.cells) if name}
    clocks = [column for column in timetable.columns if column.holds_clocks]
    here = [column for column in sheet.columns if column.holds_clocks]
    has_days = any("days" in column.words for column in sheet.columns)
    wanted = [] if here else clocks
    wanted += [] if has_days else [column for column in timetable.columns if "days" in column.words]

    def brought(column: Column, place: int) -> Column:
        cells = [column.cells[rows[key(name)]] if key(name) in rows else "" for name in names.cells]
        return Column.of(place, column.heading, cells, PLAN)

    added = [brought(column, place) for place, column in enumerate(wanted, sheet.columns[-1].place + 1)]
    headings = some([f'"{column.name}"' for column in added])
    note = f'{headings} of each train is from sheet "{timetable.table.sheet}".' if added else ""
    doubts = []
    present = set(map(key, names.cells))
    if missing := [name for name in listed.filled if key(name) not in present and not is_total(name)]:
        doubts.append(f"it lacks {some(missing)}, which are left out")
    if here:
        differing = [_differing(names, column, brought(other, 0)) for column in here for other in clocks]
        if fewest := min(differing, key=len):
            doubts.append(f"it has other times for {some(fewest)}, and those are used")
    message = f'{sheet.title} does not agree with sheet "{timetable.table.sheet}": {"; ".join(doubts)}.'
    return replace(
        sheet,
        columns=[*sheet.columns, *added],
        notes=[*sheet.notes, note or f'Its times are checked against sheet "{timetable.table.sheet}".'],
        notices=[*sheet.notices, *[Notice("sheets_differ", message)] * bool(doubts)],
    )


def _train_columns(sheet: Sheet, timetable: Sheet) -> tuple[Column, Column] | None:
    """A column of each that name the same trains. The timetable lists each once."""
    for listed in timetable.columns:
        names = set(map(key, listed.filled))
        if listed.holds_clocks or len(names) < len(listed.filled):
            continue
        for column in sheet.columns:
            found = {key(cell) for cell in column.filled if not is_total(cell)}
            is_name = "train" in column.words | listed.words or column is sheet.columns[0]
            if is_name and not column.holds_clocks and len(found & names) > _MOST * len(found):
                return column, listed
    return None


def _differing(names: Column, one: Column, other: Column) -> list[str]:
    rows = zip(names.cells, one.cells, other.cells, strict=True)
    timed = [(name, times) for name, *times in rows if all(map(is_clock, times))]
    return list(dict.fromkeys(name for name, times in timed if len({parse_cell(time)[1] for time in times}) > 1))
