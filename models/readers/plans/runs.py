"""What the two tables have in common: each row's train, with its name, time and days."""

import re
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from models.readers.plans.columns.roles import DAYS_LATER, PlanRoles
from models.readers.plans.dates import as_week, run_dates, weekday_of
from models.readers.plans.days import EVERY_DAY, Days, read_days, weekday
from models.readers.plans.layouts.sheets import FOR_A_LOG
from models.readers.plans.options import MAX_TRAINS, TIME_UNITS
from models.readers.plans.train_plan import Train, some
from models.readers.tables.cells import Values, is_blank, is_clock, is_mark, key
from models.readers.tables.column import Column
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import is_total, meanings
from models.readers.tables.times.numeric_times import LATEST_HOUR, find_unit, holds_moments, to_moments
from models.readers.tables.times.written_clocks import plain_halves
from models.readers.tables.times.written_dates import date_fields
from models.yard.clock import DAY, HOUR, MINUTE, format_clock
from models.yard.days import format_days
from models.yard.errors import InputError
from solvers.arrays import Floats

_NEXT_DAY = re.compile(r"(?<![djDJ ]) ?\+ ?([1-6])$")  # elsewhere it would be an offset from UTC
_WHOLE_NUMBER = re.compile(r"(?<=\d{3})\.0$")  # a train's number that has been through a column of floats
_WEEK = 7 * DAY
_LABEL_COLUMNS = 4  # further right, the word may be in a remark


@dataclass(frozen=True)
class Run:
    """One row of a table."""

    row: int
    name: str
    train: Train | None = None
    """Rows of one train share the object. None where the row has no time that can be read, or is a total."""
    is_total: bool = False


def read_runs(roles: PlanRoles, time_unit: str | None) -> list[Run]:
    """A row with no name and no time goes on from the row above, as under merged cells."""
    dates = run_dates(roles)
    _refuse_day_numbers(roles)
    _refuse_both_ways(roles)
    time, named = roles.one("time"), roles.one("train")
    assert time
    totals = [_is_total(roles, row) for row in range(len(time.cells))]
    seconds = _seconds(roles, time, totals, time_unit)
    written_days = _written_days(roles)
    trains: dict[tuple[str, int, Days, int | None], Train] = {}
    date = None
    runs: list[Run] = []
    last, last_row = Run(0, ""), 0
    for row, second in enumerate(seconds):
        name = _WHOLE_NUMBER.sub("", named.cells[row]) if named else ""
        if totals[row]:
            runs.append(Run(row, name, is_total=True))
            continue
        same_name = not name or key(name) == key(last.name)
        goes_on = same_name and (not time.cells[row] or second == seconds[last_row])
        if goes_on and last.train:
            name, second = last.name, seconds[last_row]
        else:
            last_row = row
        train = None
        if not isnan(second):
            later, clock = divmod(int(second), DAY)
            if dates:
                date = dates[row] or date  # a date is often written on its first row only
                if date is None:
                    raise InputError(f"{roles.sheet.title}, {roles.sheet.rows[row]}, has no date: give it one.")
            run_date = date and date + later
            days = frozenset({weekday_of(run_date)}) if run_date else _days(roles, row, written_days, later)
            days = days or (last.train.days if goes_on and last.train else EVERY_DAY)
            aliases = tuple(filter(None, (column.cells[row] for column in roles["alias"])))
            train = Train(name, clock, days, aliases=aliases, date=run_date)
            train = trains.setdefault((key(name), clock, days, run_date), train)
        runs.append(last := Run(row, name, train))
    if late := [row for row, second in enumerate(seconds) if second >= DAY]:
        later, clock = divmod(int(max(seconds[row] for row in late)), DAY)
        cell = " ".join(column.cells[max(late, key=seconds.__getitem__)] for column in (time, *roles["later"])).strip()
        roles.notes.append(f'"{cell}" is read as {format_clock(clock)}, {later} day{"s" * (later > 1)} later.')
    _refuse_many_untimed(roles, time, runs)
    return runs


def trains_of(runs: list[Run]) -> list[Train]:
    return list(dict.fromkeys(run.train for run in runs if run.train))


def weekly_trains(roles: PlanRoles, runs: list[Run]) -> list[Train]:
    """Once the runs' cars and blocks are known."""
    trains = trains_of(runs)
    if roles.lists_runs:
        trains = as_week(trains, roles.sheet.title)
    if len(trains) > MAX_TRAINS:
        raise InputError(f"{roles.sheet.title} has {len(trains):,} trains: the limit is {MAX_TRAINS}. {FOR_A_LOG}")
    return trains


def _is_total(roles: PlanRoles, row: int) -> bool:
    """A train with a time of its own is a train, even one named for a customer called Total."""
    if roles.side == "inbound" and any(is_total(column.cells[row]) for column in roles["block"]):
        return True
    time = roles["time"][0]
    # A plain number in the last row may be the sum of the column, and no time.
    has_time = is_clock(time.cells[row]) or (time.counts[row] > 0 and row < len(time.cells) - 1)
    return not has_time and any(is_total(column.cells[row]) for column in roles.sheet.columns[:_LABEL_COLUMNS])


def _seconds(roles: PlanRoles, time: Column, totals: list[bool], unit: str | None) -> list[float]:
    """Each row's time, which may pass 24:00. Clock times and plain numbers may be mixed."""
    later = [_NEXT_DAY.search(cell) for cell in time.cells]
    cells = [cell[: found.start()] if found else cell for cell, found in zip(time.cells, later, strict=True)]
    values = Values.of(["" if total else cell for cell, total in zip(cells, totals, strict=True)])
    seconds, numbers = values.clock, values.number
    seconds += [DAY * _days_into_1900(date) for date in values.date]
    if (plain := numbers >= 0).any():
        latest = _WEEK if unit else LATEST_HOUR * HOUR  # past that, a plain number is more likely in another unit
        unit = unit or _unit(roles, time, numbers[plain], beside_clocks=not np.isnan(seconds).all())
        # A fraction of a day is often saved with too few digits to give its second.
        seconds[plain] = (to_moments(numbers[plain], unit)[1] / MINUTE).round() * MINUTE
        seconds[plain & (seconds > latest)] = nan
    for half in roles["half"]:
        shifts = np.array([12 * HOUR * (plain_halves(cell) == "pm") if cell else nan for cell in half.cells])
        seconds = np.where(np.isnan(shifts) | (seconds >= 13 * HOUR), seconds, seconds % (12 * HOUR) + shifts)
    for column in roles["later"]:
        seconds += [DAY * int(mark[1]) if (mark := DAYS_LATER.fullmatch(cell)) else 0 for cell in column.cells]
    seconds = np.where((seconds >= 0) & (seconds <= _WEEK), seconds.round(), nan)
    return [second + (DAY * int(found[1]) if found else 0) for second, found in zip(seconds, later, strict=True)]


def _days_into_1900(date: float) -> int:
    """A spreadsheet shows 77:15 as 05:15 on 3 January 1900."""
    year, month, day = (0, 0, 0) if isnan(date) else date_fields(date)
    return day if (year, month) == (1900, 1) else 0


def _unit(roles: PlanRoles, time: Column, numbers: Floats, beside_clocks: bool) -> str:
    """A plan has too few times for the statistics of `find_unit`, so their form counts for more."""
    if beside_clocks and numbers.max() <= 1:
        return "days"
    has_zeros = any(re.fullmatch(r"0\d{3}", cell) for cell in time.cells)
    fits_hhmm = ((numbers % 1 == 0) & (numbers % 100 < 60)).all() and numbers.max() > LATEST_HOUR
    if fits_hhmm and (has_zeros or beside_clocks or numbers.max() > DAY / MINUTE) and not holds_moments(numbers):
        return "hhmm"
    try:
        return find_unit(time.heading, numbers, beside_day=True)
    except InputError:
        raise InputError(
            f'{roles.sheet.title} has plain numbers under "{time.name}", such as {numbers.max():.10g}, whose unit '
            f"is unclear: pass --time-unit with {', '.join(TIME_UNITS)}."
        ) from None


def _written_days(roles: PlanRoles) -> dict[str, Days | None]:
    """What each cell of a column of days means. Those that are not written as the output writes them are noted."""
    if len(roles["days"]) != 1:
        return {}
    found = read_days(roles["days"][0].filled)
    plain = {text: "daily" if days == EVERY_DAY else format_days(days).title() for text, days in found.items() if days}
    if coded := [f'"{text}" is {days}' for text, days in plain.items() if key(text).replace(" ", "") != key(days)]:
        roles.notes.append(f"Of the days, {some(coded, '; ')}.")
    return found


def _days(roles: PlanRoles, row: int, written: dict[str, Days | None], days_later: int) -> Days | None:
    """None where the row gives none. A time past 24:00 falls on the day after the one named."""
    columns = roles["days"]
    if len(columns) > 1:
        marked = [c for c in columns if is_mark(c.cells[row])]
        days = frozenset(day for column in marked if (day := weekday(column.heading)) is not None) or None
        if days is None and roles["time"][0].cells[row]:
            raise InputError(f"{roles.sheet.title}, {roles.sheet.rows[row]}, marks no day: mark one, or remove it.")
    elif not columns or is_blank(columns[0].cells[row]):
        return None
    elif (days := written[columns[0].cells[row]]) is None:
        cure = f'write days as "daily", "Sat", "Mon-Fri" or "Mon,Wed", or pass {roles.flag("days", "none")}'
        raise roles.sheet.fault(row, columns[0], cure)
    return days and frozenset((day + days_later) % 7 for day in days)


def _refuse_day_numbers(roles: PlanRoles) -> None:
    """Several days' trains, read as one day's, would multiply the cars."""
    title = roles.sheet.title
    for column in roles.free:
        is_days = column.words & {"days", "week"} and column.holds_counts and "days" not in roles.taken
        if is_days and column.words <= {"days", "week", "id"} and set(column.filled) not in ({"7"}, {"1"}, {"0"}):
            raise InputError(
                f'{title} has plain numbers under "{column.name}". If 1 is Monday, pass '
                f"{roles.flag('days', column.name)}; if every train runs daily, {roles.flag('days', 'none')}. "
                f"{FOR_A_LOG}"
            )


def _refuse_both_ways(roles: PlanRoles) -> None:
    for column in roles.free:
        if {meanings(cell, PLAN) for cell in column.filled} == {frozenset({"inbound"}), frozenset({"outbound"})}:
            raise InputError(
                f'{roles.sheet.title} has both arrivals and departures, by "{column.name}": give each a sheet or a '
                "file of its own."
            )


def _refuse_many_untimed(roles: PlanRoles, time: Column, runs: list[Run]) -> None:
    """A few such rows are reported. Many mean that the table is being misread."""
    written = [run for run in runs if time.cells[run.row] and not run.is_total]
    unread = [run for run in written if not run.train]
    if unread and (len(unread) == len(written) or len(unread) > max(len(written) / 4, 2)):
        cure = f"{len(unread):,} rows have no time that can be read. Write HH:MM, or check {roles.flag('time')}"
        raise roles.sheet.fault(unread[0].row, time, cure + " and --time-unit")
    if not written:
        raise InputError(f"{roles.sheet.title} lists no trains: give each a row, with its time.")
