"""Fit a yard to an arrival log."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from models.fitting.coverage import Coverage, covered_days
from models.fitting.diagnostics import diagnose
from models.fitting.estimate import CommonGround, FittedLaw, estimate, find_shared_trains
from models.fitting.weekdays import Groups, LoggedDays, alike_weekdays, profiles
from models.yard.days import WEEKDAYS, DayGroup, common_groups, parse_days
from models.yard.errors import InputError, Notice
from models.yard.log import ArrivalLog
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.spec import WholeYard, Yard
from solvers.arrays import Ints

MAX_LOG_DAYS = 3_660

_ENOUGH_WEEKS = 3
_USUAL_GROUPS = ("mon-fri", "sat", "sun")


@dataclass(frozen=True)
class FitOptions:
    capacity: int
    empty_slot: float
    poisson: bool = False
    """Fit the paper's law: a flow with dispersion 1, and no inbound trains."""
    weekdays: Collection[int] = ()
    """Keep only these weekdays, with Monday as 0."""
    days: Sequence[int] | Ints | None = None
    """Fit on exactly these days of the log, in place of those that it covers."""
    last: int | None = None
    """Keep only so many of the latest days."""
    processing_minutes: float = 0
    keys: Mapping[str, Any] = field(default_factory=dict)
    """Further top-level keys of the yard file, such as `grid_minutes`, `trains` or `horizon`."""
    delays: bool = False
    """Keep each recurring train's spread of times."""
    until: str | None = None
    """Leave out the days after this one: a date such as 2025-03-30 or, where the log has no dates, a day's number."""


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit_yard` returns."""

    yard: Yard | WholeYard
    """Ready to solve. A whole yard where the log is split by destination."""
    days: Ints = field(repr=False)
    """The days used, numbered as in the log."""
    cars: int
    """The cars on those days."""
    notices: tuple[Notice, ...]
    """The warnings, about the reading and about the fit."""
    estimates: tuple[FittedLaw, ...] = field(repr=False)
    """One for each destination."""
    log: ArrivalLog = field(repr=False)
    """As it was read, with the days that were left out."""
    groups: tuple[DayGroup, ...] = ()
    """In a week, the weekdays that were fitted together. There are none under another horizon."""

    def to_dict(self) -> dict[str, Any]:
        """What `fit --json` prints."""
        return {
            "format": 1,
            "cars": self.cars,
            "days": int(self.days.size),
            "first_day": self.log.day_name(self.days[0]),
            "last_day": self.log.day_name(self.days[-1]),
            "read": {**self.log.reading.to_dict(), "cars": int(self.log.cars.sum())},
            "groups": [group.name for group in self.groups],
            "estimates": [estimate.to_dict() for estimate in self.estimates],
            "yard": self.yard.to_dict(),
            "warnings": [notice.to_dict() for notice in self.notices],
        }


def fit_log(log: ArrivalLog, options: FitOptions) -> Fit:
    """A yard that `solve` accepts; a whole yard where the log is split by destination."""
    setting = check_options(options)
    coverage = _days_to_use(log, options)
    used = log.select(np.isin(log.day, coverage.days) & (log.cars > 0))
    if not used.cars.size:
        raise InputError("No cars arrive on the days kept, so there is nothing to fit: check the counts and filters.")
    days, groups, doubts = _week(used, coverage.days) if setting.week else (LoggedDays(coverage.days), ((0,),), [])
    group = np.zeros(used.cars.size, dtype=np.intp) if used.group is None else used.group
    names = {index: (log.group_names or [log.reading.name])[index] for index in np.unique(group).tolist()}
    trains = find_shared_trains(used, days) if options.delays else []
    common = CommonGround(used, days, groups, trains, setting, options.poisson, options.delays, len(names))
    estimates = [estimate(name, group == index, common) for index, name in names.items()]
    notices = [*log.notices, *coverage.notices, *doubts, *diagnose(common, estimates)]
    if absent := [name for name in log.group_names if name not in names.values()]:
        notices.append(Notice("no_cars", f"Left out for having no cars on the days used: {', '.join(absent)}."))

    minutes = setting.arrivals.processing_minutes
    processing = {"processing_minutes": minutes} if minutes else {}
    sections = [{"name": part.name, "arrivals": {**part.arrivals, **processing}} for part in estimates]
    own = {"destinations": sections} if log.group_names else {"arrivals": sections[0]["arrivals"]}
    alike = tuple(map(DayGroup.of, groups)) if setting.week else ()
    yard = parse_yard({**_given(options), **_horizon(setting, alike), **own}, log.reading.name)
    for destination in yard.destinations if isinstance(yard, WholeYard) else [yard]:
        resolve(destination)  # refuses here what `solve` would refuse
    return Fit(yard, days.numbers, int(used.cars.sum()), tuple(notices), tuple(estimates), log, alike)


def check_options(options: FitOptions) -> Yard:
    """Refuse a wrong setting without waiting for the log. The yard returned has a placeholder for its arrivals."""
    if fitted := {"arrivals", "destinations", "inbound", "delay_minutes"} & set(options.keys):
        raise InputError(f"{min(fitted)} comes from the log, and cannot be given: remove it.")
    if options.last is not None and options.last < 1:
        raise InputError(f"--last is {options.last}: keep at least 1 day.")
    if options.poisson and options.delays:
        raise InputError("--poisson fits no inbound trains, so --delays has none to describe: remove one of the two.")
    given = {key: value for key, value in _given(options).items() if key != "shared"}
    yard = parse_yard({**given, "arrivals": {"rates": [0], "processing_minutes": options.processing_minutes}})
    assert isinstance(yard, Yard)
    if yard.week and 0 < len(options.weekdays) < len(WEEKDAYS):
        raise InputError("--weekdays leaves days out, and --horizon week fits all seven: remove one of the two.")
    return yard


def chosen_days(log: ArrivalLog, options: FitOptions) -> Coverage:
    """The days that the log covers, of the weekdays asked for and up to the day asked for."""
    coverage = covered_days(log, options.weekdays)
    if options.until is None:
        return coverage
    if not (days := coverage.days[coverage.days <= _day_called(options.until, log)]).size:
        first = log.day_name(coverage.days[0])
        raise InputError(f"--until is {options.until}, but the log's first whole day is {first}: choose a later one.")
    return replace(coverage, days=days)


def _day_called(text: str, log: ArrivalLog) -> int:
    try:
        if log.first_date:
            return (date.fromisoformat(text.strip()) - log.first_date).days
        return int(text.removeprefix("day")) - log.first_day_number
    except ValueError:
        example = log.day_name(int(log.day[-1])).removeprefix("day ")
        raise InputError(f'--until is "{text}": write a day of this log, such as {example}.') from None


def _given(options: FitOptions) -> dict[str, Any]:
    costs = {"empty_slot": options.empty_slot, **options.keys.get("costs", {})}
    return {"capacity": options.capacity, **options.keys, "costs": costs}


def _days_to_use(log: ArrivalLog, options: FitOptions) -> Coverage:
    if options.days is None:
        coverage = chosen_days(log, options)
    else:
        coverage = Coverage(np.unique(np.asarray(options.days, dtype=np.intp)))
    coverage = replace(coverage, days=coverage.days[-(options.last or 0) :])
    if coverage.days.size > MAX_LOG_DAYS:
        raise InputError(
            f"The log covers {coverage.days.size:,} days: the limit is {MAX_LOG_DAYS:,}. Check --time-unit and "
            "--date-order, or keep the latest days with --last."
        )
    return coverage


def _week(log: ArrivalLog, numbers: Ints) -> tuple[LoggedDays, Groups, list[Notice]]:
    """The days with their weekdays, which of those are alike, and any doubt about that."""
    if log.first_date is None:
        raise InputError(
            "The log has no dates, so its weekdays are unknown: give it a column of dates, or remove --horizon week."
        )
    days = LoggedDays(numbers, len(WEEKDAYS), log.first_date.weekday())
    if missing := [name for day, name in enumerate(WEEKDAYS) if day not in days.weekdays]:
        raise InputError(
            f"The days fitted include no {' or '.join(missing)}, and a week needs each weekday: fit on more days, or "
            "remove --horizon week. For a day on which the yard was shut, add a row with a count of 0."
        )
    groups = alike_weekdays(profiles(log, numbers), days.weekdays)
    if np.bincount(days.weekdays).min() >= _ENOUGH_WEEKS:
        assert groups
        return days, groups, []
    outcome = "some that differ may be fitted together" if groups else f"they are taken as {', '.join(_USUAL_GROUPS)}"
    message = f"{len(days)} days are too few to show well which weekdays are alike: {outcome}. Use four weeks or more."
    return days, groups or tuple(map(parse_days, _USUAL_GROUPS)), [Notice("few_weeks", message)]


def _horizon(setting: Yard, alike: Sequence[DayGroup]) -> dict[str, Any]:
    """Alike days share a timetable, unless the user has given groups."""
    if setting.horizon != "week" or isinstance(setting.trains, dict) or isinstance(setting.timetable, dict):
        return {}
    totals = {0}
    for group in alike:
        totals = {
            more for total in totals for more in range(total, (setting.trains_per_week or 0) + 1, len(group.days))
        }
    if setting.trains_per_week and setting.trains_per_week not in totals:  # a group of one day can take any number
        alike = common_groups([*(group.name for group in alike), *_USUAL_GROUPS])
    return {"horizon": {"week": [group.name for group in alike]}}
