"""How far a replay can stray by chance: the same replay, on many records drawn from the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.simulation.batches import Estimate
from models.simulation.cars import RandomCars
from models.simulation.dispatcher import Policy
from models.simulation.observation import Observation
from models.simulation.replay import Record, replay_record
from models.yard.clock import DAY
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.traffic.arrivals import Arrivals
from solvers.budget import Budget

FEWEST_RECORDS, MOST_RECORDS = 39, 199  # the extremes of 39 draws hold the next with a chance of 95%
_MOST_WORK = 20_000_000  # cars and runs


@dataclass(frozen=True)
class ChanceRanges:
    """Where 95% of such replays fall, if that is known."""

    loss: tuple[float, float] | None = None
    """In car-hours a day."""
    mean_wait: tuple[float, float] | None = None
    """In hours."""
    difference: tuple[float, float] | None = None
    """Of the loss less that of the first timetable. None for the first."""


def chance_ranges(
    problem: Problem,
    timetables: Mapping[str, Timetable],
    days: int,
    *,
    first_weekday: int = 0,
    seed: int,
    policies: Mapping[str, Policy],
    budget: Budget,
) -> dict[str, ChanceRanges]:
    """Each timetable's ranges for records of so many days. Unknown where it takes too long to draw enough."""
    work = days * (
        problem.arrivals.cars_per_day + (problem.arrivals.edges.size + problem.trains) * DAY / problem.horizon.period
    )
    records = min(int(_MOST_WORK / work), MOST_RECORDS)
    if records < FEWEST_RECORDS:
        return dict.fromkeys(timetables, ChanceRanges())
    # A record shows arrivals, from midnight; the replay adds the processing time.
    section, period = problem.yard.arrivals.model_copy(update={"processing_minutes": 0}), problem.horizon.period
    cars = RandomCars(Arrivals(section, first_weekday * DAY % period, period=period), seed)
    trials = []
    for _ in range(records):
        if budget.spent:
            return dict.fromkeys(timetables, ChanceRanges())
        times = cars.draw(days)
        times = np.sort(times[times <= days * DAY] % (days * DAY), kind="stable")
        record = Record(times, np.ones(times.size, dtype=np.intp), days, first_weekday)
        trials.append(replay_record(problem, timetables, record, policies=policies).observations)
    return ranges_of(trials)


def ranges_of(trials: Sequence[Mapping[str, Observation]]) -> dict[str, ChanceRanges]:
    return {
        name: ChanceRanges(
            loss=_middle([trial[name].loss for trial in trials]),
            mean_wait=_middle([trial[name].mean_wait for trial in trials]),
            difference=_middle([trial[name].difference for trial in trials]),
        )
        for name in trials[0]
    }


def _middle(estimates: list[Estimate | None]) -> tuple[float, float] | None:
    values = [estimate.value for estimate in estimates if estimate]
    if len(values) < FEWEST_RECORDS:
        return None
    low, high = np.quantile(values, [0.025, 0.975], method="weibull")
    return float(low), float(high)
