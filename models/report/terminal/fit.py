"""`fit` on the terminal: what was read, and the arrival law found."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console

from models.fitting.coverage import weekdays_of
from models.fitting.estimate import FittedLaw
from models.fitting.fit import Fit
from models.report.terminal.console import say, show_table
from models.report.text import count, figure, listing
from models.yard.spec import ArrivalsSection, Inbound, RateSpan, WholeYard, Yard, destinations_in

_ROLES = {"time": "time", "day": "day", "count": "cars", "by": "destination", "planned": "planned time"}


def show_fit(console: Console, fit: Fit, written: Path | None) -> None:
    _show_reading(console, fit)
    if fit.groups:
        _show_groups(console, fit)
    if isinstance(fit.yard, WholeYard):
        _show_destinations(console, fit.yard, fit.estimates)
        _show_trains(console, [train for own in fit.yard.destinations for train in own.arrivals.inbound], summed=True)
    else:
        _show_flow(console, fit.yard.arrivals)
        _show_trains(console, fit.yard.arrivals.inbound, summed=False)
        say(console)
        say(console, _verdict(fit.yard, fit.estimates[0]))
    say(console)
    say(
        console,
        f"Wrote {written}, for solve." if written else "Nothing is written: add --out YARD to save the yard file.",
    )


def _show_reading(console: Console, fit: Fit) -> None:
    log, reading = fit.log, fit.log.reading
    say(console, f"{fit.yard.name}: {count(fit.cars, 'car')} in {count(fit.days.size, 'day')}", "bold")
    columns = ", ".join(f'{_ROLES.get(role, role)} from "{name}"' for role, name in reading.columns.items())
    each = "" if "count" in reading.columns else " Each row is one car."
    say(console, f"Read {count(reading.rows, 'row')} ({reading.form}): {columns}. Times are {reading.times}.{each}")
    if reading.skipped:
        say(console, f"Rows skipped: {', '.join(f'{rows:,} ({why})' for why, rows in reading.skipped.items())}.")
    empty = int(np.setdiff1d(fit.days, log.day[log.cars > 0]).size)
    unused = int(log.cars.sum()) - fit.cars
    say(
        console,
        f"The days used run from {log.day_name(fit.days[0])} to {log.day_name(fit.days[-1])}"
        + (f", {empty:,} of them with no cars," if empty else "")
        + f" and average {figure(fit.cars / fit.days.size)} cars."
        + (f" Other days, with {count(unused, 'car')}, are not fitted." if unused else ""),
    )


def _show_groups(console: Console, fit: Fit) -> None:
    weekdays, totals = weekdays_of(fit.log, fit.days), sum(estimate.totals for estimate in fit.estimates)
    rows = []
    for group in fit.groups:
        cars = np.asarray(totals)[np.isin(weekdays, group.days)]
        rows.append([group.title, f"{cars.size:,}", figure(cars.mean()), figure(cars.min(), 0), figure(cars.max(), 0)])
    show_table(console, "Weekdays that are alike", ["Days", "In the log", "Cars a day", "Fewest", "Most"], rows)
    week = destinations_in(fit.yard)[0].week
    if {group.days for group in week} != {group.days for group in fit.groups}:
        say(console)
        say(console, f"The yard has a timetable for {listing([group.title for group in week])}.")
    elif len(week) == 1:
        say(console)
        say(console, "Held-out weeks show no difference between weekdays, so one timetable serves them all.")


def _show_flow(console: Console, arrivals: ArrivalsSection) -> None:
    """A row for each stretch in which no group's rate changes."""
    if not arrivals.rates:
        return
    by_days = arrivals.rates if isinstance(arrivals.rates, dict) else {"": arrivals.rates}
    columns = list(map(_rates_from, by_days.values()))
    edges = [*sorted({start for column in columns for start in column}), "24:00"]
    rows = [
        [start, end, *(figure(column[max(edge for edge in column if edge <= start)], 2) for column in columns)]
        for start, end in pairwise(edges)
    ]
    headers = [days.title() or "Cars an hour" for days in by_days]
    title = "Flow, " + ("in cars an hour, " if "" not in by_days else "") + "in the spans that held-out days confirm"
    show_table(console, title, ["From", "To", *headers], rows, (0, 1))


def _rates_from(rates: Sequence[float | RateSpan]) -> dict[str, float]:
    """Cars an hour, by the time from which they hold. A fit writes spans that fill the day, or one number."""
    return dict((rate.start, rate.cars_per_hour) if isinstance(rate, RateSpan) else ("00:00", rate) for rate in rates)


def _show_trains(console: Console, trains: Sequence[Inbound], *, summed: bool) -> None:
    """`summed` joins the destinations' parts of a train, which only a fit of delays recognises as one."""
    parts: dict[tuple[Any, ...], list[Inbound]] = {}
    for train in sorted(trains, key=lambda train: train.time):
        parts.setdefault((train.name, train.time, train.days, train.delay_minutes), []).append(train)
    is_late = any(train.delay_minutes for train in trains)
    if not trains or (summed and not is_late):
        return
    firsts = [own[0] for own in parts.values()]
    words = {
        "Train": [train.name or "" for train in firsts],
        "Due" if is_late else "In by": [train.time for train in firsts],
        "Days": [(train.days or "daily").title() for train in firsts] if any(t.days for t in firsts) else [],
    }
    words = {header: cells for header, cells in words.items() if any(cells)}
    numbers: dict[str, Sequence[str]] = {"Cars": [figure(sum(part.cars for part in own)) for own in parts.values()]}
    if summed:
        numbers["Destinations"] = [str(len(own)) for own in parts.values()]
    else:
        numbers["Variance"] = [figure(train.variance) for train in firsts]
    lists = [train.delay_minutes for train in firsts if isinstance(train.delay_minutes, tuple)]
    for place, header in enumerate(["Earliest", "Median", "Latest"] if is_late else []):
        numbers[header] = [f"{own[place * (len(own) - 1) // 2]:+.0f}" for own in lists]
    title = "Inbound trains that recur" + (", with their delays in minutes" if is_late else "")
    rows = zip(*words.values(), *numbers.values(), strict=True)
    show_table(console, title, [*words, *numbers], rows, range(len(words)))


def _verdict(yard: Yard, estimate: FittedLaw) -> str:
    if not yard.arrivals.rates:
        return "Every car comes on one of these trains."
    if not (measured := estimate.dispersion):
        return "The log is too short to show whether the flow is Poisson, so it is taken to be."
    low, high = measured.interval
    verdict = "Poisson is credible" if measured.poisson_credible else "Poisson is not credible"
    if measured.below_poisson:
        verdict = "The flow is steadier than Poisson, so predicted waits err on the long side"
    return (
        f"{verdict}. Over {measured.hours:g} hours, the time between trains, the flow's counts have "
        f"{measured.ratio:,.2f} times the Poisson variance (95% interval {low:,.2f} to {high:,.2f}). "
        f"The dispersion written is {yard.arrivals.dispersion:g}."
    )


def _show_destinations(console: Console, yard: WholeYard, estimates: tuple[FittedLaw, ...]) -> None:
    rows = [
        [
            destination.name,
            figure(float(estimate.totals.mean())),
            str(estimate.spans),
            str(len(destination.arrivals.inbound)),
            figure(destination.arrivals.dispersion),
            "-" if not estimate.dispersion else "credible" if estimate.dispersion.poisson_credible else "no",
        ]
        for destination, estimate in zip(yard.destinations, estimates, strict=True)
    ]
    headers = ["Destination", "Cars a day", "Rate spans", "Inbound trains", "Dispersion", "Poisson"]
    show_table(console, count(len(rows), "destination").capitalize(), headers, rows, (0, 5))
