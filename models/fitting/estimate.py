"""One destination's arrival law: its inbound trains, then the rates and dispersion of the flow that is left."""

from dataclasses import dataclass
from math import gcd, lcm
from typing import Any

import numpy as np

from models.fitting.dispersion import Dispersion, daily_variance, measure_dispersion
from models.fitting.inbound import RecurringTrain, find_trains
from models.fitting.levels import Pattern, constant_basis, find_drift
from models.fitting.rates import choose_spans, span_means
from models.yard.arrivals import Arrivals
from models.yard.automatic import trains_for_risk
from models.yard.clock import DAY, HOUR, MINUTE, format_clock
from models.yard.counts import least_variance
from models.yard.errors import InputError
from models.yard.log import ArrivalLog, distinct
from models.yard.spec import MAX_CARS_PER_DAY, MAX_DISPERSION, MAX_INBOUND, ArrivalsSection, Yard
from solvers.arrays import Floats, Ints

_SLOT = 15 * MINUTE
_FEWEST_TIMES = 20  # distinct times of arrival, below which round ones may be chance


@dataclass(frozen=True, eq=False)
class FittedLaw:
    name: str
    arrivals: dict[str, Any]
    """The yard file's section."""
    totals: Floats
    """The cars on each day used."""
    dispersion: Dispersion | None
    drift: Pattern | None
    rounding: int
    """The seconds to which the flow's times are rounded."""

    def to_dict(self) -> dict[str, Any]:
        measured = self.dispersion
        return {
            "name": self.name,
            "cars": int(self.totals.sum()),
            "cars_per_day": float(self.totals.mean()),
            "spans": len(self.arrivals.get("rates", ())),
            "inbound_trains": len(self.arrivals.get("inbound", ())),
            "dispersion": measured and _short(measured.ratio),
            "dispersion_interval": measured and list(map(_short, measured.interval)),
            "dispersion_hours": measured and measured.hours,
            "poisson_credible": measured and measured.poisson_credible,
        }


def estimate(name: str, log: ArrivalLog, days: Ints, setting: Yard, poisson: bool, tests: int = 1) -> FittedLaw:
    """`log` holds only rows on `days`, with cars. `setting` gives the capacity and says how trains are counted."""
    day = np.searchsorted(days, log.day)
    totals = np.bincount(day, log.cars, days.size).astype(float)
    if totals.mean() > MAX_CARS_PER_DAY:
        raise InputError(
            f"{name} has {totals.mean():,.0f} cars a day: the limit is {MAX_CARS_PER_DAY:,}. Check --count-column "
            "and --day-column, or split the log with --by."
        )
    drift = find_drift(days, totals, tests)
    basis = drift.basis if drift else constant_basis(days.size)
    trains: list[RecurringTrain] = []
    flow = np.ones(day.size, dtype=bool)
    if not poisson and days.size > 2:
        step = max(gcd(_rounding(log.second), HOUR), MINUTE)
        trains, on_trains = find_trains(day, log.second, log.cars, days.size, step)
        flow = ~on_trains if len(trains) <= MAX_INBOUND else flow
    arrivals: dict[str, Any] = {}
    rounding = _rounding(log.second[flow]) if distinct(log.times[flow]).size >= _FEWEST_TIMES else 1
    slot = lcm(rounding, _SLOT) if rounding >= 10 * MINUTE else _SLOT
    slots = DAY // slot
    cells = day[flow] * slots + log.second[flow] // slot
    counts = np.bincount(cells, log.cars[flow], days.size * slots).reshape(days.size, slots).astype(float)
    if flow.any():
        arrivals["rates"] = _rates(counts)
    if not flow.all():
        arrivals["inbound"] = [_inbound(train, basis) for train in trains]
    # The trains a day set the time scale of the dispersion, which in turn sets the trains needed.
    dispersion = None
    for _ in range(2 if flow.any() else 0):
        dispersion = measure_dispersion(counts, basis, _trains_a_day(setting, arrivals))
        above = dispersion and dispersion.above_poisson and not poisson
        arrivals["dispersion"] = _short(min(max(dispersion.ratio, 1), MAX_DISPERSION), 3) if dispersion and above else 1
    return FittedLaw(name, arrivals, totals, dispersion, drift, rounding)


def _rounding(seconds: Ints) -> int:
    return gcd(int(np.gcd.reduce(seconds)), DAY)


def _rates(counts: Floats) -> list[Any]:
    edges, slot = choose_spans(counts), DAY // counts.shape[1]
    rates = [_short(rate * HOUR / slot) for rate in span_means(counts.mean(axis=0), edges).tolist()]
    if len(rates) == 1:
        return rates
    clocks = [*(format_clock(edge * slot) for edge in edges[:-1].tolist()), "24:00"]
    return [{"from": clocks[i], "to": clocks[i + 1], "cars_per_hour": rate} for i, rate in enumerate(rates)]


def _inbound(train: RecurringTrain, basis: Floats) -> dict[str, Any]:
    mean = _short(float(train.cars.mean()))
    variance = round(float(daily_variance(train.cars[:, None], basis)[0]), 3)
    variance = min(max(variance, least_variance(mean)), mean * MAX_DISPERSION)
    return {"time": format_clock(train.second), "cars": mean, "variance": variance}


def _trains_a_day(setting: Yard, arrivals: dict[str, Any]) -> int:
    if isinstance(setting.trains, int):
        return setting.trains
    if setting.timetable:
        return len(setting.timetable)
    return trains_for_risk(Arrivals(ArrivalsSection.model_validate(arrivals)), setting.capacity, setting.overflow_risk)


def _short(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")
