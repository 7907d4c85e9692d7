"""How a fitted week is divided: which days share their rates, and which share a timetable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.fitting.coverage import first_weekday
from models.fitting.inbound.recurring import RecurringTrain, rows_left
from models.fitting.levels import find_odd_days
from models.fitting.weekdays import SLOT, Groups, LoggedDays, alike_weekdays, divided, profiles
from models.yard.clock import DAY
from models.yard.days import WEEKDAYS, DayGroup, common_groups, parse_days
from models.yard.errors import InputError, Notice
from models.yard.spec import Yard
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Ints

_ENOUGH_WEEKS = 3
_NAMED = 30  # odd days, in a warning
_USUAL_GROUPS = ("mon-fri", "sat", "sun")
_TRAINS_DIFFER = 0.1  # of the cars a day


@dataclass(frozen=True)
class Division:
    flow: Groups
    """The weekdays whose flow is alike."""
    alike: Groups
    """The same, split where their inbound trains differ."""
    notices: tuple[Notice, ...] = ()


def week_of(log: ArrivalLog, numbers: Ints) -> LoggedDays:
    """These days of the log, with their weekdays told apart."""
    days = LoggedDays(numbers, len(WEEKDAYS), first_weekday(log, "--horizon week"))
    if missing := [name for day, name in enumerate(WEEKDAYS) if day not in days.weekdays]:
        raise InputError(
            f"The days fitted include no {' or '.join(missing)}, and a week needs each weekday: fit on more days, or "
            "remove --horizon week. For a day on which the yard was shut, add a row with a count of 0."
        )
    return days


def divide_week(log: ArrivalLog, days: LoggedDays, trains: Sequence[RecurringTrain]) -> Division:
    """One division serves every destination, since they share their timetables' groups."""
    if days.period == 1:
        return Division(((0,),), ((0,),))
    counts = profiles(log, rows_left(np.arange(log.cars.size), trains), days.numbers)
    totals = days.totals(log.day, log.cars)
    odd = find_odd_days(days.weekdays, totals)  # Easter would otherwise make Mondays like Fridays
    found = alike_weekdays(counts[~odd], days.weekdays[~odd])
    flow = found or tuple(map(parse_days, _USUAL_GROUPS))
    loads = np.zeros((days.period, DAY // SLOT))
    for train in trains:
        loads[train.weekdays, train.second // SLOT] += train.mean_cars(log, days)
    alike = divided(flow, loads, _TRAINS_DIFFER * totals.mean())
    notices = [_odd_days([log.day_name(day) for day in days.numbers[odd]])] if odd.any() else []
    if np.bincount(days.weekdays).min() < _ENOUGH_WEEKS:
        notices.append(_few_weeks(len(days), bool(found)))
    return Division(flow, alike, tuple(notices))


def _odd_days(names: Sequence[str]) -> Notice:
    message = (
        f"Far more or fewer cars than usual come on {len(names)} of the days, as on a holiday. Such days have no say "
        "in which weekdays are alike, but they count in the rates and the dispersion. To plan for ordinary days, add "
        f'--skip "{", ".join(names[:_NAMED])}"{" and so on" if len(names) > _NAMED else ""}.'
    )
    return Notice("odd_days", message)


def _few_weeks(days: int, is_tested: bool) -> Notice:
    outcome = "some that differ may be joined" if is_tested else f"they are taken as {', '.join(_USUAL_GROUPS)}"
    message = f"{days} days are too few to show well which weekdays are alike: {outcome}. Use four weeks or more."
    return Notice("few_weeks", message)


def weekly_horizon(setting: Yard, alike: Sequence[DayGroup]) -> dict[str, Any]:
    """The yard file's key, by which alike days share a timetable. There is none if the user has given groups."""
    if setting.horizon != "week" or isinstance(setting.trains, dict) or isinstance(setting.timetable, dict):
        return {}
    wanted, totals = setting.trains_per_week or 0, {0}
    for group in alike:
        totals = {more for total in totals for more in range(total, wanted + 1, len(group.days))}
    if wanted not in totals:  # a group of one day can take any number
        alike = common_groups([*(group.name for group in alike), *_USUAL_GROUPS])
    return {"horizon": {"week": [group.name for group in alike]}}
