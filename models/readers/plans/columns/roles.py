"""Which column plays which part: as the flags say, else by its heading and by what it holds."""

from collections.abc import Mapping, Sequence

from models.readers.plans.columns.sheets import FOR_A_LOG, Sheet
from models.readers.plans.days import parse_days, weekday
from models.readers.tables.cells import is_clock
from models.readers.tables.column import Column
from models.readers.tables.headings import is_total
from models.readers.tables.roles import Roles
from models.yard.errors import InputError

_OTHER = {"inbound": "outbound", "outbound": "inbound"}
_OF_TIME = {"time", "planned", "inbound", "outbound"}


class PlanRoles(Roles):
    """`side` is "inbound" or "outbound", and `given` holds the columns that the flags name for each role."""

    def __init__(self, sheet: Sheet, side: str, given: Mapping[str, Sequence[str]]) -> None:
        super().__init__(sheet.table, sheet.columns, sheet.title)
        self.sheet, self.side = sheet, side
        for role, names in given.items():
            self.take_named(role, names)

    def flag(self, role: str, column: str = "") -> str:
        pair = f"{role}={column or 'COLUMN'}"
        return f"--{self.side}-column " + (f'"{pair}"' if " " in pair else pair)

    def headings(self) -> dict[str, list[str]]:
        unread = [column for column in (*self["ignore"], *self.free) if column.filled]
        used = {role: columns for role, columns in self.taken.items() if role != "ignore"} | {"unread": unread}
        return {role: [column.name for column in columns] for role, columns in used.items() if columns}


def time_rank(column: Column, side: str) -> float:
    """How likely a column is to hold the trains' times; 0 where it cannot."""
    words = column.words
    is_named = bool(words & (_OF_TIME - {"planned"})) and words <= _OF_TIME | {"train", "measure"}
    if not column.holds_clocks and not (column.holds_counts and is_named and _are_times(column)):
        return 0
    merits = {side: 4, "planned": 1, _OTHER[side]: -4, "elsewhere": -6, "unknown": -1, "destination": -1}
    return 20 + 8 * column.holds_clocks + sum(merits.get(word, 0) for word in words)


def _are_times(column: Column) -> bool:
    """Under "Inbound train" or "Arrival track", numbers are not."""
    return "time" in column.words or not column.words & {"train", "measure"} or "min" in column.heading.lower()


def find_schedule(roles: PlanRoles) -> None:
    """The columns that say when each train runs."""
    clocks = roles["time"] or [column for column in roles.free if column.holds_clocks]
    if clocks and all(column.spans_days for column in clocks):
        raise InputError(f'{roles.sheet.title} has several days under "{clocks[0].name}". {FOR_A_LOG}')
    roles.take_best("time", lambda column: time_rank(column, roles.side))
    if not roles["time"]:
        raise roles.missing("time", "a time of day")
    roles.take_half()
    marked = {weekday(column.heading): column for column in roles.free if len(column.heading) > 1}
    if set(range(5)) <= set(marked):
        roles.take("days", [column for day, column in marked.items() if day is not None])
    roles.take_best("days", _days_rank)


def _days_rank(column: Column) -> float:
    cells = [cell for cell in column.filled if not is_total(cell)]
    if all(len(cell) < 3 and cell.isdigit() for cell in cells):  # 5 may be Friday, or five days a week
        return 0
    share = sum(parse_days(cell) is not None for cell in cells) / len(cells)
    if "days" in column.words and column.words <= {"days", "week", "train", "planned", "inbound", "outbound"}:
        return 2 + share
    is_spelt_out = any(len(parse_days(cell) or ()) > 1 and len(cell) > 4 and cell[0].isalpha() for cell in cells)
    return share if share > 0.8 and is_spelt_out and not column.words & {"block", "train", "destination"} else 0


def find_train(roles: PlanRoles, by_content: bool) -> None:
    """By its heading, or else the first column whose words go one to one with the times."""
    if not by_content:
        return roles.take_best("train", _train_rank)
    times = roles["time"][0].cells
    for column in roles.free:
        pairs = {(name, time) for name, time in zip(column.cells, times, strict=True) if name and time}
        is_words = not column.holds_counts or (not column.heading and column.place == 0)
        fits = pairs and len({name for name, _ in pairs}) >= 0.8 * len(pairs) and len(pairs) <= 1.5 * len(set(times))
        if fits and is_words and not any(map(is_clock, column.filled)) and column.words <= {"unknown", "id", "train"}:
            return roles.take("train", [column])


def _train_rank(column: Column) -> float:
    words = column.words - {"inbound", "outbound"}
    if column.holds_clocks or not words <= {"train", "id"} or not column.words:
        return 0
    is_serial = column.filled == [str(number + 1) for number in range(len(column.filled))]
    # Of a train's number and its name, either will do.
    return 4 * ("train" in words) + (not column.holds_counts) + 2 * (not is_serial) + 1 / (column.place + 2)
