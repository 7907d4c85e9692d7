"""A plan that lists each run with its date, read as the week that it repeats."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from models.readers.plans.columns.roles import PlanRoles
from models.readers.plans.days import read_days
from models.readers.plans.layouts.sheets import FOR_A_LOG
from models.readers.plans.train_plan import Train
from models.readers.tables.cells import Values
from models.readers.tables.column import Column
from models.readers.tables.options import DATE_ORDERS
from models.readers.tables.times.dates import calendar_days
from models.readers.tables.times.numeric_times import holds_dates, numbered_days
from models.yard.errors import InputError
from solvers.arrays import Floats

_WORKING_WEEK = 5
_OF_RUNS = {"date", "days", "inbound", "outbound", "planned", "train", "time"}


def run_dates(roles: PlanRoles) -> list[int | None] | None:
    """Each row's date as an ordinal, where the table lists several days' runs. It takes their column."""
    time = roles["time"][0]
    is_named = bool(roles["date"]) and not roles.guessed_date
    column = roles.one("date") or (time if time.kind == "stamp" and "date" not in roles.taken else None)
    if column is None or np.isnan(days := _ordinals(column)).all():
        return None
    first, span = int(np.nanmin(days)), int(np.nanmax(days) - np.nanmin(days)) + 1
    dates = [None if np.isnan(day) else int(day) for day in days.tolist()]
    recurs = _trains_recur(roles, dates)
    is_headed = column is time or (bool(column.words) and column.words <= _OF_RUNS)
    # Otherwise it is one day's plan that runs past midnight, or dates of another kind, such as "Valid from".
    is_week = recurs or (span > 2 and not roles["days"] and (is_headed or span <= 8))
    if not is_named and not is_week:
        roles.taken.pop("date", None)
        return None
    ignore = "" if column is time else f" To pass over the dates, add {roles.flag('date', 'none')}."
    if not is_named and span < _WORKING_WEEK:
        raise InputError(
            f'{roles.sheet.title} has {span} days under "{column.name}", which is neither one day nor a week. If no '
            f"train runs on the other days, pass {roles.flag('date', column.name)}.{ignore} {FOR_A_LOG}"
        )
    roles.lists_runs = True
    if first < date(1901, 1, 1).toordinal():
        roles.take("days", [column] if all(read_days(column.filled).values()) else [])  # as in "Mon 16 Jun"
        if roles["days"]:
            return None
        raise InputError(f'The dates under "{column.name}" in {roles.sheet.title} have no year, so no weekday: add it.')
    ends = [f"{day:%a} {day}" for day in map(date.fromordinal, (first, first + span - 1))]
    roles.notes.append(f'The dates under "{column.name}" run from {ends[0]} to {ends[1]}, and are read as weekdays.')
    roles.taken["days"] = []
    return dates


def _ordinals(column: Column) -> Floats:
    """A plan's dates lie close together, which settles the order of day and month."""
    if column.kind == "number":
        return numbered_days(column.values.number)[0] if holds_dates(column.numbers) else column.values.date
    readings = []
    for order in DATE_ORDERS:
        with suppress(InputError):
            readings.append(calendar_days(column, Values.of(column.texts).date, order).numbers)
    readings = [days for days in readings if not np.isnan(days).all()] or [np.full(len(column.cells), np.nan)]
    return min(readings, key=lambda days: (np.isnan(days).sum(), np.ptp(days[~np.isnan(days)]) if any(days > 0) else 0))


def _trains_recur(roles: PlanRoles, dates: Sequence[int | None]) -> bool:
    time = roles["time"][0]
    names = roles["train"][0].cells if roles["train"] else [""] * len(dates)
    days = defaultdict(set)
    for name, clock, cell, day in zip(names, time.values.clock.tolist(), time.cells, dates, strict=True):
        if day is not None and cell:
            days[name or (clock if clock >= 0 else cell)].add(day)
    return any(len(found) > 1 for found in days.values())


def as_week(trains: list[Train], source: str) -> list[Train]:
    """Runs that are alike but for their day become one train. Further weeks must repeat the first."""
    dates = [train.date for train in trains if train.date is not None]
    alike: dict[str, list[Train]] = defaultdict(list)
    for train in trains:
        bare = replace(train, days=frozenset(), date=None, blocks=dict(sorted(train.blocks.items())), aliases=())
        alike[repr(bare)].append(train)
    week = [replace(runs[0], days=frozenset().union(*(run.days for run in runs)), date=None) for runs in alike.values()]
    if not dates or max(dates) - min(dates) < 7:
        return week
    seen: set[tuple[str, int, int]] = set()
    for train, runs in zip(week, alike.values(), strict=True):
        # The first and last dates may be cut short, as by a week that starts at 06:00.
        due = {day for day in range(min(dates) + 1, max(dates)) if weekday_of(day) in train.days}
        slots = {(train.name, train.time, day) for day in train.days}
        if not due <= {run.date for run in runs} or slots & seen:
            raise InputError(
                f"{source} covers {max(dates) - min(dates) + 1} days, and {train.name or 'a train'} is not the same "
                f"in each week: keep one week. {FOR_A_LOG}"
            )
        seen |= slots
    return week


def weekday_of(ordinal: int) -> int:
    return date.fromordinal(ordinal).weekday()
