"""Fit a yard to an arrival log."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from models.fitting.coverage import Coverage, covered_days
from models.fitting.diagnostics import diagnose, doubts_about_delays
from models.fitting.estimate import CommonGround, FittedLaw, estimate
from models.fitting.inbound.search import find_trains
from models.fitting.week import divide_week, week_of, weekly_horizon
from models.fitting.weekdays import LoggedDays
from models.results.display import brief
from models.yard.clock import DAY
from models.yard.days import WEEKDAYS, DayGroup
from models.yard.errors import InputError, Notice
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.spec import WholeYard, Yard, destinations_in
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Ints

if TYPE_CHECKING:
    from models.fitting.holdout.result import Holdout

MAX_LOG_DAYS = 3_660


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
    skip: Sequence[str] = ()
    """Days to leave out of the fit, such as holidays, written in the same way."""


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
    """In a week, the weekdays found alike, in flow and in inbound trains. There are none under another horizon."""
    holdout: "Holdout | None" = field(default=None, repr=False)
    """The test on later days, where one was asked for."""

    def __repr__(self) -> str:
        size, codes = f"{self.cars:,} cars in {self.days.size:,} days", [notice.code for notice in self.notices]
        return brief(self, repr(self.yard.name), size, f"warnings {codes}")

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
            **({"holdout": self.holdout.to_dict()} if self.holdout else {}),
        }


def fit_log(log: ArrivalLog, options: FitOptions) -> Fit:
    """A yard that `solve` accepts; a whole yard where the log is split by destination."""
    setting = check_options(options)
    coverage = _days_to_use(log, options)
    used = log.select(np.isin(log.day, coverage.days) & (log.cars > 0))
    if not used.cars.size:
        raise InputError("No cars arrive on the days kept, so there is nothing to fit: check the counts and filters.")
    days = week_of(log, coverage.days) if setting.week else LoggedDays(coverage.days)
    parts = _rows_by_destination(used)
    trains = [[] for _ in parts] if options.poisson else find_trains(used, list(parts.values()), days, options.delays)
    week = divide_week(used, days, [train for own in trains for train in own])
    common = CommonGround(used, days, week.flow, setting, options.poisson, len(parts))
    estimates = [estimate(*part, own, common) for part, own in zip(parts.items(), trains, strict=True)]
    notices = [*log.notices, *coverage.notices, *week.notices, *diagnose(common, estimates)]
    notices += doubts_about_delays(log, options.delays, any(trains))
    if absent := [name for name in log.group_names if name not in parts]:
        notices.append(Notice("no_cars", f"Left out for having no cars on the days used: {', '.join(absent)}."))

    minutes = setting.arrivals.mean_processing
    processing = {"processing_minutes": minutes} if minutes else {}
    sections = [{"name": part.name, "arrivals": {**part.arrivals, **processing}} for part in estimates]
    own = {"destinations": sections} if log.group_names else {"arrivals": sections[0]["arrivals"]}
    alike = tuple(map(DayGroup.of, week.alike)) if setting.week else ()
    yard = parse_yard({**_given(options), **weekly_horizon(setting, alike), **own}, log.reading.name)
    for destination in destinations_in(yard):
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
    if not (days := coverage.days[coverage.days <= _day_called("--until", options.until, log)]).size:
        first = log.day_name(coverage.days[0])
        raise InputError(f"--until is {options.until}, but the log's first whole day is {first}: choose a later one.")
    return replace(coverage, days=days)


def _day_called(flag: str, text: str, log: ArrivalLog) -> int:
    try:
        if log.first_date:
            return (date.fromisoformat(text.strip()) - log.first_date).days
        return int(text.removeprefix("day")) - log.first_day_number
    except ValueError:
        example = log.day_name(int(log.day[-1])).removeprefix("day ")
        raise InputError(f'{flag} has "{text}": write a day of this log, such as {example}.') from None


def _rows_by_destination(log: ArrivalLog) -> dict[str, Ints]:
    """Of those that have any. A log that is not split has one, under its own name."""
    if log.group is None:
        return {log.reading.name: np.arange(log.cars.size)}
    return {log.group_names[index]: np.flatnonzero(log.group == index) for index in np.unique(log.group)}


def _given(options: FitOptions) -> dict[str, Any]:
    costs = {"empty_slot": options.empty_slot, **options.keys.get("costs", {})}
    return {"capacity": options.capacity, **options.keys, "costs": costs}


def _days_to_use(log: ArrivalLog, options: FitOptions) -> Coverage:
    if options.days is None:
        coverage = chosen_days(log, options)
    else:
        coverage = Coverage(np.unique(np.asarray(options.days, dtype=np.intp)))
    skipped = [_day_called("--skip", text, log) for text in options.skip]
    for text, day in zip(options.skip, skipped, strict=True):
        if not log.record[0] // DAY <= day <= log.record[-1] // DAY:
            raise InputError(f"--skip has {text}, which lies outside the log: correct it, or remove it.")
    coverage = replace(coverage, days=np.setdiff1d(coverage.days[-(options.last or 0) :], skipped))
    if coverage.days.size > MAX_LOG_DAYS:
        raise InputError(
            f"The log covers {coverage.days.size:,} days: the limit is {MAX_LOG_DAYS:,}. Check --time-unit and "
            "--date-order, or keep the latest days with --last."
        )
    return coverage
