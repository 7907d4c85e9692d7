"""Which inbound trains may miss which departures."""

from dataclasses import dataclass, replace

import numpy as np

from models.loss.evaluator import evaluate
from models.yard.clock import MINUTE, format_moment
from models.yard.errors import DaiyaError, Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.inbound import InboundRun
from solvers.arrays import Floats

_TIGHT = 5 * MINUTE
_COSTLY = 0.02
_MOST_NAMED = 4


@dataclass(frozen=True)
class Connection:
    """A late inbound train and a departure that it makes on some days and misses on others. Its figures are exact."""

    destination: str
    """The destination's name."""
    inbound: str | None
    """The inbound train's name, if it has one."""
    due: str
    """When it is due in the yard."""
    departure: str
    """The first departure after its cars are ready, if it is on time or at its median delay."""
    slack_minutes: float
    """The most that it may be late. Negative where it must be early."""
    miss_chance: float
    """That its cars are not ready in time. A departure that is full can leave them behind as well."""
    cars: float
    """The cars at stake: the mean number that it brings for this destination."""
    next_departure: str
    """The one that they then wait for."""

    @property
    def cars_missing(self) -> float:
        return self.cars * self.miss_chance


def connections_at_risk(problem: Problem, timetable: Timetable) -> tuple[Connection, ...]:
    """Those with the most cars expected to miss come first. A cycle's are for a day with no run cancelled."""
    if not problem.is_sampled:
        return ()
    found = []
    for run, usual in zip(problem.arrivals.inbound, problem.arrivals.at_median_delays.inbound, strict=True):
        for departure in np.unique(_next(problem, timetable, run.ready + np.append(0, usual.delays))).tolist():
            if 0 < (miss := 1 - float(run.chance_by(departure))) < 1:
                following = _next(problem, timetable, np.array([departure + 1e-3]))[0]
                found.append(
                    Connection(
                        destination=problem.yard.name,
                        inbound=run.name,
                        due=_due(problem, run),
                        departure=problem.clock(departure),
                        slack_minutes=(departure - run.ready) / MINUTE,
                        miss_chance=round(miss, 12),
                        cars=run.mean,
                        next_departure=problem.clock(following),
                    )
                )
    return tuple(sorted(found, key=lambda connection: -connection.cars_missing))


def tight_connection(problem: Problem, timetable: Timetable, loss: float) -> Notice | None:
    """Where no delays are given, whether the timetable counts on inbound trains being on time to the minute."""
    section, arrivals = problem.yard.arrivals, problem.arrivals
    if arrivals.recorded or any(map(section.delays, section.inbound)):
        return None
    departures = _next(problem, timetable, np.array([run.ready for run in arrivals.inbound]))
    tight = [(run, time) for run, time in zip(arrivals.inbound, departures, strict=True) if time - run.ready < _TIGHT]
    if not tight:
        return None
    later = Arrivals(section, problem.origin - _TIGHT, problem.horizon.periods + 1, arrivals.period)
    try:
        delayed = evaluate(replace(problem, arrivals=later), timetable).loss
    except DaiyaError:  # under the myopic rule there may then be no steady state
        return None
    if delayed <= (1 + _COSTLY) * loss + 0.05:
        return None
    tight.sort(key=lambda pair: -pair[0].mean)
    named = [
        f"{run.name or 'the train'} due at {_due(problem, run)} for the {problem.clock(time)} departure"
        for run, time in tight[:_MOST_NAMED]
    ]
    if len(tight) > _MOST_NAMED:
        named.append(f"{len(tight) - _MOST_NAMED} more")
    cure = "Give the inbound trains delay_minutes" + (", without dispatch," if problem.yard.dispatch else "")
    return Notice(
        "tight_connection",
        f"If cars were ready {_TIGHT // MINUTE} minutes later, this timetable would lose {delayed:,.1f} car-hours and "
        f"not {loss:,.1f}. It leaves less slack than that to {'; '.join(named)}. {cure} to plan for lateness, such as "
        '{"mean": 0, "sd": 45}.',
    )


def _next(problem: Problem, timetable: Timetable, times: Floats) -> Floats:
    """The first departure at or after each time, on the same unwrapped clock."""
    period = problem.horizon.period
    departures, phases = np.append(timetable.times, timetable.times[0] + period), problem.horizon.wrap(times)
    return np.asarray(departures[np.searchsorted(departures, phases)] + (times - phases))


def _due(problem: Problem, run: InboundRun) -> str:
    return format_moment(run.arrives, problem.horizon.period)
