"""Warnings about a log that the fitted law does not describe well."""

from collections.abc import Sequence

import numpy as np

from models.fitting.coverage import holes
from models.fitting.estimate import CommonGround, FittedLaw
from models.fitting.levels import find_weekday_pattern
from models.fitting.weekdays import alike_weekdays, profiles
from models.yard.clock import MINUTE
from models.yard.days import WEEKDAYS, DayGroup
from models.yard.errors import Notice
from models.yard.spec import MAX_DISPERSION
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Ints

_FEW_DAYS = 7
_PLAIN_ERRORS = 2  # a warning needs more evidence than a fit that was asked for
_COARSE = 30 * MINUTE


def diagnose(common: CommonGround, estimates: Sequence[FittedLaw]) -> list[Notice]:
    """One warning of each kind: in a whole yard it describes the busiest destination concerned and names the rest."""
    log, days, poisson, is_week = common.log, common.days.numbers, common.poisson, common.days.period > 1
    found: dict[str, list[tuple[str, str]]] = {}
    for estimate in sorted(estimates, key=lambda estimate: -estimate.totals.sum()):
        doubts = {
            "drift": _drift(log, days, estimate),
            "weekdays_differ": None if is_week else _weekdays(log, days, estimate, len(estimates)),
            "long_silence": _silence(log, days, estimate),
            "coarse_times": _rounding(estimate),
            "not_poisson" if poisson else "dispersion_capped": _lost_dispersion(estimate, poisson),
        }
        for code, message in doubts.items():
            if message:
                found.setdefault(code, []).append((estimate.name, message))
    notices = []
    if days.size < _FEW_DAYS:
        span = "1 day" if days.size == 1 else f"{days.size} days"
        message = f"The fit rests on {span}, too few to show the day's shape and variation. Use two weeks or more."
        notices.append(Notice("few_days", message))
    for code, ((name, message), *others) in found.items():
        likewise = f" Likewise {', '.join(other for other, _ in others)}." if others else ""
        notices.append(Notice(code, f"{name}: {message}{likewise}" if log.group_names else message))
    if not is_week and "weekdays_differ" not in found and (message := _daily_shapes(log, days)):
        notices.append(Notice("weekdays_differ", message))
    return notices


def doubts_about_delays(log: ArrivalLog, are_wanted: bool, has_trains: bool) -> list[Notice]:
    """A log has planned times or names only where they were asked for."""
    is_bare = log.train is None and log.planned is None
    if not are_wanted:
        message = "The planned times and train names are read but not used: add --delays to fit them."
        return [] if is_bare else [Notice("delays_unused", message)]
    cure = "name the log's columns for them with --train-column or --planned-column, or " if is_bare else ""
    message = f"No train is seen to recur, so there are no delays to fit. To find some, {cure}use a longer log."
    return [] if has_trains else [Notice("no_recurring_trains", message)]


def _drift(log: ArrivalLog, days: Ints, estimate: FittedLaw) -> str | None:
    if not estimate.drift:
        return None
    level = np.maximum(estimate.drift.fitted, 0)
    early, late = sorted((int(level.argmin()), int(level.argmax())))
    return (
        f"The level drifts, from about {level[early]:,.0f} cars a day on {log.day_name(days[early])} to "
        f"{level[late]:,.0f} on {log.day_name(days[late])}. The rates are the average, {estimate.totals.mean():,.0f}, "
        "and the dispersion leaves the drift out. To plan for the present level, fit recent days with --last."
    )


def _weekdays(log: ArrivalLog, days: Ints, estimate: FittedLaw, tests: int) -> str | None:
    weekdays = _weekdays_of(log, days)
    if not (pattern := find_weekday_pattern(weekdays, estimate.totals, tests)):
        return None
    low, high = (
        f"{abs(pattern.fitted[index]):,.0f} cars on "
        + (f"{WEEKDAYS[weekdays[index]]}s" if log.first_date else f"the weekday of {log.day_name(days[index])}")
        for index in (pattern.fitted.argmin(), pattern.fitted.argmax())
    )
    return f"Weekdays differ, from {low} to {high}. {_weekly_cure(log)}"


def _daily_shapes(log: ArrivalLog, days: Ints) -> str | None:
    """Weekdays may bring as many cars as each other, but at other hours."""
    groups = alike_weekdays(profiles(log, np.arange(log.cars.size), days), _weekdays_of(log, days), _PLAIN_ERRORS) or ()
    if len(groups) < 2:
        return None
    names = f" ({'; '.join(DayGroup.of(group).title for group in groups)})" if log.first_date else ""
    return f"Weekdays differ in how their cars come, and fall into {len(groups)} groups{names}. {_weekly_cure(log)}"


def _weekdays_of(log: ArrivalLog, days: Ints) -> Ints:
    """A log of day numbers has a weekly pattern just the same, though its weekdays have no names."""
    return (days + (log.first_date.weekday() if log.first_date else 0)) % 7


def _weekly_cure(log: ArrivalLog) -> str:
    dates = "" if log.first_date else "give the log a column of dates and "
    return (
        "The rates are the average; the rest counts as dispersion. For rates and a timetable for each group of alike "
        f"days, {dates}fit with --horizon week."
    )


def _silence(log: ArrivalLog, days: Ints, estimate: FittedLaw) -> str | None:
    busy = np.concatenate([[-1], np.flatnonzero(estimate.totals), [days.size]])
    if not (silences := holes(busy)).size:
        return None
    first, last = days[busy[silences[0]] + 1], days[busy[silences[0] + 1] - 1]
    return (
        f"No cars come from {log.day_name(first)} to {log.day_name(last)}, though the log goes on. Those days count "
        "and lower the rates; if the traffic was suspended, remove them from the log."
    )


def _rounding(estimate: FittedLaw) -> str | None:
    if estimate.rounding < _COARSE:
        return None
    minutes = estimate.rounding // MINUTE
    return f"Times are rounded to {minutes} minutes, so each row's cars are spread over the {minutes} from its time on."


def _lost_dispersion(estimate: FittedLaw, poisson: bool) -> str | None:
    if not estimate.dispersion or not estimate.dispersion.above_poisson:
        return None
    ratio = estimate.dispersion.ratio
    if poisson:
        return f"Counts vary {ratio:,.2f} times as much as Poisson counts, so a Poisson fit understates waiting."
    if ratio <= MAX_DISPERSION:
        return None
    return (
        f"The dispersion is {ratio:,.0f}, and is written as the limit, {MAX_DISPERSION:,}. Look for a wrong count, "
        "or for days that do not belong together."
    )
