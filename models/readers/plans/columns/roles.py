"""Which column plays which part: as the flags say, else by its heading and by what it holds."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from models.readers.plans.days import read_days, weekday
from models.readers.plans.layouts.sheets import Sheet
from models.readers.tables.cells import is_clock
from models.readers.tables.column import Column
from models.readers.tables.headings import is_total
from models.readers.tables.roles import Roles
from models.readers.tables.times.numeric_times import holds_dates
from models.yard.errors import InputError

DAYS_LATER = re.compile(r"\(?[DJ]?\+ ?([0-6]) ?d?\)?")
_OTHER = {"inbound": "outbound", "outbound": "inbound"}
_OF_TIME = {"time", "planned", "inbound", "outbound"}


class PlanRoles(Roles):
    """`side` is the table, as its flags name it, and `given` holds the columns that the flags name for each role."""

    def __init__(self, sheet: Sheet, side: str, given: Mapping[str, Sequence[str]]) -> None:
        if sheet.has_unread_panels:
            raise InputError(
                f"{sheet.title} seems to have a panel for each train, but they cannot be told apart. Draw them alike, "
                "each with one train, its time and its list of blocks, or give each train a row."
            )
        super().__init__(sheet.table, sheet.columns, sheet.title)
        self.sheet, self.side = sheet, side
        self.notes = list(sheet.notes)
        self.lists_runs = sheet.lists_runs
        """Whether a train has a row for each of its days."""
        self.guessed_date = "date" not in given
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
    roles.take_best("time", lambda column: time_rank(column, roles.side))
    if not roles["time"]:
        raise roles.missing("time", "a time of day")
    roles.take_half()
    after = [column for column in roles.free if column.place == roles["time"][0].place + 1 and column.filled]
    roles.take("later", [column for column in after if all(map(DAYS_LATER.fullmatch, column.filled))])
    marked = {weekday(column.heading): column for column in roles.free if len(column.heading) > 1}
    if set(range(5)) <= set(marked):
        roles.take("days", [column for day, column in marked.items() if day is not None])
    if roles["days"] and _holds_dates(roles["days"][0]) and "date" not in roles.taken:
        roles.taken["date"], roles.guessed_date = roles.taken.pop("days"), False
    if roles["time"][0].kind != "stamp":
        roles.take_best("date", lambda column: _date_rank(column, roles))
    roles.take_best("days", _days_rank)


def _holds_dates(column: Column) -> bool:
    """A plain number is a date only under such a heading, or where all lie within a few weeks."""
    if column.kind == "number":
        is_close = np.ptp(column.numbers) < 32 and column.words <= {"unknown"} and len(column.texts) < len(column.cells)
        return holds_dates(column.numbers) and bool(column.words & {"date", "days"} or is_close)
    if column.kind == "date with no year":
        is_range = all(
            days and not any(map(str.isalpha, text)) for text, days in read_days(column.filled).items()
        )  # 1-5
        return "block" not in column.words and not is_range
    return column.kind == "date" and not ("days" in column.words and all(read_days(column.filled).values()))


def _date_rank(column: Column, roles: PlanRoles) -> float:
    """Of a date of arrival and one of departure, the heading or else the nearness to the time tells which is meant."""
    if not _holds_dates(column):
        return 0
    merits = {roles.side: 4, "date": 1, "days": 1, _OTHER[roles.side]: -4, "elsewhere": -4, "destination": -4}
    nearness = 1 / abs(column.place - roles["time"][0].place)
    return 20 + sum(merits.get(word, 0) for word in column.words) + 8 * (len(set(column.filled)) > 1) + nearness


def _days_rank(column: Column) -> float:
    cells = [cell for cell in column.filled if not is_total(cell)]
    if all(len(cell) < 3 and cell.isdigit() for cell in cells):  # 5 may be Friday, or five days a week
        return 0
    days = read_days(cells)
    share = sum(days[cell] is not None for cell in cells) / len(cells)
    if "days" in column.words and column.words <= {"days", "week", "train", "planned", "inbound", "outbound"}:
        return 2 + share
    # Under any other heading it takes more than a code or two that happen to spell days.
    worded = {cell: found for cell, found in days.items() if found and cell[0].isalpha()}
    is_clear = "days" in column.words or (len(set(worded.values())) > 2 and all(days.values()))
    is_clear = is_clear or any(
        len(found) > 1 and (len(cell) > 2 or not cell.isascii()) for cell, found in worded.items()
    )
    return share if share > 0.8 and is_clear and not column.words & {"block", "train", "destination"} else 0


def find_train(roles: PlanRoles, by_content: bool) -> None:
    """By its heading, or else a column whose names go one to one with the times."""
    if not by_content:
        roles.take_best("train", lambda column: _train_rank(column, roles))
        if roles["train"]:
            roles.take("alias", [c for c in roles.free if _is_alias(c, roles)])
        return
    fitting = [column for column in roles.free if _may_be_names(column) and _identifies(column, roles)]
    roles.take("train", sorted(fitting, key=lambda column: "train" not in column.words)[:1])


def _is_alias(column: Column, roles: PlanRoles) -> bool:
    is_headed = "train" in column.words or (column.words == {"id"} and min(map(len, column.filled), default=0) > 2)
    return is_headed and _train_rank(column, roles) > 0 and _identifies(column, roles)


def _identifies(column: Column, roles: PlanRoles) -> bool:
    times = roles["time"][0]
    clocks = [cell if np.isnan(clock) else clock for cell, clock in zip(times.cells, times.values.clock, strict=True)]
    pairs = {(name, time) for name, time in zip(column.cells, clocks, strict=True) if name and time != ""}
    return bool(pairs) and len({name for name, _ in pairs}) >= 0.8 * len(pairs) and len(pairs) <= 1.5 * len(set(clocks))


def _may_be_names(column: Column) -> bool:
    """Numbers are names under a heading that speaks of trains, or where they come first and are too long for counts."""
    if any(map(is_clock, column.filled)) or _holds_dates(column) or not column.words <= {"unknown", "id", "train"}:
        return False
    is_first = column.place == 0 and (not column.heading or all(len(cell) > 3 for cell in column.filled))
    return not column.holds_counts or "train" in column.words or is_first


def _train_rank(column: Column, roles: PlanRoles) -> float:
    words = column.words - {"inbound", "outbound"}
    if column.holds_clocks or not words <= {"train", "id"} or not column.words or not column.filled:
        return 0
    is_serial = column.filled == [str(number + 1) for number in range(len(column.filled))]
    # Other tables know a train by its number or symbol, more often than by its name.
    is_symbol = not is_serial and all(any(map(str.isdigit, cell)) or is_total(cell) for cell in column.filled)
    merits = 4 * ("train" in words) + 2 * (not is_serial) + 1.5 * is_symbol + (not column.holds_counts)
    return merits + 3 * _identifies(column, roles) + 1 / (column.place + 2)
