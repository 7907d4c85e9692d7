"""Which column plays which part, by its name and by what it holds."""

import numpy as np

from models.readers.logs.columns.arrival_time import find_time, time_candidates
from models.readers.logs.columns.events import may_mark_events
from models.readers.logs.columns.pairing import shares_keys
from models.readers.logs.columns.punctuality import find_times
from models.readers.logs.columns.ranking import rank
from models.readers.logs.columns.timetable import train_name
from models.readers.logs.options import LogOptions, texts_of
from models.readers.runs.cancelled import may_mark_cancelled
from models.readers.runs.stations import may_name_stations
from models.readers.tables.column import Column
from models.readers.tables.files.table import Table
from models.readers.tables.headings import OTHER_EVENTS, TIME_WORDS
from models.readers.tables.roles import Roles, same_name
from models.readers.tables.times.numeric_times import holds_dates, holds_moments
from models.readers.tables.times.written_dates import lacks_year
from models.yard.errors import InputError, Notice

_LONGEST_TRAIN = 2_000  # a column of larger numbers holds car numbers, not counts
_MOST_EVENT_COLUMNS = 6
_ADD_THEM = " To add several columns, repeat the flag."


class LogRoles(Roles):
    """The roles are "time", and any of "day", "minute", "half", "month", "year", "by", "planned", "delay",
    "train" and "count".

    Only "count" may have several columns, whose sum is a row's cars.
    """

    def __init__(self, table: Table, options: LogOptions) -> None:
        super().__init__(table, table.sample_columns(), "the log")
        self.filters = {name: self.locate(name, "where") for name in options.where}
        self.events: dict[Column, bool] = {}
        """The columns that may tell arrivals from departures, each with its `shares_keys`."""
        self.time_once: Column | None = None
        """The train's column, where a train's time is written on its first row only."""
        self.labels: list[Column] = []
        """Beside planned times, the columns that may mark cancelled runs or name stations."""
        self.numbered = False
        """Whether a column has each car's own number."""
        self.notices: list[Notice] = []

    def flag(self, role: str, column: str = "") -> str:
        flag = f"--{role}" if role in ("by", "where") else f"--{role}-column"
        return f'{flag} "{column}"' if column else flag

    @property
    def places(self) -> dict[str, int]:
        """By role, but for the counts."""
        return {role: columns[0].place for role, columns in self.taken.items() if columns and role != "count"}

    @property
    def used(self) -> set[int]:
        return {*self.places.values(), *(column.place for column in (*self["count"], *self.filters.values()))}


def has_times(table: Table, options: LogOptions) -> bool:
    if options.time_column and not options.time_column.isdecimal():
        return any(same_name(name, options.time_column) for name in table.names)
    return bool(table.crosstab or time_candidates(table.sample_columns()))


def find_roles(table: Table, options: LogOptions, timetabled: bool = False) -> LogRoles:
    roles = LogRoles(table, options)
    _take_named(roles, options)
    if timetabled:
        roles.notices += find_times(roles, options)
    elif "time" not in roles.taken:
        roles.notices += find_time(roles)
    train = roles.one("train") or train_name(roles.one("planned"), roles.free)
    roles.take("train", [train] if train and timetabled else [])
    roles.time_once = train if train and _written_once(roles["time"][0], train) else None
    if "day" not in roles.taken:
        _find_day(roles)
    _find_parts(roles, insist=options.day_column is None)
    unfiltered = [column for column in roles.free if column not in roles.filters.values()]
    if "count" not in roles.taken:
        _find_count(roles)
    of_cars = [c for c in roles.free if c.says({"car", "cars"}, {"id", "number"}) and _are_car_numbers(c)]
    roles.numbered = any(4 * len(c.texts) > len(c.cells) for c in of_cars)  # a few numbers that recur are car types
    events = [column for column in unfiltered if column.place not in roles.used and may_mark_events(column)]
    events.sort(key=lambda column: (not column.words & {"event", "kind"}, column.kind != "other"))
    roles.events = {column: shares_keys(column, unfiltered) for column in events[:_MOST_EVENT_COLUMNS]}
    if roles["planned"]:
        labels = [column for column in unfiltered if column.place not in roles.used]
        roles.labels = [column for column in labels if may_mark_cancelled(column) or may_name_stations(column)]
    return roles


def _take_named(roles: LogRoles, options: LogOptions) -> None:
    """Those that the flags give, or the two last columns of an unfolded crosstab."""
    table = roles.table
    if options.time_column is not None:
        roles.take("time", [roles.locate(options.time_column, "time")])
    for role in ("day", "planned", "delay", "train"):
        if (given := getattr(options, f"{role}_column")) is not None:
            roles.take_named(role, [given])
    roles.take("by", [roles.locate(options.by, "by")] if options.by else [])
    if table.crosstab and table.rows_per_line > 1:
        if options.count_column or roles[table.crosstab.role]:
            flag = roles.flag("count" if options.count_column else table.crosstab.role)
            raise InputError(f"The log has its counts under the headings {table.names[-1]}: remove {flag}.")
        roles.taken |= {table.crosstab.role: [roles.columns[-2]], "count": [roles.columns[-1]]}
    elif counts := texts_of(options.count_column):
        roles.take_named("count", counts)
        if twice := [column for column in roles["count"] if roles["count"].count(column) > 1]:
            raise InputError(f'--count-column names "{twice[0].name}" twice: name each column once.')


def _written_once(time: Column, train: Column) -> bool:
    """Whether the rows with no time go on with the train above them, as merged cells do once saved as text."""
    latest, going_on, against = "", 0, 0
    for when, name in zip(time.cells, train.cells, strict=True):
        goes_on = not when and name in ("", latest)
        going_on, against = going_on + goes_on, against + (not goes_on and not (when and name))
        latest = name or latest
    return going_on >= len(time.cells) / 4 and against <= going_on / 20


def _find_parts(roles: LogRoles, insist: bool) -> None:
    """The columns that complete a time or a day. With `insist`, a day number that may start again is refused."""
    time = roles["time"][0]
    day = roles.one("day") or time
    if time.kind == "number" and "hours" in time.words:
        roles.take("minute", _part("minutes", roles))
    if day is not time and day.kind == "number" and day.numbers.max() <= 31:
        _find_calendar(day, roles, insist)
    elif lacks_year(day.values.date).mean() > 0.5:
        roles.take("year", _part("year", roles))
    if time.kind != "stamp":
        roles.take_half()


def _find_day(roles: LogRoles) -> None:
    time, columns = roles["time"][0], roles.free
    dated = [column for column in columns if column.kind == "date"]
    if time.kind == "stamp":
        # A time of day is sometimes exported on a dummy date.
        dates = time.values.date
        dummy = np.unique(dates[~np.isnan(dates)]).size == 1
        dated = [
            c for c in dated if dummy and rank(c) >= 0 and c.says({"date", "day"}, set()) and len(set(c.cells)) > 2
        ]
    elif time.kind == "number" and holds_moments(time.numbers):
        return
    else:
        numeric = [
            c for c in columns if c.kind == "number" and c.says({"date", "day"}, {"number", "id", "month", "year"})
        ]
        dated += [column for column in numeric if holds_dates(column.numbers)]
        yearless = [c for c in columns if c.kind == "date with no year" and not c.words & {"id", "train", "place"}]
        loosely = [c for c in columns if c.kind == "number" and "date" in c.words and holds_dates(c.numbers)]
        dated = [column for column in dated if rank(column) >= 0] or numeric or dated or yearless or loosely
        dated = dated or [column for column in roles["planned"] if column.kind == "stamp"]
    roles.choose("day", dated, rank, "arrival's day")
    if (day := roles.one("day")) and day.words & OTHER_EVENTS and day not in roles["planned"]:
        message = f'"{day.name}" is taken as the day of arrival. If it is not, name the column with --day-column.'
        roles.notices.append(Notice("day_column", message))


def _part(meaning: str, roles: LogRoles) -> list[Column]:
    return [column for column in roles.free if column.kind == "number" and column.says({meaning}, set())][:1]


def _find_calendar(day: Column, roles: LogRoles, insist: bool) -> None:
    """A small day number may count within a month or a week."""
    month, year = _part("month", roles), _part("year", roles)
    if month and (year or insist):
        roles.take("month", month)
        roles.take("year", year)
        return
    for column in roles.free if insist else ():
        if column.says({"month", "week"}, {"number"}):
            pairs = {pair for pair in zip(day.cells, column.cells, strict=True) if all(pair)}
            if len(pairs) > len({number for number, _ in pairs}) or "month" in column.words:
                raise InputError(
                    f'"{day.name}" may count days within "{column.name}". Give the log a column of whole dates or, '
                    f'if it counts from the start of the log, pass --day-column "{day.name}".'
                )


def _find_count(roles: LogRoles) -> None:
    columns = roles.free
    small = [c for c in columns if c.kind == "number" and np.median(c.numbers) <= _LONGEST_TRAIN]
    named = [c for c in columns if c.says({"cars", "count"}, {"car", "number"})]
    # "Wagen" may head car numbers, which are long. Anything else under such a name is read as a count or refused.
    counts = [c for c in named if c in small or "count" in c.words or not _are_car_numbers(c)]
    counts = [column for column in counts if column in small] or counts
    counts = [column for column in counts if column.words & {"car", "cars"}] or counts
    if counts:
        roles.choose("count", counts, rank, "number of cars", _ADD_THEM)
        return
    explained = {"id", "train", "measure", "week", "month", "year", "date", "day", *TIME_WORDS}
    suspects = []
    for column in small:
        whole = bool((column.numbers % 1 == 0).all()) and column.numbers.min() >= 0 and column.numbers.max() > 1
        other = column.words & explained or column.words == {"car", "number"}
        suspect = "cars" in column.words or column.words == {"train", "length"}  # a train's length may be in cars
        if not whole or column in roles.filters.values() or (other and not suspect):
            continue
        if column.numbers.size > 20 and np.unique(column.numbers).size == column.numbers.size:
            continue  # a serial number
        suspects.append(column)
    if not suspects:
        return
    first = next((column for column in suspects if "cars" in column.words), suspects[0])
    flag = roles.flag("count", first.name) if first.words else f"--count-column {first.place + 1}"
    more = [f'"{column.name}"' for column in suspects if column is not first]
    cure = f"pass {flag} if so, and --count-column none if each row is one car."
    cure += f" So may {', '.join(more[:5])}{' and others' * (len(more) > 5)}.{_ADD_THEM}" if more else ""
    if "cars" in first.words or not roles.table.named:
        raise InputError(f'"{first.name}" may be the number of cars in each row: {cure}')
    message = f'Each row is taken as one car, but "{first.name}" may be a number of cars: {cure}'
    roles.notices.append(Notice("count_column", message))


def _are_car_numbers(column: Column) -> bool:
    digits = [sum(map(str.isdigit, text)) for text in column.cells if text]
    return bool(digits) and bool(np.median(digits) >= 4)
