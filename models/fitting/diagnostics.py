"""Warnings about a log that one daily arrival law does not describe well."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.fitting.coverage import WEEKDAYS, holes, weekdays_of
from models.fitting.estimate import Estimate
from models.fitting.levels import find_weekday_pattern
from models.yard.clock import MINUTE
from models.yard.errors import Notice
from models.yard.log import ArrivalLog
from models.yard.spec import MAX_DISPERSION
from solvers.arrays import Ints

_FEW_DAYS = 7
_COARSE = 30 * MINUTE


def diagnose(log: ArrivalLog, days: Ints, estimates: Sequence[Estimate], poisson: bool) -> list[Notice]:
    """One warning of each kind: in a whole yard it describes the busiest destination concerned and names the rest."""
    found: dict[str, list[tuple[str, str]]] = {}
    for estimate in sorted(estimates, key=lambda estimate: -estimate.totals.sum()):
        for code, message in _doubts(log, days, estimate, poisson, len(estimates)):
            found.setdefault(code, []).append((estimate.name, message))
    notices = []
    if days.size < _FEW_DAYS:
        message = f"The fit rests on {days.size} {'day' if days.size == 1 else 'days'}, too few to show the day's shape or its variation well."
        notices.append(Notice("few_days", f"{message} Use two weeks or more."))
    for code, ((name, message), *others) in found.items():
        likewise = f" Likewise {', '.join(other for other, _ in others)}." if others else ""
        notices.append(Notice(code, f"{name}: {message}{likewise}" if log.group_names else message))
    return notices


def _doubts(log: ArrivalLog, days: Ints, estimate: Estimate, poisson: bool, tests: int) -> Iterator[tuple[str, str]]:
    totals, dispersion = estimate.totals, estimate.dispersion
    if estimate.drift:
        level = np.maximum(estimate.drift.fitted, 0)
        early, late = sorted((int(level.argmin()), int(level.argmax())))
        yield (
            "drift",
            (
                f"The level drifts, from about {level[early]:,.0f} cars a day on {log.day_name(days[early])} to "
                f"{level[late]:,.0f} on {log.day_name(days[late])}. The rates are the average, {totals.mean():,.0f}, and "
                "the dispersion leaves the drift out. To plan for the present level, fit recent days with --last."
            ),
        )
    if log.first_date and (pattern := find_weekday_pattern(weekdays := weekdays_of(log, days), totals, tests)):
        low, high = int(pattern.fitted.argmin()), int(pattern.fitted.argmax())
        yield (
            "weekdays_differ",
            (
                f"Weekdays differ: {WEEKDAYS[weekdays[low]]}s bring {abs(pattern.fitted[low]):,.0f} cars and "
                f"{WEEKDAYS[weekdays[high]]}s {pattern.fitted[high]:,.0f}. The rates are the average, and the difference "
                "counts as dispersion. Fit like days together with --weekdays, such as --weekdays mon-fri."
            ),
        )
    busy = np.concatenate([[-1], np.flatnonzero(totals), [days.size]])
    if (silences := holes(busy)).size:
        first, last = days[busy[silences[0]] + 1], days[busy[silences[0] + 1] - 1]
        yield (
            "long_silence",
            (
                f"No cars come from {log.day_name(first)} to {log.day_name(last)}, though the log goes on. Those days "
                "count and lower the rates; if the traffic was suspended, remove them from the log."
            ),
        )
    if estimate.rounding >= _COARSE:
        yield (
            "coarse_times",
            (
                f"Times are rounded to {estimate.rounding // MINUTE} minutes, so each row's cars are spread over the "
                f"{estimate.rounding // MINUTE} minutes that start at its time."
            ),
        )
    if dispersion and dispersion.above_poisson and poisson:
        yield (
            "not_poisson",
            (
                f"Counts vary {dispersion.ratio:.3g} times as much as Poisson counts, so a Poisson fit understates waiting."
            ),
        )
    if dispersion and dispersion.ratio > MAX_DISPERSION and not poisson:
        yield (
            "dispersion_capped",
            (
                f"The dispersion is {dispersion.ratio:,.0f}, and is written as the limit, {MAX_DISPERSION:,}. Look for a "
                "wrong count, or for days that do not belong together."
            ),
        )
