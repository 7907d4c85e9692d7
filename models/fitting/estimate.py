"""One destination's arrival law: its inbound trains, and the rates and dispersion of the flow that is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import lcm
from typing import Any

import numpy as np

from models.fitting.dispersion import Dispersion, daily_variance, measure_dispersion
from models.fitting.inbound.recurring import RecurringTrain, rows_left
from models.fitting.inbound.search import rounding_of
from models.fitting.levels import Pattern, basis_of, find_drift
from models.fitting.rates import choose_spans, span_means
from models.fitting.weekdays import Groups, LoggedDays
from models.yard.automatic import trains_for_risk
from models.yard.clock import DAY, HOUR, MINUTE, format_clock
from models.yard.days import EVERY_DAY, format_days, on_day, parse_days
from models.yard.errors import InputError
from models.yard.spec import MAX_CARS_PER_DAY, MAX_DISPERSION, ArrivalsSection, Yard
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.counts import least_variance
from models.yard.traffic.log import ArrivalLog, distinct
from solvers.arrays import Floats, Ints

_SLOT = 15 * MINUTE
_LONGEST_DELAY = DAY // MINUTE
_FEWEST_TIMES = 20  # distinct times of arrival, below which round ones may be chance


@dataclass(frozen=True, eq=False)
class FittedLaw:
    """What was found for one destination."""

    name: str
    """The destination's, or else the log's."""
    arrivals: dict[str, Any]
    """The yard file's section."""
    totals: Floats
    """The cars on each day used."""
    dispersion: Dispersion | None
    """As measured. None where there is no flow, or too few days to show it."""
    drift: Pattern | None
    """The trend in the cars a day, where there is one."""
    rounding: int
    """The seconds to which the flow's times are rounded."""

    @property
    def spans(self) -> int:
        """The spans of constant rate, over all the groups of days."""
        rates = self.arrivals.get("rates", ())
        return sum(map(len, rates.values())) if isinstance(rates, dict) else len(rates)

    def to_dict(self) -> dict[str, Any]:
        measured = self.dispersion
        return {
            "name": self.name,
            "cars": int(self.totals.sum()),
            "cars_per_day": float(self.totals.mean()),
            "spans": self.spans,
            "inbound_trains": len(self.arrivals.get("inbound", ())),
            "dispersion": measured and _short(measured.ratio),
            "dispersion_interval": measured and list(map(_short, measured.interval)),
            "dispersion_hours": measured and measured.hours,
            "poisson_credible": measured and measured.poisson_credible,
        }


@dataclass(frozen=True, eq=False)
class CommonGround:
    """What the destinations of one log have in common."""

    log: ArrivalLog
    """Only its rows on the days used, with cars."""
    days: LoggedDays
    groups: Groups
    """The weekdays that share their rates."""
    setting: Yard
    """It gives the capacity, and says how trains are counted."""
    poisson: bool
    tests: int
    """How many destinations there are."""


def estimate(name: str, own: Ints, trains: Sequence[RecurringTrain], common: CommonGround) -> FittedLaw:
    """`own` are the destination's rows, and `trains` hold some of them."""
    log, days = common.log, common.days
    totals = days.totals(log.day[own], log.cars[own])
    if totals.mean() > MAX_CARS_PER_DAY:
        raise InputError(
            f"{name} has {totals.mean():,.0f} cars a day: the limit is {MAX_CARS_PER_DAY:,}. Check --count-column "
            "and --day-column, or split the log with --by."
        )
    members = np.column_stack([days.among(group) for group in common.groups])
    drift = find_drift(days.numbers, days.weekdays, totals, common.tests)
    trend = drift.terms if drift else np.empty((len(days), 0))
    flow = rows_left(own, trains)
    rounding = rounding_of(log.second[flow]) if distinct(log.times[flow]).size >= _FEWEST_TIMES else 1
    slot = lcm(rounding, _SLOT) if rounding >= 10 * MINUTE else _SLOT
    slots = DAY // slot
    cells = np.searchsorted(days.numbers, log.day[flow]) * slots + log.second[flow] // slot
    counts = np.bincount(cells, log.cars[flow], len(days) * slots).reshape(len(days), slots).astype(float)

    arrivals: dict[str, Any] = {}
    if flow.size:
        parts = zip(common.groups, (counts[chosen] for chosen in members.T), strict=True)
        rates = {format_days(group): _rates(part) for group, part in parts if part.any()}
        arrivals["rates"] = rates if len(common.groups) > 1 else rates.popitem()[1]
    if trains:
        arrivals["inbound"] = [_inbound(train, log, days, trend) for train in trains]
    # The trains a day set the time scale of the dispersion, which in turn sets the trains needed.
    dispersion, basis = None, basis_of(members.astype(float), trend)
    for _ in range(2 if flow.size else 0):
        trains_a_day = _trains_a_day(common.setting, counts.sum() / len(days), arrivals)
        dispersion = measure_dispersion(counts, basis, trains_a_day)
        above = dispersion and dispersion.above_poisson and not common.poisson
        arrivals["dispersion"] = _short(min(max(dispersion.ratio, 1), MAX_DISPERSION), 3) if dispersion and above else 1
    return FittedLaw(name, arrivals, totals, dispersion, drift, rounding)


def _rates(counts: Floats) -> list[Any]:
    edges, slot = choose_spans(counts), DAY // counts.shape[1]
    rates = [_short(rate * HOUR / slot) for rate in span_means(counts.mean(axis=0), edges).tolist()]
    if len(rates) == 1:
        return rates
    clocks = [*(format_clock(edge * slot) for edge in edges[:-1].tolist()), "24:00"]
    return [{"from": clocks[i], "to": clocks[i + 1], "cars_per_hour": rate} for i, rate in enumerate(rates)]


def _inbound(train: RecurringTrain, log: ArrivalLog, days: LoggedDays, trend: Floats) -> dict[str, Any]:
    mean = _short(train.mean_cars(log, days))
    whole = train.seen_whole(log, days)
    cars, basis = train.cars(log, days)[whole, None], basis_of(np.ones(whole.sum()), trend[whole])
    variance = round(float(daily_variance(cars, basis)[0]), 3) if len(cars) > basis.shape[1] else mean
    entry = {
        "name": train.name,
        "time": format_clock(train.second),
        "days": format_days(train.weekdays) if len(train.weekdays) < days.period else None,
        "cars": mean,
        "variance": min(max(variance, least_variance(mean)), mean * MAX_DISPERSION),
        "delay_minutes": np.clip(train.delays, -_LONGEST_DELAY, _LONGEST_DELAY).tolist() if train.delays else None,
    }
    return {key: value for key, value in entry.items() if value is not None}


def _trains_a_day(setting: Yard, flow: float, arrivals: dict[str, Any]) -> float:
    """As given, or else as many as an average day needs. `flow` is its cars that are on no inbound train."""
    given = sum(count for day in EVERY_DAY for count in on_day(setting.trains, day) if isinstance(count, int))
    if weekly := setting.trains_per_week or given or sum(len(setting.departures_on(day)) for day in EVERY_DAY):
        return max(weekly / 7, 1)
    inbound = []
    for train in arrivals.get("inbound", ()):
        share = len(parse_days(train.get("days", "mon-sun"))) / 7
        inbound.append({"time": train["time"], "cars": share * train["cars"], "variance": share * train["variance"]})
    average = ArrivalsSection.model_validate({**arrivals, "rates": [flow * HOUR / DAY], "inbound": inbound})
    return trains_for_risk(Arrivals(average), setting.capacity, setting.overflow_risk)


def _short(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")
