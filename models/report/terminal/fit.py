"""`fit` on the terminal: what was read, and the arrival law found."""

from pathlib import Path

import numpy as np
from rich.console import Console

from models.fitting.estimate import FittedLaw
from models.fitting.fit import Fit
from models.report.terminal.console import say, show_table
from models.report.text import count, figure
from models.yard.spec import ArrivalsSection, RateSpan, WholeYard, Yard

_ROLES = {"time": "time", "day": "day", "count": "cars", "by": "destination"}


def show_fit(console: Console, fit: Fit, written: Path | None) -> None:
    _show_reading(console, fit)
    if isinstance(fit.yard, WholeYard):
        _show_destinations(console, fit.yard, fit.estimates)
    else:
        _show_arrivals(console, fit.yard.arrivals)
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
        + (f" Other days, with {count(unused, 'car')}, are left out." if unused else ""),
    )


def _show_arrivals(console: Console, arrivals: ArrivalsSection) -> None:
    spans = [
        [rate.start, rate.end, figure(rate.cars_per_hour, 2)]
        if isinstance(rate, RateSpan)
        else ["00:00", "24:00", figure(rate, 2)]
        for rate in arrivals.rates
    ]
    if spans:
        show_table(
            console, "Flow, in the spans that held-out days confirm", ["From", "To", "Cars an hour"], spans, (0, 1)
        )
    if arrivals.inbound:
        trains = [[train.time, figure(train.cars), figure(train.variance)] for train in arrivals.inbound]
        show_table(console, "Inbound trains that recur daily", ["In by", "Cars", "Variance"], trains)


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
            str(len(destination.arrivals.rates)),
            str(len(destination.arrivals.inbound)),
            figure(destination.arrivals.dispersion),
            "-" if not estimate.dispersion else "credible" if estimate.dispersion.poisson_credible else "no",
        ]
        for destination, estimate in zip(yard.destinations, estimates, strict=True)
    ]
    headers = ["Destination", "Cars a day", "Rate spans", "Inbound trains", "Dispersion", "Poisson"]
    show_table(console, count(len(rows), "destination").capitalize(), headers, rows, (0, 5))
